"""Random moves between block policies, compiled because a search makes some 200,000 of them.

`blocks[turn]` holds the first and the after-last cell of a block, along the strips of `Classes`.
Rows of zeros follow the last block.
"""

from typing import NamedTuple

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.randomness import uniform

START, END = range(2)


class Strips(NamedTuple):
    """`borders` are where each class begins, and where the last one ends."""

    borders: Array
    fewest: int
    most: int


@kernel
def move_blocks(strips: Strips, blocks: Array, dice: Array, moved: Array) -> None:
    """Make each `moved[i]` one move away from `blocks`, or the same if its move cannot be made.

    `dice` holds a key and the number of draws so far.
    """
    count = 0
    while count < len(blocks) and blocks[count, END]:
        count += 1
    for i in range(len(moved)):
        for turn in range(len(blocks)):
            _put(moved[i], turn, blocks[turn, START], blocks[turn, END])
        _move(strips, moved[i], count, dice)


@kernel
def paint_blocks(designs: Array, cell: Array, pins: Array, pinned_groups: int) -> Array:
    """`[design, seat]`: each seat's turn, given its cell or else its pinned group."""
    maps, turns = np.empty((len(designs), len(cell)), np.int32), np.empty(len(cell), np.int32)
    for i in range(len(designs)):
        for turn in range(designs.shape[1]):
            for place in range(designs[i, turn, START], designs[i, turn, END]):
                turns[place] = pinned_groups + turn
        for seat in range(len(cell)):
            maps[i, seat] = pins[seat] - 1 if pins[seat] else turns[cell[seat]]
    return maps


@kernel
def stride(rows: int, chance: float) -> int:
    """How far to move a cut: mostly a row or two, and now and then a third of the cabin."""
    return int(max(rows / 3, 2) ** (chance**1.5) * max(rows / 40, 1) ** 0.5)


@inner
def _move(strips: Strips, blocks: Array, count: int, dice: Array) -> None:
    chance, cuttable = _roll(dice), count >= len(strips.borders)
    if chance < 0.35:
        for _ in range(max(_below(dice, 4), 1) * cuttable):
            _move_cut(strips, blocks, count, dice)
    elif chance < 0.48:
        _slide(strips, blocks, count, dice)
    elif chance < 0.65:
        _reorder(blocks, _below(dice, count), _below(dice, count))
    elif chance < 0.72:
        _swap(blocks, _below(dice, count), _below(dice, count))
    else:
        may_merge, may_split = count > strips.fewest, count < strips.most
        way = _below(dice, 1 + may_merge + may_split)
        if may_split and way == 1 + may_merge:
            _split(strips, blocks, count, dice)
        elif cuttable:
            _merge(strips, blocks, count, dice)
            while way == 0 and not _split(strips, blocks, count - 1, dice):
                continue


@inner
def _move_cut(strips: Strips, blocks: Array, count: int, dice: Array) -> None:
    front, back = _meeting(strips, blocks, count, dice)
    size = stride(strips.borders[1], _roll(dice))
    cut = blocks[front, END] + (size if _roll(dice) < 0.5 else -size)
    cut = min(max(cut, blocks[front, START] + 1), blocks[back, END] - 1)
    blocks[front, END] = blocks[back, START] = cut


@inner
def _slide(strips: Strips, blocks: Array, count: int, dice: Array) -> None:
    """Move all cuts within some rows alike, so that the blocks between keep their sizes."""
    rows, classes = strips.borders[1], len(strips.borders) - 1
    one, other, only = _below(dice, rows + 1), _below(dice, rows + 1), _below(dice, 2 * classes)
    span = min(one, other), max(one, other), only
    shift = max(rows // 60, 1) * (2 * _below(dice, 2) - 1)
    for trying in (True, False):
        for turn in range(count):
            start = blocks[turn, START] + shift * _slides(strips, span, blocks[turn, START])
            end = blocks[turn, END] + shift * _slides(strips, span, blocks[turn, END])
            if start >= end:
                return
            if not trying:
                _put(blocks, turn, start, end)


@inner
def _slides(strips: Strips, span: tuple[int, int, int], edge: int) -> bool:
    """Whether a cut lies in the span's rows, and in its class if it names one."""
    low, high, only = span
    classes = len(strips.borders) - 1
    for strip in range(classes):
        if strips.borders[strip] < edge < strips.borders[strip + 1]:
            row = edge - strips.borders[strip]
            return bool(low <= row <= high and (only == strip or only >= classes))
    return False


@inner
def _merge(strips: Strips, blocks: Array, count: int, dice: Array) -> None:
    front, back = _meeting(strips, blocks, count, dice)
    kept, dropped = (front, back) if _roll(dice) < 0.5 else (back, front)
    _put(blocks, kept, blocks[front, START], blocks[back, END])
    _reorder(blocks, dropped, count - 1)
    blocks[count - 1, START] = blocks[count - 1, END] = 0


@inner
def _split(strips: Strips, blocks: Array, count: int, dice: Array) -> bool:
    """Cut a piece off one end of a block, and call it just before, just after, or any time.

    False if it met a block of one row.
    """
    turn, cell = 0, _below(dice, strips.borders[-1])
    while not blocks[turn, START] <= cell < blocks[turn, END]:
        turn += 1
    start, end = blocks[turn, START], blocks[turn, END]
    if end - start == 1:
        return False
    size = min(int((end - start) ** _roll(dice)), end - start - 1)
    if _roll(dice) < 0.5:
        blocks[turn, START] = end = start + size
    else:
        blocks[turn, END] = start = end - size
    _put(blocks, count, start, end)
    when = _below(dice, 4)
    _reorder(blocks, count, turn + when if when < 2 else _below(dice, count + 1))
    return True


@inner
def _meeting(strips: Strips, blocks: Array, count: int, dice: Array) -> tuple[int, int]:
    """The turns of two blocks that meet at a cut, the one in front first. There must be a cut."""
    while True:
        front, at_border = _below(dice, count), False
        for border in strips.borders:
            at_border |= border == blocks[front, END]
        for back in range(count):
            if blocks[back, START] == blocks[front, END] and not at_border:
                return front, back


@inner
def _reorder(blocks: Array, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for turn in range(source, target, step):
        _swap(blocks, turn, turn + step)


@inner
def _swap(blocks: Array, one: int, other: int) -> None:
    start, end = blocks[one, START], blocks[one, END]
    _put(blocks, one, blocks[other, START], blocks[other, END])
    _put(blocks, other, start, end)


@inner
def _put(blocks: Array, turn: int, start: int, end: int) -> None:
    blocks[turn, START], blocks[turn, END] = start, end


@inner
def _below(dice: Array, bound: int) -> int:
    return int(_roll(dice) * bound)


@inner
def _roll(dice: Array) -> float:
    dice[1] += 1
    return uniform(dice[0], dice[1])
