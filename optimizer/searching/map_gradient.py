"""Improving a seat map by gradient steps on each seat's odds of being in each group.

Every simulated boarding tries another map drawn from the odds, so it says a little about every
seat at once. The lanes of a block share their draws, and are compared with each other.
"""

import numpy as np

from evaluators.kernels.lanes import WIDTH, buffer
from optimizer.searching.kernels.gradient import Ascent, Odds, draw_maps, learn
from optimizer.searching.objectives import Simulated
from optimizer.searching.seat_maps import columns
from policies import Cabin
from policies.seats import Floats, Ints

_STEPS = 150


def ascend(cabin: Cabin, start: Floats, objective: Simulated, budget: int, how: Ascent) -> Ints:
    """Each seat's likeliest turn after natural gradient steps from the odds `start[seat, turn]`."""
    odds, blocks = odds_of(cabin, start), max(budget // (_STEPS * WIDTH), 2)
    maps = buffer(blocks * len(start), np.int16).reshape(blocks, len(start), WIDTH)
    for step in range(_STEPS):
        draw_maps(odds, np.uint64(objective.stream), objective.spent, maps)
        learn(odds, maps, objective.variant_losses(maps), how, step / _STEPS)
    return np.asarray(odds.logs.argmax(axis=1))


def odds_of(cabin: Cabin, start: Floats) -> Odds:
    """Pinned seats are certain of their group, and no other seat can join it."""
    seats, pins, turns = cabin.seats, cabin.pins[:, None], np.arange(start.shape[1])
    allowed = np.where(pins > 0, turns == pins - 1, turns >= cabin.pinned_groups)
    logs = np.where(allowed, np.log(start), -np.inf)
    return Odds(logs, np.empty(start.shape), seats.row, columns(seats), cabin.main_section.abreast)
