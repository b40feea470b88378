"""Random moves between seat maps. A band is a run of rows that one column has in one group."""

from evaluators.kernels.compiling import Array, inner
from optimizer.searching.kernels.dice import below, roll, stride
from optimizer.searching.kernels.forms import COLUMNS, NO_SEAT, Rules


@inner
def move_bands(rules: Rules, grid: Array, dice: Array) -> None:
    chance, first = roll(dice), rules.pinned_groups
    if chance < 0.06:
        _reorder(grid, first + below(dice, rules.most), first + below(dice, rules.most))
        return
    column, start, end = _any_band(grid, dice)
    size, forwards, turn = stride(dice, len(grid)), roll(dice) < 0.5, grid[start, column]
    if chance < 0.55:  # the band grows
        start, end = (max(start - size, 0), start) if forwards else (end, end + size)
    elif chance < 0.92:  # one end of it, or all, joins any group
        size, turn = size if chance < 0.8 else len(grid), first + below(dice, rules.most)
        start, end = (start, min(start + size, end)) if forwards else (max(end - size, start), end)
    else:
        _trade(grid[0 if forwards else start : end], column, below(dice, COLUMNS))
        return
    _repaint(grid[start:end], column, turn, -1 if forwards else 0, dice)


@inner
def count_bands(grid: Array) -> int:
    count = 0
    for row in range(len(grid)):
        for column in range(COLUMNS):
            count += _begins_band(grid, row, column)
    return count


@inner
def _begins_band(grid: Array, row: int, column: int) -> bool:
    turn = grid[row, column]
    return bool(turn != NO_SEAT and (row == 0 or turn != grid[row - 1, column]))


@inner
def _any_band(grid: Array, dice: Array) -> tuple[int, int, int]:
    """Its column, first row and after-last row. A short band is as likely as a long one."""
    while True:
        column, start = below(dice, COLUMNS), below(dice, len(grid))
        if _begins_band(grid, start, column):
            end = start
            while end < len(grid) and grid[end, column] == grid[start, column]:
                end += 1
            return column, start, end


@inner
def _repaint(rows: Array, column: int, turn: int, edge: int, dice: Array) -> None:
    """One column; now and then with its mirror image, or with all that are like it at `edge`."""
    if not len(rows):
        return
    chance, old = roll(dice), rows[edge, column]
    for other in range(COLUMNS):
        mirrored = chance < 0.15 and other % 3 == column % 3
        if other == column or mirrored or (chance > 0.8 and rows[edge, other] == old):
            for row in range(len(rows)):
                if rows[row, other] != NO_SEAT:
                    rows[row, other] = turn


@inner
def _trade(rows: Array, one: int, other: int) -> None:
    for row in range(len(rows)):
        if rows[row, one] != NO_SEAT and rows[row, other] != NO_SEAT:
            rows[row, one], rows[row, other] = rows[row, other], rows[row, one]


@inner
def _reorder(grid: Array, source: int, target: int) -> None:
    """Call one group at another turn, and shift those between."""
    for row in range(len(grid)):
        for column in range(COLUMNS):
            turn = grid[row, column]
            shift = int(target <= turn < source) - int(source < turn <= target)
            grid[row, column] = target if turn == source else turn + shift
