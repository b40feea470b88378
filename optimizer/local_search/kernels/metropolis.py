"""Simulated annealing on simulated boardings, from start to end without Python.

For a spell of moves, the design and its challengers board the same passengers, who are drawn once.
The Metropolis rule takes a move if it loses less than an allowance that the temperature draws. Most
moves are bad, so a challenger is dropped as soon as it looks unlikely to stay within its allowance.
"""

import math
from typing import Any

import numpy as np

from evaluators.compiling import Array, inner, kernel
from evaluators.simulation.kernels.boardings import APART, board, fill
from evaluators.simulation.kernels.grouping import set_policy
from evaluators.simulation.kernels.lanes import WIDTH, load, store
from evaluators.simulation.kernels.tables import Stages
from optimizer.local_search.kernels.designs import copy, move, paint, total
from optimizer.local_search.kernels.encoding import SEAT_MAP, Cooling, Rules
from optimizer.local_search.kernels.parts import count_parts, parts_scratch
from optimizer.local_search.kernels.rng import draw_uniform

# Temperatures: a move that must gain more than that to pay for its parts is not tried.
_HOPELESS = 3


@kernel
def allowance(cooling: Cooling, done: float, chance: float, parts: int, new_parts: int) -> float:
    """The share of the time that a move may lose. `done` runs from 0 to 1; `chance` is drawn."""
    excess = max(new_parts, cooling.most_parts) - max(parts, cooling.most_parts)
    excess_price = _between(cooling.excess_price, cooling.last_excess_price, done)
    cost = cooling.price * (new_parts - parts) + excess_price * excess
    return -_between(cooling.hot, cooling.cold, done) * math.log(1 - chance) - cost


@kernel
def anneal_design(
    stages: Stages,
    rules: Rules,
    cooling: Cooling,
    draws: tuple[Any, int, int],
    design: Array,
) -> None:
    """Change `design` in place.

    draws: the seed, its first replication to use, and how many boardings to spend.
    """
    (seed, first, budget) = draws
    calls = len(rules.cell)
    groups = np.empty(calls, np.int32)
    cells = np.empty(calls, np.int32)
    known = np.empty((cooling.last_blocks, WIDTH))
    tried = np.empty((cooling.last_blocks, WIDTH))
    challenger = np.empty(design.shape, np.int32)
    scratch = parts_scratch(design)
    rng = np.empty(2, np.int64)
    spent = 0
    rng[0] = ~seed
    rng[1] = first << 16  # moves draw apart from boardings, and from other calls
    parts = new_parts = count_parts(design, rules.layers, scratch) if rules.shape == SEAT_MAP else 0
    while spent < budget:
        done = spent / budget
        time = 0.0
        blocks = int(cooling.last_blocks**done + 0.5)
        for block in range(blocks):
            fill(stages, block, seed, first + spent + block * WIDTH, APART)
        for attempt in range(cooling.spell + 1):  # the first times the design itself
            if attempt and not move(rules, design, rng, challenger):
                continue
            if attempt and rules.shape == SEAT_MAP:
                new_parts = count_parts(challenger, rules.layers, scratch)
            allowed = allowance(cooling, done, draw_uniform(rng), parts, new_parts)
            if attempt and allowed < -max(_HOPELESS * cooling.hot, 2 * cooling.excess_price):
                continue
            paint(rules, challenger if attempt else design, cells, groups)
            set_policy(stages, groups)
            for block in range(blocks):
                board(stages, block)
                store(tried, block, load(stages.figures, len(stages.figures) - 1))
                spent += WIDTH
                if attempt and _loses(
                    tried, known, block + 1, blocks, allowed * time, cooling.doubt
                ):
                    break
            else:
                known, tried = tried, known
                if attempt:
                    copy(challenger, design)
                    parts = new_parts
                else:
                    time = total(known[:blocks]) / (blocks * WIDTH)


@inner
def _between(start: float, end: float, done: float) -> float:
    return float(start * (end / start) ** done)


@inner
def _loses(
    tried: Array, known: Array, done: int, blocks: int, allowed: float, doubt: float
) -> bool:
    """Whether the loss so far exceeds the allowance by more than the rest is likely to undo."""
    count = done * WIDTH
    losses = 0.0
    squares = 0.0
    for i in range(count):
        loss = tried.flat[i] - known.flat[i]
        losses = losses + loss
        squares = squares + loss**2
    variance = max(squares / count - (losses / count) ** 2, 0.0)
    return losses / count - allowed > doubt * math.sqrt(variance / count * (1 - done / blocks))
