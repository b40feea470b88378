"""Whole boardings: draw the passengers, form the queue of a policy, and run the process."""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inner, kernel
from evaluators.simulation.kernels import lane_process, scalar_process
from evaluators.simulation.kernels.lanes import convert, load, store
from evaluators.simulation.kernels.passengers import draw_passengers
from evaluators.simulation.kernels.queue import form_queue, set_policy, set_variants
from evaluators.simulation.kernels.randomness import set_keys
from evaluators.simulation.kernels.tables import Model, Motion, Queue, Staircases, Workspace

# Numba would compile its helpers again for each literal number.
_ONLY: Any = np.int64(0)  # the block of a table that has one
APART: Any = np.int64(1)  # the stride between the lanes' replications
_ALIKE: Any = np.int64(0)


@kernel
def simulate(
    model: Model, work: Workspace, maps: Array, seed: Any, first: int, times: Array
) -> None:
    """`times[m, block, lane]` for each policy `maps[m]`, in the replications from `first` on."""
    for block in range(times.shape[1]):
        draw(model, work, _ONLY, seed, first + block * times.shape[2], APART)
        for m in range(len(maps)):
            if block == 0 or len(maps) > 1:
                set_policy(model.seats, model.flight.obedient, maps[m], work.grouping)
            board(model, work, _ONLY, times[m, block : block + 1])


@kernel
def simulate_variants(
    model: Model, work: Workspace, maps: Array, groups: int, seed: Any, first: int, times: Array
) -> None:
    """`times[b, lane]` for the policy `maps[b, :, lane]`, in replication `first + b`."""
    for block in range(len(maps)):
        draw(model, work, _ONLY, seed, first + block, _ALIKE)
        set_variants(maps[block], groups, work.grouping)
        board(model, work, _ONLY, times[block : block + 1])


@kernel
def line_up(model: Model, work: Workspace, groups: Array, seed: Any, replication: int) -> None:
    """Form one queue. For a negative `replication`, of the passengers that `work` holds already."""
    if replication >= 0:
        draw(model, work, _ONLY, seed, replication, APART)
    set_policy(model.seats, model.flight.obedient, groups, work.grouping)
    seats, flight, _ = model
    form_queue(seats, flight, work.passengers, _ONLY, work.grouping, work.tickets, work.queue)


@kernel
def trace(queue: Queue, motion: Motion, stairs: Staircases, trail: Array) -> None:
    scalar_process.board(queue, motion, stairs, trail)


@inner
def draw(model: Model, work: Workspace, block: int, seed: Any, first: int, stride: Any) -> None:
    """Fill a block of the passengers' table: lane `n` with replication `first + n * stride`."""
    set_keys(work.keys, seed, first, stride)
    draw_passengers(model.seats, model.flight, work.keys, work.passengers, block)


@inner
def board(model: Model, work: Workspace, block: int, times: Array) -> None:
    """`times[0, lane]` for a block of passengers, under the policy that was set."""
    seats, flight, motion = model
    form_queue(seats, flight, work.passengers, block, work.grouping, work.tickets, work.queue)
    _run(work.keys, work.queue, motion, work.narrow, work.wide, times)
    for lane in range(times.shape[1]):
        times[0, lane] = times[0, lane] * motion.tick[0] / motion.tick[1]


@inner
def _run(
    keys: Array, queue: Queue, motion: Motion, narrow: Staircases, wide: Staircases, times: Array
) -> None:
    """By the quickest process that is exact. Numba compiles only the branch for `keys`' shape."""
    if keys.ndim == 1:
        times[0, 0] = scalar_process.board(queue, motion, wide, times[:, :0])
    else:
        store(times, 0, 0)
        for door in range(len(motion.door_streams) - 1):
            if motion.in_rounds:
                stream = motion.door_streams[door]
                reach = narrow.stop[0]
                rounds = lane_process.count_rounds(queue, stream, motion.size, reach)
                store(times, 0, max(load(times, 0), convert(rounds, times)))
            elif not (
                motion.narrow and lane_process.board_by_door(queue, motion, door, narrow, times)
            ):
                lane_process.board_by_door(queue, motion, door, wide, times)
