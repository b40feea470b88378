"""Whole boardings, `WIDTH` at a time."""

from typing import Any, NamedTuple

import numpy as np

from evaluators.kernels.boardings import encode, fill_times
from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.forms import SITUATIONS, Aisle, Crowd, Pace
from evaluators.kernels.lane_process import count_rounds, run_steps
from evaluators.kernels.lane_queues import issue_tickets, mark_situations, plan_slots, sort_tickets
from evaluators.kernels.lanes import (
    WIDTH,
    buffer,
    convert,
    gather,
    load,
    spread,
    store,
    where,
)
from evaluators.kernels.queues import draw_queue, make_scratch
from evaluators.kernels.randomness import bits


class Queues(NamedTuple):
    """Room for drawing queues. Arrays of lanes are indexed `[seat or place, lane]`."""

    keys: Array
    turns: Array
    codes: Array
    words: Array
    slots: Array
    ends: Array
    one_map: Array
    one_queue: Array
    scratch: Array


class Work(NamedTuple):
    """Room for running queues. The types of `stop` and `until` choose the kernel's precision."""

    position: Array
    delay: Array
    timing: Array
    stop: Array
    until: Array
    far: int
    ceiling: float


def make_queues(seats: int) -> Queues:
    return Queues(
        keys=np.zeros(WIDTH, np.uint64),
        turns=buffer(seats, np.int32),
        codes=buffer(seats, np.uint32),
        words=buffer(3, np.uint32),
        slots=np.zeros(seats, np.uint32),
        ends=np.zeros(seats + 1, np.int64),
        one_map=np.zeros(seats, np.int32),
        one_queue=np.zeros(seats, np.uint32),
        scratch=make_scratch(seats),
    )


def make_work(seats: int, positions: Any, times: Any, timed: bool) -> Work:
    """`times` is uint16 or float64."""
    return Work(
        position=buffer(seats, positions),
        delay=buffer(seats, times),
        timing=buffer(4 * seats * timed, times).reshape(4, seats * timed, WIDTH),
        stop=buffer(seats + 1, positions),
        until=buffer(seats + 1, times),
        far=int(np.iinfo(positions).max),
        ceiling=float(np.iinfo(times).max if times is np.uint16 else np.inf),
    )


