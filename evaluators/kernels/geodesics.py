"""The longest curves through a group of several pieces.

Within a group's turn nothing depends on time, so a longest curve conserves a level `E`: the
length that one more unit of time would add. It can be where the potential `P = D sqrt(p k α)` is
at most `E`, and with `R = sqrt(E² - P²)` it crosses a stretch of one piece in closed form:

    length = D² p Δr / (R0 + R1)        time upwards = ln((E + R1) / (E + R0)) / (k p)

Downwards the length is the same, and the time longer by that of the fastest descent. A longest
curve either runs straight from start to end, or goes to one place, rests there at rate `P = E`,
and goes on. Both kinds are read from tables of these sums over a ladder of levels.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluators.kernels.compiling import Array, inner, kernel
from evaluators.kernels.pieces import (
    BACK,
    CLOSE,
    DELAY,
    DENSITY,
    FRONT,
    behind_at,
    clock_at,
)


class Tables(NamedTuple):
    """Sums from the group's front to each point; cell `i` lies between points `i` and `i + 1`."""

    levels: Array
    potential: Array  # of each cell, at its front, where it is highest
    floor: Array  # the lowest level that can cross each cell
    length: Array  # [level, point]
    climb: Array  # [level, point]
    clock: Array  # [point]


class Best(NamedTuple):
    """For each end: the length, and the start, resting place and level of the curve."""

    length: Array
    source: Array
    via: Array
    level: Array


@kernel
def tabulate(pieces: Array, k: float, time: float, points: Array, rests: Array, ratio: float) -> Tables:
    """Levels are the potentials at the points `rests`, and a geometric ladder of `ratio`."""
    cell = np.searchsorted(pieces[:, FRONT], points + CLOSE) - 1
    weight = pieces[:, DELAY] ** 2 * pieces[:, DENSITY]
    potential, lowest, clock = np.zeros(len(points)), np.zeros(len(points)), np.empty(len(points))
    for i, r in enumerate(points):
        clock[i] = clock_at(pieces[cell[i]], k, r)
        if i + 1 < len(points):
            potential[i] = math.sqrt(weight[cell[i]] * k * behind_at(pieces[cell[i]], r))
            lowest[i] = weight[cell[i]] * k * behind_at(pieces[cell[i]], points[i + 1])
    mass = (weight * (pieces[:, BACK] - pieces[:, FRONT])).sum()
    scale = math.sqrt(mass / (4 * time)) + potential.max() + 1e-100
    ladder = scale * np.exp(np.arange(-6.0, 5.0, math.log(ratio)))
    ladder = ladder[ladder > potential[:-1].min() / ratio]
    levels = np.unique(np.concatenate((potential[rests][potential[rests] > 0], ladder)))
    floor = np.searchsorted(levels, potential)
    length, climb = np.zeros((len(levels), len(points))), np.zeros((len(levels), len(points)))
    for level, energy in enumerate(levels):
        for i in range(len(points) - 1):
            gain = spent = 0.0
            if level >= floor[i] and weight[cell[i]] > 0:
                near = math.sqrt(energy**2 - potential[i] ** 2)
                far = math.sqrt(max(energy**2 - lowest[i], 1e-14 * energy**2))
                gain = weight[cell[i]] * (points[i + 1] - points[i]) / (near + far)
                spent, rate = gain / (energy + near), k * pieces[cell[i], DENSITY]
                spent = math.log1p(rate * spent) / rate if rate > 0 else spent
            length[level, i + 1] = length[level, i] + gain
            climb[level, i + 1] = climb[level, i] + spent
    return Tables(levels, potential, floor, length, climb, clock)


@inner
def travel(tables: Tables, level: int, start: int, end: int) -> tuple[float, float]:
    """The time and the length from one point to another, at a level that can cross them all."""
    time = abs(tables.climb[level, end] - tables.climb[level, start])
    if end < start:
        time += tables.clock[start] - tables.clock[end] if tables.clock[start] < math.inf else math.inf
    return time, abs(tables.length[level, end] - tables.length[level, start])


