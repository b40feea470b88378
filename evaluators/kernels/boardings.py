"""Whole boardings, one at a time: draw a queue, give it its delays, and run it."""

from typing import Any, NamedTuple

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.forms import Aisle, Crowd, Pace
from evaluators.kernels.process import count_rounds, run_steps
from evaluators.kernels.queues import SCRATCH_ROWS, draw_queue
from evaluators.kernels.randomness import QUANTILES, TIMES, bits


class Work(NamedTuple):
    """Room for one boarding; the first four hold its queue, in boarding order."""

    queue: Array
    position: Array
    delay: Array
    timing: Array
    seated: Array
    stop: Array
    until: Array
    scratch: Array


def make_work(seats: int) -> Work:
    return Work(
        queue=np.zeros(seats, np.uint32),
        position=np.zeros(seats, np.int64),
        delay=np.zeros(seats),
        timing=np.zeros((4, seats)),
        seated=np.zeros(seats + 1, np.uint8),
        stop=np.zeros(seats + 3, np.int64),
        until=np.zeros(seats + 3),
        scratch=make_scratch(seats),
    )


def make_scratch(seats: int) -> Array:
    return np.zeros((SCRATCH_ROWS, seats + 66), np.int32)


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
        _fill_delays(aisle, pace, key, work)
    time = 0.0
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, work)
        if rounds:
            time = max(time, count_rounds(work.position, aisle.spacing, work.stop))
        else:
            steps = work.position, work.delay, aisle.spacing, work.stop, work.until
            if pace is None:
                time = max(time, run_steps(*steps, None, None))
            else:
                time = max(time, run_steps(*steps, work.timing, None))
    return time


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
def _fill_delays(aisle: Aisle, pace: Pace | None, key: Any, work: Work) -> None:
    nobody, gate, key = len(work.queue), 0.0, bits(key, TIMES)
    work.seated[:] = 0
    for i, seat in enumerate(work.queue):
        aisle_seat, middle_seat = aisle.in_the_way[seat, 0], aisle.in_the_way[seat, 1]
        situation = np.uint64(work.seated[aisle_seat] + 2 * work.seated[middle_seat])
        work.seated[seat] = seat != nobody
        work.delay[i] = aisle.delay[seat, situation]
        if pace is not None:
            if pace.movements[seat, situation] >= 0:
                stow, movement = draw_times(pace, key, seat)
                work.delay[i] = stow + pace.movements[seat, situation] * movement
            work.timing[0, i] = gate = gate + draw_gap(pace, key, i)


@inner
def draw_times(pace: Pace, key: Any, seat: int) -> tuple[float, float]:
    """A seat's time to stow, and for one movement."""
    draw, size = bits(key, seat), np.uint64(QUANTILES)
    return pace.stow[draw % size], pace.movement[draw // size % size]


@inner
def draw_gap(pace: Pace, key: Any, place: int) -> Any:
    """The time between a place in the queue and the one before it, at the gate."""
    return pace.gate_gap[bits(key, place) >> np.uint64(48)]


@kernel
def fill_delays(aisle: Aisle, pace: Pace | None, key: Any, work: Work) -> None:
    """Give the queue in `work` its delays, and its gate times if it is timed."""
    _fill_delays(aisle, pace, key, work)


@kernel
def trace(aisle: Aisle, pace: Pace | None, work: Work, trail: Array) -> None:
    """Run the queue in `work` with its delays, and fill `trail` as `run_steps` does."""
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, work)
        steps = work.position, work.delay, aisle.spacing, work.stop, work.until
        if pace is None:
            run_steps(*steps, None, trail)
        else:
            run_steps(*steps, work.timing, trail)


@kernel
def one_queue(crowd: Crowd | None, turns: Array, stream: Any, replication: int, work: Work) -> Any:
    """Put the queue that `simulate` draws into `work`. Its replication's key."""
    key = bits(stream, replication)
    draw_queue(crowd, turns, turns.max() + 1, key, work.queue, work.scratch)
    return key
