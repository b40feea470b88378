"""Drawing one queue, for any cabin and any crowd."""

from typing import Any

import numpy as np

from evaluators.kernels.compiling import Array, inner
from evaluators.kernels.forms import Crowd
from evaluators.kernels.randomness import HABIT, LOAD, PARTY, SHUFFLE, below, bits, uniform


def make_scratch(seats: int) -> Array:
    """Room for `draw_queue`, with as many groups as seats at most."""
    return np.zeros((4, seats + 3), np.int32)


@inner
def draw_queue(
    crowd: Crowd | None, turns: Array, groups: int, key: Any, queue: Array, scratch: Array
) -> None:
    """Fill `queue` with seats in boarding order, and then with nobody (`len(turns)`).

    The seats are shuffled, then sorted stably by turn. The shuffle does not depend on the policy,
    so two passengers whom two policies both put in one group keep their order.
    """
    seats = len(turns)
    shuffled, place, turn, leader = scratch[0], scratch[1], scratch[2], scratch[3]
    shuffle = bits(key, SHUFFLE)
    for seat in range(seats):
        other = np.uint64(below(shuffle, seat, seat + 1))
        shuffled[seat] = shuffled[other]
        shuffled[other] = seat
    place[: groups + 2] = 0
    if crowd is None:
        for seat in range(seats):
            place[np.uint64(turns[seat] + 1)] += 1
        _accumulate(place, groups)
        for index in range(seats):
            seat = shuffled[index]
            group = np.uint64(turns[np.uint64(seat)])
            queue[np.uint64(place[group])] = seat
            place[group] += 1
    else:
        _draw_crowd(crowd, turns, key, turn, leader)
        for seat in range(seats):
            if leader[seat] >= 0:
                place[turn[leader[seat]] + 1] += 1
        _accumulate(place, groups + 1)
        queue[crowd.headcount :] = seats
        for first in shuffled[:seats]:
            if leader[first] == first:
                _enqueue_party(crowd, first, leader, place, turn[first], queue)


@inner
def _accumulate(counts: Array, groups: int) -> None:
    for group in range(groups):
        counts[group + 1] += counts[group]


@inner
def _draw_crowd(crowd: Crowd, turns: Array, key: Any, turn: Array, leader: Array) -> None:
    """Each seat's `leader` (-1 if it is empty), and each leader's `turn`; priority is turn 0."""
    seats, wanted = len(turns), crowd.headcount
    load, party, habit = bits(key, LOAD), bits(key, PARTY), bits(key, HABIT)
    first, together = -1, False
    for seat in range(seats):
        if crowd.bunch_start[seat] == seat:
            first, together = -1, crowd.parties > 0 and uniform(party, seat) < crowd.parties
        leader[seat] = -1
        if wanted == seats - seat or below(load, seat, seats - seat) < wanted:
            wanted -= 1
            if first < 0 or not together:
                first, turn[seat] = seat, turns[seat] + 1
            leader[seat] = first
            turn[first] = min(turn[first], turns[seat] + 1)
    if crowd.priority > 0 or crowd.straying > 0:
        for seat in range(seats):
            chance = uniform(habit, 2 * seat)
            if chance < crowd.priority:
                turn[seat] = 0
            elif chance < crowd.priority + (1 - crowd.priority) * crowd.straying:
                turn[seat] = turns[below(habit, 2 * seat + 1, seats)] + 1


@inner
def _enqueue_party(
    crowd: Crowd, first: int, leader: Array, place: Array, turn: int, queue: Array
) -> None:
    if crowd.parties == 0:
        queue[place[turn]] = first
        place[turn] += 1
        return
    start = index = crowd.bunch_start[first]
    while index < len(crowd.bunch_start) and crowd.bunch_start[index] == start:
        if leader[crowd.outside_in[index]] == first:
            queue[place[turn]] = crowd.outside_in[index]
            place[turn] += 1
        index += 1
