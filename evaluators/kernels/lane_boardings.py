"""Whole boardings, `WIDTH` at a time."""

from typing import Any, NamedTuple

import numpy as np

from evaluators.kernels.boardings import draw_gap, draw_times, make_scratch
from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.forms import Aisle, Crowd, Pace
from evaluators.kernels.lane_process import count_rounds, run_steps
from evaluators.kernels.lane_queues import (
    MAX_SEATS,
    network_bound,
    plan_sort,
    sort_tickets,
    split_keys,
)
from evaluators.kernels.lanes import WIDTH, buffer, convert, gather, load, spread, store, where
from evaluators.kernels.queues import draw_queue
from evaluators.kernels.randomness import SHUFFLE, TIMES, bits

_LAST = 2**32 - 1  # the rank of whoever does not board


class Queues(NamedTuple):
    """Room for drawing queues. Arrays of lanes are indexed `[seat or place, lane]`."""

    keys: Array
    turns: Array
    queue: Array
    rank: Array  # orders the seats as the queue does
    halves: Array
    slots: Array
    network: Array
    one_map: Array
    one_queue: Array
    scratch: Array


class Work(NamedTuple):
    """Room for running queues. The types of `stop` and `until` choose the kernel's precision."""

    lane: Array
    position: Array
    delay: Array
    seat_delay: Array
    movement: Array
    timing: Array
    stop: Array
    until: Array
    far: int
    ceiling: float


def make_queues(seats: int) -> Queues:
    rank = buffer(seats + 1, np.uint32)
    rank[seats] = _LAST
    return Queues(
        keys=np.zeros(WIDTH, np.uint64),
        turns=buffer(seats, np.int32),
        queue=buffer(seats, np.uint32),
        rank=rank,
        halves=buffer(3, np.uint32),
        slots=np.zeros(seats, np.uint32),
        network=np.zeros((network_bound(min(seats, MAX_SEATS)), 2), np.uint16),
        one_map=np.zeros(seats, np.int32),
        one_queue=np.zeros(seats, np.uint32),
        scratch=make_scratch(seats),
    )


