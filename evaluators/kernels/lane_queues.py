"""Drawing `WIDTH` queues at once, by sorting random tickets.

A ticket packs, from the top bit down, a seat's turn, a random number, the seat and its situation.
The seat's bits are flipped by a random mask, so that even equal random numbers are ordered by a
fair coin.
"""

from typing import Any

import numpy as np

from evaluators.kernels.compiling import Array, inner
from evaluators.kernels.forms import SITUATIONS
from evaluators.kernels.lane_sorting import sort_rows
from evaluators.kernels.lanes import WIDTH, convert, load, store, where
from evaluators.kernels.randomness import SHUFFLE, bits, lane_bits

MAX_SEATS = 512  # leaves 12 random bits at the least, and 19 for 180 seats in six groups


@inner
def plan_slots(turns: Array, groups: int, slots: Array, ends: Array) -> None:
    """A slot for each seat, group by group, so that each group can be sorted apart."""
    ends[: groups + 1] = 0
    for turn in turns:
        ends[turn + 1] += 1
    for group in range(groups):
        ends[group + 1] += ends[group]
    for seat, turn in enumerate(turns):
        slots[seat] = ends[turn]
        ends[turn] += 1


@inner
def issue_tickets(
    turns: Array, groups: int, keys: Array, words: Array, slots: Array, queue: Array
) -> Any:
    """Put each seat's ticket in its slot. The mask that flips the seats."""
    for lane in range(WIDTH):
        key = bits(keys[lane], SHUFFLE)
        words[0, lane], words[1, lane], words[2, lane] = key, key >> np.uint64(32), bits(key, 0)
    code_mask, turn_bits = _code_mask(len(turns)), _bit_length(max(groups - 1, 1))
    low, high, flip = load(words, 0), load(words, 1), load(words, 2) & (code_mask & -SITUATIONS)
    for seat in range(len(turns)):
        turn = convert(load(turns, seat), queue) << (32 - turn_bits)
        chance = (lane_bits(low, high, seat) >> turn_bits) & ~code_mask
        store(queue, slots[seat], turn | chance | (flip ^ (seat * SITUATIONS)))
    return flip


@inner
def mark_situations(in_the_way: Array, slots: Array, queue: Array) -> None:
    """Add to each ticket which of the seats in its way hold earlier ones."""
    for seat in range(len(slots)):
        ticket = load(queue, slots[seat])
        for neighbour in range(2):
            if in_the_way[seat, neighbour] < len(slots):
                earlier = load(queue, slots[in_the_way[seat, neighbour]]) < ticket
                ticket = where(earlier, ticket | (neighbour + 1), ticket)
        store(queue, slots[seat], ticket)


@inner
def sort_tickets(ends: Array, flip: Any, queue: Array) -> None:
    """Sort the slots up to each of `ends`, and strip the tickets down to passengers' codes."""
    start, code_mask = 0, _code_mask(len(queue))
    for end in ends:
        sort_rows(queue[start:end])
        for place in range(start, end):
            store(queue, place, (load(queue, place) & code_mask) ^ flip)
        start = end


@inner
def _code_mask(seats: int) -> int:
    return (1 << _bit_length(seats - 1)) * SITUATIONS - 1


@inner
def _bit_length(number: int) -> int:
    length = 0
    while number >> length:
        length += 1
    return length
