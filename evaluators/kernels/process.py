"""The boarding process for one queue: the general kernels, for any size."""

import numpy as np

from evaluators.kernels.compiling import Array, inner

FAR = 2**62  # behind every row


@inner
def count_rounds(position: Array, spacing: int, reach: Array) -> int:
    """The boarding time when every delay is one round.

    `reach[t]` is the furthest position that the next passenger can get to in round `t`; it never
    falls as `t` grows. A passenger for `r` sits in the first round with `reach[t] >= r`, and takes
    `spacing` off the reach of that round and of all before. Rounds that end outside the door
    (`reach < 0`) are over for everyone.
    """
    one, first, rounds = np.uint64(1), np.uint64(0), np.uint64(0)
    reach[0] = reach[1] = FAR
    for r in position:
        if r < 0:
            continue
        t = first
        while reach[t] < r:
            reach[t] -= spacing
            t += one
        reach[t] = r - spacing
        rounds = max(rounds, t + one)
        reach[rounds] = FAR
        first += np.uint64(reach[first] < 0)
    return int(rounds)


@inner
def run_steps(
    position: Array,
    delay: Array,
    spacing: int,
    stop: Array,
    until: Array,
    timing: Array | None,
    trail: Array | None,
) -> float:
    """The boarding time for any delays.

    The aisle is a rising staircase: nobody gets past `stop[j]` before `until[j]`. A passenger for
    `r` waits for the last step in front of `r`, pushes those steps `spacing` towards the door, and
    adds the step `(r - spacing, seated)` in place of those that it covers.

    timing: rows of gate time, then `walk`, `push` and `resume` of `Pace`. Times on the staircase
        are then times at the door: a place's time less the walk there.
    trail: rows that receive each passenger's seated time and whom they waited for (or -1). The
        third row is scratch: each step's owner.
    """
    one, first, end = np.uint64(1), np.uint64(1), np.uint64(1)
    until[0], stop[1], last = 0, FAR, 0.0  # the step before `first` holds the door's time
    if trail is not None:
        trail[2, 0] = -1
    for i in range(len(position)):
        r = position[i]
        if r < 0:
            continue
        j = first
        if timing is not None and timing[0, i] > until[first - one]:
            until[first - one] = timing[0, i]
            if trail is not None:
                trail[2, first - one] = -1
            while first < end and until[first] <= timing[0, i]:
                until[first] = timing[0, i]
                if trail is not None:
                    trail[2, first] = -1
                first += one
            j = first
        while stop[j] < r:
            stop[j] -= spacing
            j += one
        free = seated = until[j - one] + delay[i]
        if timing is not None:
            seated += timing[1, i]
            for pushed in range(first - one, j):
                until[pushed] += timing[2, i]
            free = max(seated - timing[3, i], until[j - one])
        last = max(last, seated)
        if trail is not None:
            trail[0, i], trail[1, i] = seated, trail[2, j - one]
        kept = j
        while kept < end and until[kept] <= free:
            kept += one
        if kept != j + one:
            _move(stop, kept, end + one, j + one)
            _move(until, kept, end, j + one)
            if trail is not None:
                _move(trail[2], kept, end, j + one)
            end = end + j + one - kept
        stop[j], until[j] = r - spacing, free
        if trail is not None:
            trail[2, j] = i
        first += np.uint64(stop[first] < 0)
    return last


@inner
def _move(values: Array, start: np.uint64, end: np.uint64, to: np.uint64) -> None:
    one = np.uint64(1)
    if to > start:
        while end > start:
            end -= one
            values[end + to - start] = values[end]
    else:
        while start < end:
            values[to] = values[start]
            start, to = start + one, to + one
