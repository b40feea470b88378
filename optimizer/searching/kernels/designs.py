"""Moving a design of either shape, and turning it into each seat's turn."""

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from optimizer.searching.kernels.band_moves import move_bands
from optimizer.searching.kernels.block_moves import move_blocks
from optimizer.searching.kernels.forms import COLUMNS, END, SEAT_MAP, START, Rules


@kernel
def move_all(rules: Rules, design: Array, dice: Array, moved: Array) -> None:
    """Make each of `moved` one random move away from `design`."""
    for i in range(len(moved)):
        move(rules, design, dice, moved[i])


@kernel
def paint_all(rules: Rules, designs: Array, maps: Array) -> None:
    """Fill `maps[design, seat]`."""
    cells = np.empty(len(rules.cell), np.int32)
    for i in range(len(designs)):
        paint(rules, designs[i], cells, maps[i])


@inner
def move(rules: Rules, design: Array, dice: Array, moved: Array) -> bool:
    """Whether the move could be made. If not, `moved` is the same as `design`."""
    copy(design, moved)
    if rules.shape == SEAT_MAP:
        move_bands(rules, moved, dice)
    else:
        move_blocks(rules, moved, dice)
    changed = False
    for i in range(design.size):
        changed |= moved.flat[i] != design.flat[i]
    return changed


@inner
def copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@inner
def paint(rules: Rules, design: Array, cells: Array, turns: Array) -> None:
    """Each seat's turn. `cells` is room for as many."""
    blocks = rules.shape != SEAT_MAP
    for turn in range(len(design) * blocks):
        for cell in range(design[turn, START], design[turn, END]):
            cells[cell] = rules.pinned_groups + turn
    for seat, cell in enumerate(rules.cell):
        if rules.pins[seat]:
            turns[seat] = rules.pins[seat] - 1
        else:
            turns[seat] = cells[cell] if blocks else design[cell // COLUMNS, cell % COLUMNS]
