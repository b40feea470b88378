"""Whole boardings, in four stages:

    passengers  ->  queue  ->  gate and delays  ->  process

The first does not depend on the policy, so many policies can board the same passengers.
"""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner, kernel
from evaluators.simulation.kernels import lane_process, scalar_process
from evaluators.simulation.kernels.delays import find_delays, pass_the_gate
from evaluators.simulation.kernels.grouping import set_policy, set_variants
from evaluators.simulation.kernels.lanes import convert, load, store
from evaluators.simulation.kernels.passengers import fill_passengers
from evaluators.simulation.kernels.queue import form_queue
from evaluators.simulation.kernels.randomness import set_keys
from evaluators.simulation.kernels.tables import (
    BOARDING_TIME,
    PASSENGER_TIME,
    Model,
    Motion,
    QueueTable,
    Staircases,
    Workspace,
)

# Numba would compile its helpers again for each literal number.
_ONLY: Any = np.int64(0)  # the block of a table that has one
APART: Any = np.int64(1)  # the stride between the lanes' replications
_ALIKE: Any = np.int64(0)


@kernel
def simulate(
    model: Model, work: Workspace, maps: Array, seed: Any, first: int, figures: Array
) -> None:
    """`figures[figure, m, block, lane]` for each policy `maps[m]`, from replication `first` on."""
    _, _, blocks, width = figures.shape
    for block in range(blocks):
        fill(model, work, _ONLY, seed, first + block * width, APART)
        for m in range(len(maps)):
            if block == 0 or len(maps) > 1:
                set_policy(model.seats, model.flight.obedient, maps[m], work.grouping)
            board(model, work, _ONLY)
            for figure in range(len(figures)):
                for lane in range(width):
                    figures[figure, m, block, lane] = work.figures.flat[figure * width + lane]


@kernel
def simulate_variants(
    model: Model, work: Workspace, maps: Array, groups: int, seed: Any, first: int, times: Array
) -> None:
    """`times[b, lane]`: the last figure under `maps[b, :, lane]`, in replication `first + b`."""
    for block in range(len(maps)):
        fill(model, work, _ONLY, seed, first + block, _ALIKE)
        set_variants(maps[block], groups, work.grouping)
        board(model, work, _ONLY)
        store(times, block, load(work.figures, len(work.figures) - 1))


@kernel
def line_up(model: Model, work: Workspace, groups: Array, seed: Any, replication: int) -> None:
    """One boarding's first three stages."""
    fill(model, work, _ONLY, seed, replication, APART)
    set_policy(model.seats, model.flight.obedient, groups, work.grouping)
    _line_up(model, work, _ONLY)


@kernel
def trace(queue: QueueTable, motion: Motion, stairs: Staircases, trail: Array) -> None:
    """The process alone, with when each passenger sat and whom they waited for."""
    scalar_process.board(queue, motion, stairs, trail)


@inner
def fill(model: Model, work: Workspace, block: int, seed: Any, first: int, stride: Any) -> None:
    """Fill a block of the passengers' table: lane `n` with replication `first + n * stride`."""
    set_keys(work.keys, seed, first, stride)
    fill_passengers(model, work, block, (first % max(model.manifest.flights, 1), stride))


@inner
def board(model: Model, work: Workspace, block: int) -> None:
    """`work.figures` for a block of passengers, under the policy that was set."""
    _line_up(model, work, block)
    figures = work.figures
    _run(work.keys, work.queue, model.motion, work.narrow, work.wide, figures)
    numerator, denominator = model.motion.tick
    headcount = work.passengers.headcount[block]
    width = headcount.size
    for figure in range(len(figures)):
        for lane in range(width):
            people = headcount.flat[lane] if figure == PASSENGER_TIME else 1
            ticks = figures.flat[figure * width + lane]
            figures.flat[figure * width + lane] = ticks * numerator / (denominator * people)


@inlined
def _line_up(model: Model, work: Workspace, block: int) -> None:
    form_queue(model, work, block)
    if work.queue.gate.size:
        pass_the_gate(model, work, block)
    if work.queue.delay.size:
        find_delays(model, work, block)


@inner
def _run(
    keys: Array,
    queue: QueueTable,
    motion: Motion,
    narrow: Staircases,
    wide: Staircases,
    figures: Array,
) -> None:
    """By the quickest process that is exact. Numba compiles only the branch for `keys`' shape.

    The figures are in ticks, and the passengers' times are summed.
    """
    if keys.ndim == 1:
        last, spent = scalar_process.board(queue, motion, wide, wide.until[:, :0])
        figures[BOARDING_TIME] = last
        if len(figures) > PASSENGER_TIME:
            figures[PASSENGER_TIME] = spent
    else:
        for figure in range(len(figures)):
            store(figures, figure, 0)
        for door in range(len(motion.door_streams) - 1):
            if motion.in_rounds:
                stream = motion.door_streams[door]
                rounds = lane_process.count_rounds(queue, stream, motion.size, narrow.stop[0])
                last = max(load(figures, BOARDING_TIME), convert(rounds, figures))
                store(figures, BOARDING_TIME, last)
            elif not (
                motion.narrow and lane_process.board_by_door(queue, motion, door, narrow, figures)
            ):
                lane_process.board_by_door(queue, motion, door, wide, figures)
