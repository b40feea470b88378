"""Moving a design of either shape, and turning it into each seat's group."""

import numpy as np

from evaluators.compiling import Array, inner, kernel
from optimizer.local_search.kernels.band_moves import move_bands
from optimizer.local_search.kernels.block_moves import move_blocks
from optimizer.local_search.kernels.encoding import END, SEAT_MAP, START, Rules


@kernel
def move_all(rules: Rules, design: Array, rng: Array, moved: Array) -> None:
    """Make each of `moved` one random move away from `design`."""
    for i in range(len(moved)):
        move(rules, design, rng, moved[i])


@kernel
def paint_all(rules: Rules, designs: Array, maps: Array) -> None:
    """Fill `maps[design, seat]`."""
    cells = np.empty(len(rules.cell), np.int32)
    for i in range(len(designs)):
        paint(rules, designs[i], cells, maps[i])


@inner
def move(rules: Rules, design: Array, rng: Array, moved: Array) -> bool:
    """Whether the move could be made. If not, `moved` is the same as `design`."""
    copy(design, moved)
    if rules.shape == SEAT_MAP:
        move_bands(rules, moved, rng)
    else:
        move_blocks(rules, moved, rng)
    changed = False
    for i in range(design.size):
        changed |= moved.flat[i] != design.flat[i]
    return changed


@inner
def total(values: Array) -> float:
    """Numpy's sum takes a second to compile."""
    result = 0.0
    for i in range(values.size):
        result += values.flat[i]
    return result


@inner
def copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@inner
def paint(rules: Rules, design: Array, cells: Array, groups: Array) -> None:
    """Each seat's group. `cells` is scratch for as many."""
    blocks = rules.shape != SEAT_MAP
    for group in range(len(design) if blocks else 0):
        for cell in range(design[group, START], design[group, END]):
            cells[cell] = rules.pinned_groups + group
    for seat, cell in enumerate(rules.cell):
        if rules.pins[seat]:
            groups[seat] = rules.pins[seat] - 1
        else:
            groups[seat] = cells[cell] if blocks else design.flat[cell]
