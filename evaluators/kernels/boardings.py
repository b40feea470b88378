"""Whole boardings, one at a time: draw a queue, give it its delays, and run it."""

from typing import Any, NamedTuple

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.forms import SITUATIONS, Aisle, Crowd, Pace
from evaluators.kernels.process import count_rounds, run_steps
from evaluators.kernels.queues import draw_queue, make_scratch
from evaluators.kernels.randomness import QUANTILES, TIMES, bits


class Work(NamedTuple):
    """Room for one boarding; the first five hold its passengers, in boarding order."""

    queue: Array
    codes: Array
    position: Array
    delay: Array
    timing: Array
    stop: Array
    until: Array
    scratch: Array


def make_work(seats: int) -> Work:
    return Work(
        queue=np.zeros(seats, np.uint32),
        codes=np.zeros(seats, np.uint32),
        position=np.zeros(seats, np.int64),
        delay=np.zeros(seats),
        timing=np.zeros((4, seats)),
        stop=np.zeros(seats + 3, np.int64),
        until=np.zeros(seats + 3),
        scratch=make_scratch(seats),
    )


@kernel
def simulate(
    aisle: Aisle,
    crowd: Crowd | None,
    pace: Pace | None,
    rounds: bool,
    maps: Array,
    stream: Any,
    first: int,
    work: Work,
    times: Array,
) -> None:
    """`times[m, r]` for each seat map `m` and replication `first + r`."""
    for m in range(len(maps)):
        turns, groups = maps[m], maps[m].max() + 1
        for replication in range(times.shape[1]):
            key = bits(stream, first + replication)
            draw_queue(crowd, turns, groups, key, work.queue, work.scratch)
            times[m, replication] = _board(aisle, pace, rounds, key, work)


@inner
def _board(aisle: Aisle, pace: Pace | None, rounds: bool, key: Any, work: Work) -> float:
    if not rounds:
        encode(aisle.in_the_way, work.queue, work.codes, work.scratch[0])
        fill_times(aisle, pace, key, work.codes, work.delay, work.timing[0])
    time = 0.0
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, work)
        if rounds:
            time = max(time, count_rounds(work.position, aisle.spacing, work.stop))
        else:
            time = max(time, _run_steps(aisle, pace, work, None))
    return time


@inner
def _run_steps(aisle: Aisle, pace: Pace | None, work: Work, trail: Array | None) -> float:
    steps = work.position, work.delay, aisle.spacing, work.stop, work.until
    return run_steps(*steps, None, trail) if pace is None else run_steps(*steps, work.timing, trail)


@inner
def _fill_places(aisle: Aisle, pace: Pace | None, door: int, work: Work) -> None:
    position = aisle.position[door]
    for i, seat in enumerate(work.queue):
        work.position[i] = position[seat]
        if pace is not None:
            work.timing[1, i] = pace.walk[door, seat]
            work.timing[2, i] = pace.push[door, seat]
            work.timing[3, i] = pace.resume[door, seat]


@inner
def encode(in_the_way: Array, queue: Array, codes: Array, seated: Array) -> None:
    """The code of each passenger in a queue of seats."""
    nobody = len(queue)
    seated[: nobody + 1] = 0
    for i, seat in enumerate(queue):
        codes[i] = seat * SITUATIONS + seated[in_the_way[seat, 0]] + 2 * seated[in_the_way[seat, 1]]
        seated[seat] = seat != nobody


@inner
def fill_times(
    aisle: Aisle, pace: Pace | None, key: Any, codes: Array, delay: Array, gate: Array
) -> None:
    """Each passenger's delay and, if timed, gate time. Delays are drawn by seat, gaps by place."""
    key, clock = bits(key, TIMES), 0.0
    size, situations = np.uint64(QUANTILES), np.uint64(SITUATIONS)
    for i in range(len(codes)):
        seat, situation = codes[i] // situations, codes[i] % situations
        delay[i] = aisle.delay[seat, situation]
        if pace is not None:
            movements = pace.movements[seat, situation]
            if movements >= 0:
                draw = bits(key, np.int64(seat))
                delay[i] = pace.stow[draw % size] + movements * pace.movement[draw // size % size]
            gate[i] = clock = clock + pace.gate_gap[bits(key, i) >> np.uint64(48)]


@kernel
def time_queue(aisle: Aisle, pace: Pace | None, key: Any, work: Work) -> None:
    """Give the queue in `work` its delays, and its gate times if it is timed."""
    encode(aisle.in_the_way, work.queue, work.codes, work.scratch[0])
    fill_times(aisle, pace, key, work.codes, work.delay, work.timing[0])


@kernel
def trace(aisle: Aisle, pace: Pace | None, work: Work, trail: Array) -> None:
    """Run the queue in `work` with its delays, and fill `trail` as `run_steps` does."""
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, work)
        _run_steps(aisle, pace, work, trail)


@kernel
def one_queue(crowd: Crowd | None, turns: Array, stream: Any, replication: int, work: Work) -> Any:
    """Put the queue that `simulate` draws into `work`. Its replication's key."""
    key = bits(stream, replication)
    draw_queue(crowd, turns, turns.max() + 1, key, work.queue, work.scratch)
    return key
