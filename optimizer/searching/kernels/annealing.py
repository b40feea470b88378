"""Simulated annealing on simulated boardings, from start to end without Python.

For a spell of moves, the design and its challengers board on the same random numbers. A move is
taken if it loses less than an allowance that the temperature draws. Most moves are bad, so a
challenger is dropped as soon as it looks unlikely to stay within its allowance.
"""

import math
from typing import Any

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.forms import Aisle, Crowd, Pace
from evaluators.kernels.lane_boardings import Queues, Work, simulate
from evaluators.kernels.lanes import WIDTH
from optimizer.searching.kernels.band_moves import count_bands
from optimizer.searching.kernels.designs import copy, move, paint
from optimizer.searching.kernels.dice import roll
from optimizer.searching.kernels.forms import Cooling, Rules

_SPELL = 30  # moves
_LAST_BLOCKS = 8  # of boardings that a move must pass at the end; at the start it is one


@kernel
def anneal_design(
    aisle: Aisle,
    crowd: Crowd | None,
    pace: Pace | None,
    rounds: bool,
    queues: Queues,
    work: Work,
    tick: tuple[float, float],
    rules: Rules,
    cooling: Cooling,
    draws: tuple[Any, int, int],
    start: Array,
    designs: Array,
) -> bool:
    """Take `start` to `designs[0]`. Like `simulate`, it gives up if `work` is too narrow.

    draws: the stream, its first replication to use, and how many boardings to spend.
    """
    (stream, first, budget), seats = draws, len(rules.cell)
    turns, cells = np.empty((1, seats), np.int32), np.empty(seats, np.int32)
    times, dice = np.empty((2, _LAST_BLOCKS, 1, WIDTH)), np.empty(2, np.int64)
    dice[0], dice[1] = ~stream, first << 16
    design, challenger, known, tried, spent = designs[0], designs[1], times[0], times[1], 0
    copy(start, design)
    while spent < budget:
        heat = cooling.hot * (cooling.cold / cooling.hot) ** (spent / budget)
        blocks, spell, time = int(_LAST_BLOCKS ** (spent / budget) + 0.5), first + spent, 0.0
        for attempt in range(_SPELL + 1):  # the first times the design itself
            if attempt and not move(rules, design, dice, challenger):
                continue
            paint(rules, challenger if attempt else design, cells, turns[0])
            allowance = -heat * math.log(1 - roll(dice))
            if attempt and cooling.price:
                allowance -= cooling.price * (count_bands(challenger) - count_bands(design))
            for block in range(blocks):
                at, spent = spell + block * WIDTH, spent + WIDTH
                if not simulate(
                    aisle, crowd, pace, rounds, queues, work, tick, turns, stream, at, tried[block]
                ):
                    return False
                if attempt and _loses(tried, known, block + 1, blocks, allowance * time):
                    break
            else:
                known, tried = tried, known
                if attempt:
                    copy(challenger, design)
                else:
                    time = _mean(known, blocks)
    return True


@inner
def _loses(tried: Array, known: Array, done: int, blocks: int, allowance: float) -> bool:
    """Whether the loss so far exceeds the allowance by more than the rest is likely to undo."""
    count, total, squares = done * WIDTH, 0.0, 0.0
    for i in range(count):
        loss = tried.flat[i] - known.flat[i]
        total, squares = total + loss, squares + loss**2
    variance = max(squares / count - (total / count) ** 2, 0.0)
    return total / count - allowance > math.sqrt(variance / count * (1 - done / blocks))


@inner
def _mean(times: Array, blocks: int) -> float:
    total = 0.0
    for i in range(blocks * WIDTH):
        total += times.flat[i]
    return total / (blocks * WIDTH)
