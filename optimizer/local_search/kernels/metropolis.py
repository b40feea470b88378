"""Simulated annealing on simulated boardings, from start to end without Python.

For a spell of moves, the design and its challengers board the same passengers, who are drawn once.
The Metropolis rule takes a move if it loses less than an allowance that the temperature draws. Most
moves are bad, so a challenger is dropped as soon as it looks unlikely to stay within its allowance.
"""

import math
from typing import Any

import numpy as np

from evaluators.compiling import Array, inner, kernel
from evaluators.simulation.kernels.boardings import board, draw
from evaluators.simulation.kernels.lanes import WIDTH
from evaluators.simulation.kernels.queue import set_policy
from evaluators.simulation.kernels.tables import Model, Workspace
from optimizer.local_search.kernels.band_moves import count_bands
from optimizer.local_search.kernels.designs import copy, move, paint, total
from optimizer.local_search.kernels.encoding import Cooling, Rules
from optimizer.local_search.kernels.rng import draw_uniform


@kernel
def anneal_design(
    model: Model,
    work: Workspace,
    rules: Rules,
    cooling: Cooling,
    draws: tuple[Any, int, int],
    spell: int,
    design: Array,
) -> None:
    """Change `design` in place.

    work: its blocks of passengers are how many a move must pass at the end; at the start, one.
    draws: the seed, its first replication to use, and how many boardings to spend.
    spell: the moves that are tried on the same passengers.
    """
    (seed, first, budget), seats, last_blocks = draws, len(rules.cell), len(work.passengers.rank)
    groups, cells = np.empty(seats, np.int32), np.empty(seats, np.int32)
    known, tried = np.empty((last_blocks, WIDTH)), np.empty((last_blocks, WIDTH))
    challenger, rng, spent = np.empty(design.shape, np.int32), np.empty(2, np.int64), 0
    rng[0], rng[1] = ~seed, first << 16  # moves draw apart from boardings, and from other calls
    while spent < budget:
        heat = cooling.hot * (cooling.cold / cooling.hot) ** (spent / budget)
        blocks, time = int(last_blocks ** (spent / budget) + 0.5), 0.0
        for block in range(blocks):
            draw(model, work, block, seed, first + spent + block * WIDTH, np.int64(1))
        for attempt in range(spell + 1):  # the first times the design itself
            if attempt and not move(rules, design, rng, challenger):
                continue
            paint(rules, challenger if attempt else design, cells, groups)
            set_policy(model.seats, model.flight.obedient, groups, work.grouping)
            allowance = -heat * math.log(1 - draw_uniform(rng))
            if attempt and cooling.price:
                allowance -= cooling.price * (count_bands(challenger) - count_bands(design))
            for block in range(blocks):
                board(model, work, block, tried[block : block + 1])
                spent += WIDTH
                if attempt and _loses(tried, known, block + 1, blocks, allowance * time):
                    break
            else:
                known, tried = tried, known
                if attempt:
                    copy(challenger, design)
                else:
                    time = total(known[:blocks]) / (blocks * WIDTH)


@inner
def _loses(tried: Array, known: Array, done: int, blocks: int, allowance: float) -> bool:
    """Whether the loss so far exceeds the allowance by more than the rest is likely to undo."""
    count, losses, squares = done * WIDTH, 0.0, 0.0
    for i in range(count):
        loss = tried.flat[i] - known.flat[i]
        losses, squares = losses + loss, squares + loss**2
    variance = max(squares / count - (losses / count) ** 2, 0.0)
    return losses / count - allowance > math.sqrt(variance / count * (1 - done / blocks))