@kernel
def longest(
    tables: Tables, rests: Array, starts: Array, gained: Array, ends: Array, times: Array
) -> Best:
    """For each end, the most of `gained[start] + length` in its time. Places are point indices."""
    count = len(ends)
    indices = np.zeros((3, count), np.int64)
    best = Best(np.full(count, -math.inf), indices[0], indices[1], indices[2])
    for j in range(count):
        _straight(tables, starts, gained, ends[j], times[j], best, j)
    sides = np.empty((2, 3, len(starts)))
    for via in rests:
        if tables.potential[via] > 0:
            _resting(tables, via, starts, gained, ends, times, best, sides)
    return best


@inner
def _straight(
    tables: Tables, starts: Array, gained: Array, end: int, time: float, best: Best, j: int
) -> None:
    """Offer the straight curves to `end`. The further the start, the higher the level needed."""
    split, top = np.searchsorted(starts, end, side="right"), len(tables.levels) - 1
    for direction, first, stop in ((-1, split - 1, -1), (1, split, len(starts))):
        via = reached = end
        floor = level = 0
        for i in range(first, stop, direction):
            start = starts[i]
            if travel(tables, top, start, end)[0] > time + CLOSE:
                break
            for cell in range(min(start, reached), max(start, reached)):
                floor = max(floor, tables.floor[cell])
                if tables.potential[cell] > tables.potential[via]:
                    via = cell
            reached, level = start, max(level, floor)
            while level < top and travel(tables, level, start, end)[0] > time:
                level += 1
            spent, length = travel(tables, level, start, end)
            length += tables.potential[via] * (time - spent)
            if level > floor and spent <= time:
                length = max(length, _between(tables, level, start, end, time))
            if gained[i] + length > best.length[j]:
                best.length[j], best.source[j] = gained[i] + length, i
                best.via[j], best.level[j] = via, level


@inner
def _between(tables: Tables, level: int, start: int, end: int, time: float) -> float:
    """The length in a time between two levels', by Hermite's cubic: the slope is the level."""
    early, short = travel(tables, level, start, end)
    late, long = travel(tables, level - 1, start, end)
    span, steep, flat = late - early, tables.levels[level], tables.levels[level - 1]
    x = (time - early) / span
    chord = short + x * (long - short)
    bulge = x * (1 - x) * ((1 - x) * (steep * span - long + short) + x * (long - short - flat * span))
    return float(min(chord + bulge, short + steep * (time - early), long - flat * (late - time)))


@inner
def _resting(
    tables: Tables,
    via: int,
    starts: Array,
    gained: Array,
    ends: Array,
    times: Array,
    best: Best,
    sides: Array,
) -> None:
    """Offer the curves that rest at `via`."""
    level, rate = tables.floor[via], tables.potential[via]
    low = high = via
    while low > 0 and tables.floor[low - 1] <= level:
        low -= 1
    while high < len(tables.clock) - 1 and tables.floor[high] <= level:
        high += 1
    split = np.searchsorted(starts, via, side="right")
    ahead = _arrivals(tables, via, starts, gained, range(split - 1, -1, -1), low, high, sides[0])
    behind = _arrivals(tables, via, starts, gained, range(split, len(starts)), low, high, sides[1])
    for j in range(np.searchsorted(ends, low), np.searchsorted(ends, high, side="right")):
        spent, length = travel(tables, level, via, ends[j])
        left = times[j] - spent
        for side, count in ((0, ahead), (1, behind)):
            last = np.searchsorted(sides[side, 0, :count], left + CLOSE) - 1
            if last >= 0 and sides[side, 1, last] + rate * left + length > best.length[j]:
                best.length[j] = sides[side, 1, last] + rate * left + length
                best.source[j], best.via[j], best.level[j] = int(sides[side, 2, last]), via, level


@inner
def _arrivals(
    tables: Tables, via: int, starts: Array, gained: Array, order: range, low: int, high: int, out: Array
) -> int:
    """List the starts that are worth their longer way: time, length less rest forgone, index."""
    count = 0
    for i in order:
        if not low <= starts[i] <= high:
            break
        spent, length = travel(tables, tables.floor[via], starts[i], via)
        worth = gained[i] + length - tables.potential[via] * spent
        if count == 0 or worth > out[1, count - 1]:
            out[0, count], out[1, count], out[2, count] = spent, worth, i
            count += 1
    return count
