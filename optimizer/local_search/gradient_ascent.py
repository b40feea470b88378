"""Improving a seat map by gradient steps on each seat's odds of being in each group.

Every simulated boarding tries another map drawn from the odds, so it says a little about every
seat at once. The lanes of a block share their draws, and are compared with each other.
"""

import numpy as np

from evaluators.simulation.kernels.lanes import WIDTH, aligned_zeros
from optimizer import tuning
from optimizer.local_search.kernels.encoding import Ascent
from optimizer.local_search.kernels.gradient import Odds, draw_maps, learn
from optimizer.local_search.objectives import Simulated
from policies import Cabin
from policies.arrays import Floats, Ints


def ascend(cabin: Cabin, start: Floats, objective: Simulated, budget: int, how: Ascent) -> Ints:
    """Each seat's likeliest group after natural gradient steps from `start[seat, group]`."""
    odds, blocks = odds_of(cabin, start), max(budget // (tuning.ASCENT_STEPS * WIDTH), 2)
    maps = aligned_zeros((blocks, len(start), WIDTH), np.int16)
    for step in range(tuning.ASCENT_STEPS):
        draw_maps(odds, how.least_log_odds, np.uint64(objective.seed), objective.spent, maps)
        losses = objective.variant_losses(maps, groups=start.shape[1])
        learn(odds, maps, losses, how, step / tuning.ASCENT_STEPS)
    return np.asarray(odds.logs.argmax(axis=1))


def odds_of(cabin: Cabin, start: Floats) -> Odds:
    """Pinned seats are certain of their group, and no other seat can join it."""
    seats, pins, groups = cabin.seats, cabin.pins[:, None], np.arange(start.shape[1])
    allowed = np.where(pins > 0, groups == pins - 1, groups >= cabin.pinned_groups)
    logs = np.where(allowed, np.log(start), -np.inf)
    places = np.ascontiguousarray(seats.row), seats.column, seats.column_count
    return Odds(logs, np.empty(start.shape), *places, cabin.main_section.abreast)
