"""The two halves of a gradient step on seat maps: draw maps from the odds, and learn from them."""

import math
from typing import Any, NamedTuple

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.lanes import WIDTH, load, spread, store, where
from evaluators.kernels.randomness import MAP, bits, lane_bits
from optimizer.searching.kernels.forms import COLUMNS

_LEAST_LOG_ODDS = -7.0  # so that no group is ever ruled out for a seat
_RARE = 0.02  # damps the steps of groups that are seldom drawn, whose gradient is mostly noise


class Odds(NamedTuple):
    """Each seat's odds of being in each group, and where the seats lie."""

    logs: Array  # [seat, group]; minus infinity where a pin forbids it
    chances: Array  # [seat, group], as they were at the last draw
    row: Array
    column: Array  # from 0 to 5
    abreast: int


class Ascent(NamedTuple):
    """How to step. The last three share what one seat learns with its neighbours.

    reach: the share of the cabin's length over which the gradient is smoothed, at first.
    sharing: the weight of the row's mean gradient.
    banding: the pull towards the groups of the rows before and behind, at last.
    """

    rate: float
    reach: float
    sharing: float
    banding: float


@kernel
def draw_maps(odds: Odds, stream: Any, first: int, maps: Array) -> None:
    """Fill `maps[b, seat, lane]` with groups drawn at the seat's odds."""
    seats, groups = odds.logs.shape
    bounds, words = np.empty((seats, groups), np.uint32), np.empty((2, WIDTH), np.uint32)
    for seat in range(seats):
        _normalise(odds.logs[seat], odds.chances[seat], bounds[seat])
    for block in range(len(maps)):
        key = bits(bits(stream, first + block), MAP)
        for lane in range(WIDTH):
            word = bits(key, lane)
            words[0, lane], words[1, lane] = word, word >> np.uint64(32)
        low, high = load(words, 0), load(words, 1)
        for seat in range(seats):
            chance, turn = max(lane_bits(low, high, seat), 1), spread(0, maps)
            for group in range(groups - 1):
                turn = where(chance > bounds[seat, group], turn + 1, turn)
            store(maps[block], seat, turn)


@inner
def _normalise(logs: Array, chances: Array, bounds: Array) -> None:
    top, total, below = -math.inf, 0.0, 0.0
    for log in logs:
        top = max(top, log)
    for group in range(len(logs)):
        if logs[group] > -math.inf:
            logs[group] = max(logs[group] - top, _LEAST_LOG_ODDS)
        chances[group] = math.exp(logs[group])
        total += chances[group]
    for group in range(len(logs)):
        chances[group] /= total
        below += chances[group]
        bounds[group] = np.int64(below * (2**32 - 1) + 0.5)


@kernel
def learn(odds: Odds, maps: Array, losses: Array, how: Ascent, done: float) -> None:
    """One natural gradient step, from the `losses[b, lane]` of `maps`. `done` runs from 0 to 1."""
    (seats, groups), rows = odds.logs.shape, odds.row[-1] + 1
    gains, sums = np.empty(losses.shape, np.float32), np.empty((1, WIDTH), np.float32)
    scale = _advantages(losses, gains)
    own, smooth = np.empty((rows, COLUMNS)), np.empty((rows, COLUMNS))
    reach = max(how.reach * rows * (1 - done), 0.3)
    gradient = np.empty((seats, groups))
    for seat in range(seats):  # seat by seat, so that its draws stay in the cache
        for group in range(groups):
            credit = scale * _credit(maps, gains, seat, group, sums)
            gradient[seat, group] = credit / (odds.chances[seat, group] + _RARE)
    for group in range(groups):
        own[:] = 0
        for seat in range(seats):
            own[odds.row[seat], odds.column[seat]] = gradient[seat, group]
        for row in range(rows):
            shared = how.sharing / odds.abreast * _total(own[row])
            for column in range(COLUMNS):
                own[row, column] = smooth[row, column] = own[row, column] + shared
        _blur(smooth, reach)
        for seat in range(seats):
            row, column = odds.row[seat], odds.column[seat]
            # The root keeps the noise at one level, however far the smoothing reaches.
            step = 0.3 * own[row, column] + math.sqrt(3.5 * reach) * smooth[row, column]
            odds.logs[seat, group] += how.rate * step
        own[:] = 0
        for seat in range(seats):
            own[odds.row[seat], odds.column[seat]] = odds.chances[seat, group]
        for seat in range(seats):
            row, column = odds.row[seat], odds.column[seat]
            pull = own[max(row - 1, 0), column] + own[min(row + 1, rows - 1), column]
            odds.logs[seat, group] += how.rate * how.banding * done * pull


@inner
def _advantages(losses: Array, gains: Array) -> float:
    """How far each lane beat its block's mean. One over the norm of those gains."""
    squares = 1e-30
    for block in range(len(losses)):
        mean = _total(losses[block]) / WIDTH
        for lane in range(WIDTH):
            gains[block, lane] = mean - losses[block, lane]
            squares += (mean - losses[block, lane]) ** 2
    return 1 / math.sqrt(squares)


@inner
def _credit(maps: Array, gains: Array, seat: int, group: int, sums: Array) -> float:
    """The sum of the gains of the maps that had this seat in this group."""
    total = spread(0, gains)
    for block in range(len(maps)):
        total = total + where(load(maps[block], seat) == group, load(gains, block), 0)
    store(sums, 0, total)
    return _total(sums[0])


@inner
def _total(values: Array) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@inner
def _blur(grid: Array, deviation: float) -> None:
    """Nearly a Gaussian blur along the rows: four passes of exponential smoothing."""
    kept = 1 + 2 * (1 - math.sqrt(1 + deviation**2)) / deviation**2
    rows = len(grid)
    for column in range(COLUMNS):
        for backwards in (False, True, True, False):
            level = 0.0
            for step in range(rows):
                row = rows - 1 - step if backwards else step
                grid[row, column] = level = kept * level + (1 - kept) * grid[row, column]
