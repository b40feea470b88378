"""The boarding process for `WIDTH` queues at once, without a branch on any one of them."""

from typing import Any

from evaluators.kernels.compiling import Array, inlined, inner
from evaluators.kernels.lanes import load, some, spread, store, where


@inner
def count_rounds(position: Array, spacing: int, far: int, reach: Array) -> Any:
    """`process.count_rounds` in lanes; `far` is behind every row.

    `reach[t]` becomes `min(reach[t], r) - spacing` wherever the old `reach[t - 1] < r`. Each pass
    over the rounds serves two passengers, which halves the stores and the branches.
    """
    first = end = 0
    outside = spread(-1, position)
    for i in range(0, len(position), 2):
        r, s = load(position, i), load(position, i + 1) if i + 1 < len(position) else outside
        r, s = where(r < 0, -far, r), where(s < 0, -far, s)  # an empty place never waits
        for_r = for_s = outside  # the round before, as each of the two found it
        for t in range(first, end):
            for_r, for_s = _pass(reach, t, load(reach, t), r, s, for_r, for_s, spacing)
        while some((for_r < r) | (for_s < s)):
            for_r, for_s = _pass(reach, end, spread(far, position), r, s, for_r, for_s, spacing)
            end += 1
        while first < end and not some(load(reach, first) >= 0):
            first += 1
    rounds = spread(0, position)
    for t in range(end):
        rounds = where(load(reach, t) < far, t + 1, rounds)
    return rounds


@inlined
def _pass(
    reach: Array, t: int, old: Any, r: Any, s: Any, for_r: Any, for_s: Any, spacing: int
) -> Any:
    """Take round `t` past both passengers. Its reach as each of them found it."""
    between = where(for_r < r, min(old, r) - spacing, old)
    store(reach, t, where(for_s < s, min(between, s) - spacing, between))
    return old, between


@inner
def run_steps(
    position: Array,
    delay: Array,
    spacing: int,
    ceiling: float,
    stop: Array,
    until: Array,
    timing: Array | None,
) -> Any:
    """`process.run_steps` in lanes. Times saturate at `ceiling`, and so show an overflow.

    The steps lie in slots, in no order. One pass over the slots puts the previous passenger's step
    into the first that is spent, and finds and pushes the steps in front of this passenger. A step
    is spent once it ends no later than the door opens, or the new step covers it.
    """
    slots = 0
    door = last = new_until = spread(0, until)
    new_stop = spread(0, stop)
    for i in range(len(position)):
        r = load(position, i)
        if timing is not None:
            door = max(door, load(timing[0], i))
            push = load(timing[2], i)
        homeless = new_until > door
        arrival = opens = door
        slot = 0
        while slot < slots or some(homeless):
            if slot == slots:
                store(stop, slot, 0)
                store(until, slot, 0)
                slots += 1
            place, time = load(stop, slot), load(until, slot)
            spent = time <= where(place >= new_stop, max(new_until, door), door)
            time = where(spent, where(homeless, new_until, 0), time)
            place = where(spent, new_stop, place)
            homeless = homeless ^ (homeless & spent)
            ahead = place < r
            arrival = where(ahead, max(arrival, time), arrival)
            place = where(ahead, place - spacing, place)
            if timing is not None:
                time = where(ahead, time + push, time)
            opens = where(place < 0, max(opens, time), opens)
            store(stop, slot, place)
            store(until, slot, time)
            slot += 1
        wait = load(delay, i)
        new_stop = r - spacing
        new_until = seated = where(r >= 0, min(arrival, ceiling - wait) + wait, 0)
        if timing is not None:
            seated = seated + load(timing[1], i)
            new_until = seated - load(timing[3], i)
            opens = max(opens, door + push)
        last, door = max(last, seated), opens
    return last