def make_work(seats: int, positions: Any, times: Any, timed: bool) -> Work:
    """`times` is uint16 or float64; tables that lanes gather from need 32 bits at least."""
    narrow = times is np.uint16
    return Work(
        lane=np.arange(WIDTH, dtype=np.uint32),
        position=buffer(seats, positions),
        delay=buffer(seats, times),
        seat_delay=buffer(seats + 1, np.uint32 if narrow else times),
        movement=buffer(seats * timed, times),
        timing=buffer(4 * seats * timed, times).reshape(4, seats * timed, WIDTH),
        stop=buffer(seats + 1, positions),
        until=buffer(seats + 1, times),
        far=int(np.iinfo(positions).max),
        ceiling=float(np.iinfo(times).max if narrow else np.inf),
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
    queues: Queues,
    work: Work,
    times: Array,
) -> None:
    """`times[m, r]` for each seat map `m` and replication `first + r`, in whole rows of lanes."""
    for m in range(len(maps)):
        groups, steps = _adopt(crowd, maps[m], queues)
        for block in range(times.shape[1] // WIDTH):
            for lane in range(WIDTH):
                queues.keys[lane] = bits(stream, first + block * WIDTH + lane)
            _draw(crowd, groups, steps, queues)
            store(times[m], block, _board(aisle, pace, rounds, queues, work, times))


@kernel
def simulate_variants(
    aisle: Aisle,
    crowd: Crowd | None,
    pace: Pace | None,
    rounds: bool,
    maps: Array,
    stream: Any,
    first: int,
    queues: Queues,
    work: Work,
    times: Array,
) -> None:
    """`times[b, lane]` for the seat map `maps[b, :, lane]`, in replication `first + b`."""
    queues.one_map[:] = 0
    groups, steps = maps.max() + 1, _adopt(crowd, queues.one_map, queues)[1]
    for block in range(len(maps)):
        queues.keys[:] = bits(stream, first + block)
        for seat in range(len(queues.turns)):
            store(queues.turns, seat, convert(load(maps[block], seat), queues.turns))
        _draw(crowd, groups, steps, queues)
        store(times, block, _board(aisle, pace, rounds, queues, work, times))


@kernel
def one_queue(turns: Array, stream: Any, replication: int, queues: Queues, queue: Array) -> Any:
    """Write the queue that `simulate` draws without a crowd. Its replication's key."""
    groups, steps = _adopt(None, turns, queues)
    queues.keys[:] = bits(stream, replication)
    _draw(None, groups, steps, queues)
    for place in range(len(queue)):
        queue[place] = queues.queue[place, 0]
    return queues.keys[0]


@inner
def _adopt(crowd: Crowd | None, turns: Array, queues: Queues) -> tuple[int, int]:
    """Put one seat map in every lane. Its number of groups, and of steps to sort them."""
    groups = 0
    for seat, turn in enumerate(turns):
        store(queues.turns, seat, turn)
        groups = max(groups, turn + 1)
    if crowd is None:
        return groups, plan_sort(turns, groups, queues.slots, queues.scratch[0], queues.network)
    return groups, 0


@inner
def _draw(crowd: Crowd | None, groups: int, steps: int, q: Queues) -> None:
    if crowd is None:
        keys = split_keys(q.keys, SHUFFLE, q.halves)
        sort_tickets(q.turns, groups, keys, q.slots, q.network[:steps], q.rank, q.queue)
    else:
        q.rank[:] = _LAST
        for lane in range(WIDTH):
            for seat in range(len(q.one_map)):
                q.one_map[seat] = q.turns[seat, lane]
            draw_queue(crowd, q.one_map, groups, q.keys[lane], q.one_queue, q.scratch)
            for place, seat in enumerate(q.one_queue):
                q.queue[place, lane], q.rank[seat, lane] = seat, place
        store(q.rank, len(q.one_map), _LAST)


@inner
def _board(
    aisle: Aisle, pace: Pace | None, rounds: bool, queues: Queues, work: Work, like: Array
) -> Any:
    if not rounds:
        _fill_delays(aisle, pace, queues, work)
    time = spread(0, like)
    for door in range(len(aisle.position)):
        _fill_places(aisle, pace, door, queues.queue, work)
        if rounds:
            counted = count_rounds(work.position, aisle.spacing, work.far, work.stop)
            time = max(time, convert(counted, like))
        else:
            steps = work.position, work.delay, aisle.spacing, work.ceiling, work.stop, work.until
            if pace is None:
                time = max(time, convert(run_steps(*steps, None), like))
            else:
                time = max(time, convert(run_steps(*steps, work.timing), like))
    return time


@inner
def _fill_places(aisle: Aisle, pace: Pace | None, door: int, queue: Array, work: Work) -> None:
    position = aisle.position[door]
    for i in range(len(queue)):
        seat = load(queue, i)
        store(work.position, i, convert(gather(position, seat), work.position))
        if pace is not None:
            store(work.timing[1], i, gather(pace.walk[door], seat))
            store(work.timing[2], i, gather(pace.push[door], seat))
            store(work.timing[3], i, gather(pace.resume[door], seat))


@inner
def _fill_delays(aisle: Aisle, pace: Pace | None, queues: Queues, work: Work) -> None:
    seats, table = len(queues.queue), work.seat_delay
    if pace is not None:
        for lane in range(WIDTH):
            key, gate = bits(queues.keys[lane], TIMES), 0.0
            for seat in range(seats):
                table[seat, lane], work.movement[seat, lane] = draw_times(pace, key, seat)
                work.timing[0, seat, lane] = gate = gate + draw_gap(pace, key, seat)
    for seat in range(seats):
        rank = load(queues.rank, seat)
        aisle_taken = load(queues.rank, aisle.in_the_way[seat, 0]) < rank
        middle_taken = load(queues.rank, aisle.in_the_way[seat, 1]) < rank
        delay = _by_situation(aisle.delay, seat, aisle_taken, middle_taken, table)
        if pace is not None and pace.movements[seat, 0] >= 0:
            movements = _by_situation(pace.movements, seat, aisle_taken, middle_taken, table)
            delay = load(table, seat) + movements * load(work.movement, seat)
        store(table, seat, delay)
    lane = load(work.lane, 0)
    for i in range(seats):
        delay = gather(table, load(queues.queue, i) * WIDTH + lane)
        store(work.delay, i, convert(delay, work.delay))


@inner
def _by_situation(values: Array, seat: int, aisle: Any, middle: Any, like: Array) -> Any:
    without = where(aisle, spread(values[seat, 1], like), values[seat, 0])
    return where(middle, where(aisle, spread(values[seat, 3], like), values[seat, 2]), without)
