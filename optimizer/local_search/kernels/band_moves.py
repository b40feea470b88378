"""Random moves between seat maps. A band is a run of rows that one column has in one group."""

from evaluators.compiling import Array, inner
from optimizer.local_search.kernels.encoding import NO_SEAT, Rules
from optimizer.local_search.kernels.rng import draw_below, draw_stride, draw_uniform


@inner
def move_bands(rules: Rules, grid: Array, rng: Array) -> None:
    chance, first, mix = draw_uniform(rng), rules.pinned_groups, rules.band_moves
    if chance < mix.reorder:
        _reorder(grid, first + draw_below(rng, rules.most), first + draw_below(rng, rules.most))
        return
    column, start, end = _any_band(grid, rng)
    size, forwards, group = (
        draw_stride(rng, len(grid)),
        draw_uniform(rng) < 0.5,
        grid[start, column],
    )
    chance -= mix.reorder
    if chance < mix.grow:
        start, end = (max(start - size, 0), start) if forwards else (end, end + size)
    elif chance < mix.grow + mix.end + mix.whole:
        size = size if chance < mix.grow + mix.end else len(grid)
        group = first + draw_below(rng, rules.most)
        start, end = (start, min(start + size, end)) if forwards else (max(end - size, start), end)
    else:
        _trade(grid[0 if forwards else start : end], column, draw_below(rng, grid.shape[1]))
        return
    _repaint(rules, grid[start:end], column, group, -1 if forwards else 0, rng)


@inner
def count_bands(grid: Array) -> int:
    count = 0
    for row in range(len(grid)):
        for column in range(grid.shape[1]):
            if _begins_band(grid, row, column):
                count += 1
    return count


@inner
def _begins_band(grid: Array, row: int, column: int) -> bool:
    group = grid[row, column]
    return bool(group != NO_SEAT and (row == 0 or group != grid[row - 1, column]))


@inner
def _any_band(grid: Array, rng: Array) -> tuple[int, int, int]:
    """Its column, first row and after-last row. A short band is as likely as a long one."""
    while True:
        column, start = draw_below(rng, grid.shape[1]), draw_below(rng, len(grid))
        if _begins_band(grid, start, column):
            end = start
            while end < len(grid) and grid[end, column] == grid[start, column]:
                end += 1
            return column, start, end


@inner
def _repaint(rules: Rules, rows: Array, column: int, group: int, edge: int, rng: Array) -> None:
    """One column; now and then with its mirror image, or with all that are like it at `edge`."""
    if not len(rows):
        return
    chance, old = draw_uniform(rng), rows[edge, column]
    for other in range(rows.shape[1]):
        mirrored = chance < rules.band_moves.mirrored and other == rules.mirror[column]
        alike = 1 - chance < rules.band_moves.alike and rows[edge, other] == old
        if other == column or mirrored or alike:
            for row in range(len(rows)):
                if rows[row, other] != NO_SEAT:
                    rows[row, other] = group


@inner
def _trade(rows: Array, one: int, other: int) -> None:
    for row in range(len(rows)):
        if rows[row, one] != NO_SEAT and rows[row, other] != NO_SEAT:
            rows[row, one], rows[row, other] = rows[row, other], rows[row, one]


@inner
def _reorder(grid: Array, source: int, target: int) -> None:
    """Call one group earlier or later, and shift those between."""
    for row in range(len(grid)):
        for column in range(grid.shape[1]):
            group = grid[row, column]
            if group == source:
                grid[row, column] = target
            elif target <= group < source:
                grid[row, column] = group + 1
            elif source < group <= target:
                grid[row, column] = group - 1
