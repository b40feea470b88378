"""Random moves between block policies."""

from evaluators.kernels.compiling import Array, inner
from optimizer.searching.kernels.dice import below, roll, stride
from optimizer.searching.kernels.forms import END, EQUAL_BLOCKS, START, Rules


@inner
def move_blocks(rules: Rules, blocks: Array, dice: Array) -> None:
    count = 0
    while count < len(blocks) and blocks[count, END]:
        count += 1
    chance, cuttable = roll(dice), count >= len(rules.borders)
    if rules.shape == EQUAL_BLOCKS:  # move one block; half of the time, its like in every class
        span = count if chance < 0.5 else count // (len(rules.borders) - 1)
        source, target = below(dice, span), below(dice, span)
        for first in range(0, count, span):
            _reorder(blocks, first + source, first + target)
    elif chance < 0.35:
        for _ in range(max(below(dice, 4), 1) * cuttable):
            _move_cut(rules, blocks, count, dice)
    elif chance < 0.48:
        _slide(rules, blocks, count, dice)
    elif chance < 0.65:
        _reorder(blocks, below(dice, count), below(dice, count))
    elif chance < 0.72:
        _swap(blocks, below(dice, count), below(dice, count))
    else:
        may_merge, may_split = count > rules.fewest, count < rules.most
        way = below(dice, 1 + may_merge + may_split)
        if may_split and way == 1 + may_merge:
            _split(rules, blocks, count, dice)
        elif cuttable:
            _merge(rules, blocks, count, dice)
            while way == 0 and not _split(rules, blocks, count - 1, dice):
                continue


@inner
def _move_cut(rules: Rules, blocks: Array, count: int, dice: Array) -> None:
    front, back = _meeting(rules, blocks, count, dice)
    size = stride(dice, rules.borders[1])
    cut = blocks[front, END] + (size if roll(dice) < 0.5 else -size)
    cut = min(max(cut, blocks[front, START] + 1), blocks[back, END] - 1)
    blocks[front, END] = blocks[back, START] = cut


@inner
def _slide(rules: Rules, blocks: Array, count: int, dice: Array) -> None:
    """Move all cuts within some rows alike, so that the blocks between keep their sizes."""
    rows, classes = rules.borders[1], len(rules.borders) - 1
    one, other, only = below(dice, rows + 1), below(dice, rows + 1), below(dice, 2 * classes)
    span = min(one, other), max(one, other), only
    shift = max(rows // 60, 1) * (2 * below(dice, 2) - 1)
    for trying in (True, False):
        for turn in range(count):
            start = blocks[turn, START] + shift * _slides(rules, span, blocks[turn, START])
            end = blocks[turn, END] + shift * _slides(rules, span, blocks[turn, END])
            if start >= end:
                return
            if not trying:
                _put(blocks, turn, start, end)


@inner
def _slides(rules: Rules, span: tuple[int, int, int], edge: int) -> bool:
    """Whether a cut lies in the span's rows, and in its class if it names one."""
    low, high, only = span
    classes = len(rules.borders) - 1
    for strip in range(classes):
        if rules.borders[strip] < edge < rules.borders[strip + 1]:
            row = edge - rules.borders[strip]
            return bool(low <= row <= high and (only == strip or only >= classes))
    return False


@inner
def _merge(rules: Rules, blocks: Array, count: int, dice: Array) -> None:
    front, back = _meeting(rules, blocks, count, dice)
    kept, dropped = (front, back) if roll(dice) < 0.5 else (back, front)
    _put(blocks, kept, blocks[front, START], blocks[back, END])
    _reorder(blocks, dropped, count - 1)
    blocks[count - 1, START] = blocks[count - 1, END] = 0


@inner
def _split(rules: Rules, blocks: Array, count: int, dice: Array) -> bool:
    """Cut a piece off one end of a block, and call it just before, just after, or any time.

    False if it met a block of one row.
    """
    turn, cell = 0, below(dice, rules.borders[-1])
    while not blocks[turn, START] <= cell < blocks[turn, END]:
        turn += 1
    start, end = blocks[turn, START], blocks[turn, END]
    if end - start == 1:
        return False
    size = min(int((end - start) ** roll(dice)), end - start - 1)
    if roll(dice) < 0.5:
        blocks[turn, START] = end = start + size
    else:
        blocks[turn, END] = start = end - size
    _put(blocks, count, start, end)
    when = below(dice, 4)
    _reorder(blocks, count, turn + when if when < 2 else below(dice, count + 1))
    return True


@inner
def _meeting(rules: Rules, blocks: Array, count: int, dice: Array) -> tuple[int, int]:
    """The turns of two blocks that meet at a cut, the one in front first. There must be a cut."""
    while True:
        front, at_border = below(dice, count), False
        for border in rules.borders:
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