@kernel
def simulate(
    aisle: Aisle,
    crowd: Crowd | None,
    pace: Pace | None,
    rounds: bool,
    queues: Queues,
    work: Work,
    tick: tuple[float, float],
    maps: Array,
    stream: Any,
    first: int,
    times: Array,
) -> bool:
    """`times[m, r]` for each seat map `m` and replication `first + r`, in whole rows of lanes.

    Times are counted in ticks, and written as so many times `tick[0] / tick[1]`. It gives up, with
    False, at the first that is too large for `work`.
    """
    for m in range(len(maps)):
        groups = _adopt(maps[m], queues)
        for block in range(times.shape[1] // WIDTH):
            for lane in range(WIDTH):
                queues.keys[lane] = bits(stream, first + block * WIDTH + lane)
            _draw(aisle, crowd, rounds, groups, groups, queues)
            store(times[m], block, _board(aisle, pace, rounds, queues, work, times))
            if not _scale(times[m, block * WIDTH : (block + 1) * WIDTH], tick, work.ceiling):
                return False
    return True


@kernel
def simulate_variants(
    aisle: Aisle,
    crowd: Crowd | None,
    pace: Pace | None,
    rounds: bool,
    queues: Queues,
    work: Work,
    tick: tuple[float, float],
    maps: Array,
    stream: Any,
    first: int,
    times: Array,
) -> bool:
    """`times[b, lane]` for the seat map `maps[b, :, lane]`, in replication `first + b`."""
    queues.one_map[:] = 0
    runs = _adopt(queues.one_map, queues)  # the lanes' groups differ, so all seats sort as one
    for block in range(len(maps)):
        queues.keys[:] = bits(stream, first + block)
        highest = spread(0, queues.turns)
        for seat in range(len(queues.turns)):
            turn = convert(load(maps[block], seat), queues.turns)
            store(queues.turns, seat, turn)
            highest = max(highest, turn)
        store(queues.words, 0, convert(highest, queues.words))
        _draw(aisle, crowd, rounds, np.int64(queues.words[0].max()) + 1, runs, queues)
        store(times, block, _board(aisle, pace, rounds, queues, work, times))
        if not _scale(times[block], tick, work.ceiling):
            return False
    return True


@kernel
def one_queue(aisle: Aisle, turns: Array, stream: Any, replication: int, queues: Queues) -> Any:
    """Draw in every lane the queue that `simulate` draws without a crowd. Its key."""
    groups = _adopt(turns, queues)
    queues.keys[:] = bits(stream, replication)
    _draw(aisle, None, False, groups, groups, queues)
    return queues.keys[0]


@inner
def _scale(times: Array, tick: tuple[float, float], ceiling: float) -> bool:
    fits = True
    for lane in range(WIDTH):
        fits &= times[lane] < ceiling
        times[lane] = times[lane] * tick[0] / tick[1]
    return fits


@inner
def _adopt(turns: Array, queues: Queues) -> int:
    """Put one seat map in every lane. Its number of groups."""
    groups = 0
    for seat, turn in enumerate(turns):
        store(queues.turns, seat, turn)
        groups = max(groups, turn + 1)
    plan_slots(turns, groups, queues.slots, queues.ends)
    return groups


@inner
def _draw(
    aisle: Aisle, crowd: Crowd | None, rounds: bool, groups: Any, runs: int, q: Queues
) -> None:
    if crowd is None:
        flip = issue_tickets(q.turns, groups, q.keys, q.words, q.slots, q.codes)
        if not rounds:
            mark_situations(aisle.in_the_way, q.slots, q.codes)
        sort_tickets(q.ends[:runs], flip, q.codes)
    else:
        for lane in range(WIDTH):
            for seat in range(len(q.one_map)):
                q.one_map[seat] = q.turns[seat, lane]
            draw_queue(crowd, q.one_map, groups, q.keys[lane], q.one_queue, q.scratch)
            encode(aisle.in_the_way, q.one_queue, q.codes[:, lane], q.scratch[0])


@inner
def _board(
    aisle: Aisle, pace: Pace | None, rounds: bool, queues: Queues, work: Work, like: Array
) -> Any:
    if pace is not None:
        for lane in range(WIDTH):
            delay, gate = work.delay[:, lane], work.timing[0, :, lane]
            fill_times(aisle, pace, queues.keys[lane], queues.codes[:, lane], delay, gate)
    elif not rounds:
        _fill_delays(aisle, queues.codes, work.delay)
    time = spread(0, like)
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, queues.codes, work)
        steps = work.position, work.delay, aisle.spacing, work.ceiling, work.stop, work.until
        if pace is not None:
            time = max(time, convert(run_steps(*steps, work.timing), like))
        elif rounds:
            counted = count_rounds(work.position, aisle.spacing, work.far, work.stop)
            time = max(time, convert(counted, like))
        else:
            time = max(time, convert(run_steps(*steps, None), like))
    return time


@inner
def _fill_places(aisle: Aisle, pace: Pace | None, door: int, codes: Array, work: Work) -> None:
    position, abreast, pitch = aisle.position[door], aisle.abreast, aisle.pitch
    per_row = 2**16 // max(abreast, 1) + 1  # divides exactly, for seats below 2**13
    for i in range(len(codes)):
        seat = load(codes, i) >> 2
        if abreast:
            store(work.position, i, convert((seat * per_row) >> 16, work.position) * pitch)
        else:
            store(work.position, i, convert(gather(position, seat), work.position))
        if pace is not None:
            store(work.timing[1], i, gather(pace.walk[door], seat))
            store(work.timing[2], i, gather(pace.push[door], seat))
            store(work.timing[3], i, gather(pace.resume[door], seat))


@inner
def _fill_delays(aisle: Aisle, codes: Array, delay: Array) -> None:
    table = aisle.delay
    if not aisle.alike:
        for i in range(len(codes)):
            store(delay, i, convert(gather(table, load(codes, i)), delay))
        return
    free, one = spread(table[0, 0], delay), spread(table[0, 1], delay)
    other, both = spread(table[0, 2], delay), spread(table[0, 3], delay)
    for i in range(len(codes)):
        situation = load(codes, i) & (SITUATIONS - 1)
        low, high = where(situation == 0, free, one), where(situation == 2, other, both)
        store(delay, i, where(situation < 2, low, high))
