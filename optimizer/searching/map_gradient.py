"""Improving a seat map by gradient steps on each seat's odds of being in each group.

Every simulated boarding tries another map drawn from the odds, so it says a little about every
seat at once. The lanes of a block share their draws, and are compared with each other.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from evaluators.kernels.lanes import WIDTH, buffer
from optimizer.searching.map_kernels import credit, draw_maps
from optimizer.searching.objectives import Simulated
from policies import Cabin
from policies.seats import Floats, Ints

_LEAST_LOG_ODDS = -7.0  # so that no group is ever ruled out for a seat
_RARE = 0.02  # damps the steps of groups that are seldom drawn, whose gradient is mostly noise
_STEPS = 150


@dataclass(frozen=True)
class Ascent:
    """How to step. The last three share what one seat learns with its neighbours.

    reach: the share of the cabin's length over which the gradient is smoothed, at first.
    sharing: the weight of the row's mean gradient.
    banding: the pull towards the groups of the rows before and behind, at last.
    """

    rate: float
    reach: float
    sharing: float
    banding: float


def ascend(cabin: Cabin, odds: Floats, objective: Simulated, budget: int, how: Ascent) -> Ints:
    """Each seat's likeliest turn after natural gradient steps from `odds[seat, turn]`."""
    blocks = max(budget // (_STEPS * WIDTH), 2)
    maps = buffer(blocks * len(odds), np.int32).reshape(blocks, len(odds), WIDTH)
    words, totals = buffer(2, np.uint32), np.empty(odds.shape)
    allowed, logs = _allowed(cabin, odds.shape[1]), np.log(odds)
    neighbours = _Neighbours(cabin)
    for step in range(_STEPS):
        logs = np.where(allowed, logs, -np.inf)
        logs = np.maximum(logs - logs.max(axis=1, keepdims=True), _LEAST_LOG_ODDS)
        chances = np.exp(logs) * allowed
        chances /= chances.sum(axis=1, keepdims=True)
        bounds = (np.cumsum(chances, axis=1)[:, :-1] * (2**32 - 1)).round().astype(np.uint32)
        draw_maps(bounds, np.uint64(objective.stream), objective.spent, words, maps)
        losses = objective.variant_losses(maps)
        gains = losses.mean(axis=1, keepdims=True) - losses
        credit(maps, (gains / (gains.std() + 1e-30)).astype(np.float32), totals)
        gradient = totals / np.sqrt(gains.size) / (chances + _RARE)
        logs += how.rate * neighbours.shared(gradient, chances, how, step / _STEPS)
    return np.asarray(np.where(allowed, logs, -np.inf).argmax(axis=1))


def _allowed(cabin: Cabin, groups: int) -> Floats:
    pins, turns = cabin.pins[:, None], np.arange(groups)
    return np.where(pins > 0, turns == pins - 1, turns >= cabin.pinned_groups)


class _Neighbours:
    """Lays seats out by row and column, to pass values between those that lie close."""

    def __init__(self, cabin: Cabin) -> None:
        seats = cabin.seats
        self._rows = len(seats.numbers)
        self._place = seats.row, 3 * seats.side + seats.kind
        self._abreast = cabin.main_section.abreast

    def shared(self, gradient: Floats, chances: Floats, how: Ascent, done: float) -> Floats:
        grid = self._grid(gradient)
        grid += how.sharing / self._abreast * grid.sum(axis=1, keepdims=True)
        reach = max(how.reach * self._rows * (1 - done), 0.3)
        smooth = gaussian_filter1d(grid, reach, axis=0, mode="constant")
        grid = 0.3 * grid + np.sqrt(3.5 * reach) * smooth  # the root keeps the noise level
        pull = how.banding * done * self._grid(chances)
        grid[1:] += pull[:-1]
        grid[:-1] += pull[1:]
        return np.asarray(grid[self._place])

    def _grid(self, values: Floats) -> Floats:
        grid = np.zeros((self._rows, 6, values.shape[1]))
        grid[self._place] = values
        return grid
