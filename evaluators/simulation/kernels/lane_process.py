"""The last stage: the process for `WIDTH` queues at once, without a branch on any one of them."""

from typing import Any

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels.lanes import convert, load, some, spread, store, where
from evaluators.simulation.kernels.tables import (
    BOARDING_TIME,
    NOBODY,
    PASSENGER_TIME,
    Motion,
    QueueTable,
    Staircases,
)

_FAR = 2**15 - 1  # behind every row
# The first two steps of a staircase hold the step that the passenger before left, which has no
# slot yet, and the time from which the next one may enter.
_NEWEST, _DOOR, FIRST_SLOT = range(3)


@inner
def count_rounds(queue: QueueTable, stream: int, size: int, reach: Array) -> Any:
    """A stream's boarding time when every delay is one round, and it has a door to itself.

    `reach[t]` is the furthest position that the next passenger can get to in round `t`; it never
    falls as `t` grows. A passenger for `r` sits in the first round with `reach[t] >= r`, so
    `reach[t]` becomes `min(reach[t], r) - size` wherever the old `reach[t - 1] < r`. Rounds that
    end outside the door (`reach < 0`) are over for everyone.

    Each pass over the rounds serves two passengers, which halves the stores and the branches.
    """
    first = end = 0
    outside = spread(-1, reach)
    headcount = queue.length[0]
    for place in range(0, headcount, 2):
        r = _position(queue, place, stream, reach)
        s = _position(queue, place + 1, stream, reach) if place + 1 < headcount else outside
        r = where(r < 0, -_FAR, r)
        s = where(s < 0, -_FAR, s)  # an empty place never waits
        for_r = for_s = outside  # the round before, as each of the two found it
        for t in range(first, end):
            for_r, for_s = _pass(reach, t, load(reach, t), r, s, for_r, for_s, size)
        while some((for_r < r) | (for_s < s)):
            for_r, for_s = _pass(reach, end, spread(_FAR, reach), r, s, for_r, for_s, size)
            end += 1
        while first < end and not some(load(reach, first) >= 0):
            first += 1
    rounds = spread(0, reach)
    for t in range(end):
        rounds = where(load(reach, t) < _FAR, t + 1, rounds)
    return rounds


@inlined
def _pass(reach: Array, t: int, old: Any, r: Any, s: Any, for_r: Any, for_s: Any, size: int) -> Any:
    """Take round `t` past both passengers. Its reach as each of them found it."""
    between = where(for_r < r, min(old, r) - size, old)
    store(reach, t, where(for_s < s, min(between, s) - size, between))
    return old, between


@inlined
def _position(queue: QueueTable, place: int, stream: int, like: Array) -> Any:
    """NOBODY in the lanes where that place belongs to another stream."""
    position = convert(load(queue.position, place), like)
    if queue.stream.size:
        return where(load(queue.stream, place) == stream, position, NOBODY)
    return position


@inner
def board_by_door(
    queue: QueueTable, motion: Motion, door: int, stairs: Staircases, figures: Array
) -> bool:
    """Add one door's passengers to the `figures`. False on an overflow, and then nothing is added.

    This is `scalar_process.board` with the steps in slots, in no order. Times count from `origin`,
    which follows the door's clock, so that 16 bits need only hold the time spent in the cabin.
    """
    streams = range(motion.door_streams[door], motion.door_streams[door + 1])
    for stream in streams:
        stairs.steps[stream] = FIRST_SLOT + 1
        for step in range(FIRST_SLOT + 1):
            store(stairs.stop[stream], step, 0)
            store(stairs.until[stream], step, 0)
    ceiling = stairs.ceiling
    origin = spread(0, queue.delay)
    clock = last = spread(0, stairs.until)  # when the passenger before entered, and the last sat
    size = spread(motion.size, stairs.stop)
    size_time = spread(motion.size_time, stairs.until)
    for_passengers = motion.timed and len(figures) > PASSENGER_TIME
    spent = spread(0, figures)  # by all, from the gate to their seats
    for place in range(queue.length[0]):
        delay = convert(load(queue.delay, place), stairs.until)
        if queue.size.size:
            size = convert(load(queue.size, place), size)
            size_time = convert(size, size_time) * motion.pace
        if motion.timed:
            gate = load(queue.gate, place)
            origin = max(origin, gate - convert(last, origin))  # skips the time when all are seated
            at_the_gate = max(gate - origin, 0)
            clock = max(clock, convert(at_the_gate, stairs.until))
        for stream in streams:
            stop = stairs.stop[stream]
            until = stairs.until[stream]
            r = _position(queue, place, stream, stop)
            walk = convert(max(r, 0), until) * motion.pace
            push = min(walk, size_time)
            entry = max(clock, load(until, _DOOR))
            clock = where(r >= 0, entry, clock)
            arrival, opens, stairs.steps[stream] = _push_steps(
                stop, until, stairs.steps[stream], r, size, push, entry, motion.timed
            )
            seated = where(r >= 0, min(arrival, ceiling - delay - walk) + delay + walk, 0)
            blocked_from = max(walk + motion.step_time, size_time) - size_time
            free = where(r >= 0, seated - blocked_from, 0)
            store(stop, _NEWEST, r - size)
            store(until, _NEWEST, free)
            store(until, _DOOR, where(r < size, max(opens, free), opens))
            last = max(last, seated)
            if for_passengers:
                own = origin + convert(seated, origin) - load(queue.gate, place)
                spent = spent + convert(where(r >= 0, own, 0), spent)
        if some(last > ceiling * 3 // 4):
            if some(last >= ceiling):
                return False
            for stream in streams:
                for step in range(stairs.steps[stream]):
                    until = stairs.until[stream]
                    store(until, step, max(load(until, step), clock) - clock)
            origin = origin + convert(clock, origin)
            last = max(last, clock) - clock
            clock = spread(0, clock)
    finish = convert(origin + convert(last, origin), figures)
    store(figures, BOARDING_TIME, max(load(figures, BOARDING_TIME), finish))
    if for_passengers:
        store(figures, PASSENGER_TIME, load(figures, PASSENGER_TIME) + spent)
    return True


@inlined
def _push_steps(
    stop: Array, until: Array, steps: int, r: Any, size: Any, push: Any, entry: Any, walking: bool
) -> tuple[Any, Any, int]:
    """When a passenger for `r` is past all steps, when they clear the door, and the steps' number.

    The same pass puts the newest step into the first slot that is spent. A step is spent once it
    ends no later than this passenger enters, or the newest step covers it.
    """
    new_stop = load(stop, _NEWEST)
    new_until = load(until, _NEWEST)
    covered_until = max(new_until, entry)
    homeless = new_until  # until it has a slot
    arrival = entry
    opens = entry + push
    for slot in range(FIRST_SLOT, steps):
        place = load(stop, slot)
        time = load(until, slot)
        spent = time <= where(place >= new_stop, covered_until, entry)
        place = where(spent, new_stop, place)
        time = where(spent, homeless, time)
        homeless = where(spent, 0, homeless)
        ahead = place < r
        arrival = where(ahead, max(arrival, time), arrival)
        place = where(ahead, place - size, place)
        if walking:
            time = where(ahead, time + push, time)
        opens = where(place < 0, max(opens, time), opens)
        store(stop, slot, place)
        store(until, slot, time)
    if some(load(until, steps - 1) > opens):  # keep one slot free for the next step
        store(stop, steps, 0)
        store(until, steps, 0)
        steps += 1
    return arrival, opens, steps
