"""Drawing `WIDTH` queues at once, by sorting random tickets.

A ticket packs, from the top bit down, a seat's turn, a random number and the seat. A sorting
network has no branch, so it sorts all lanes together. The seat's bits are flipped by a random
mask, so that even equal random numbers are ordered by a fair coin.
"""

from typing import Any

import numpy as np

from evaluators.kernels.compiling import Array, inner
from evaluators.kernels.lanes import WIDTH, convert, load, store
from evaluators.kernels.randomness import bits, lane_bits

MAX_SEATS = 512  # leaves 14 random bits at the least, and 21 for 180 seats in six groups


@inner
def split_keys(keys: Array, purpose: int, halves: Array) -> tuple[Any, Any, Any]:
    """Three lanes of 32 bits from each replication's key."""
    for lane in range(WIDTH):
        key = bits(keys[lane], purpose)
        halves[0, lane] = key
        halves[1, lane] = key >> np.uint64(32)
        halves[2, lane] = bits(key, 0)
    return load(halves, 0), load(halves, 1), load(halves, 2)


@inner
def sort_tickets(
    turns: Array, groups: int, keys: Any, slots: Array, network: Array, rank: Array, queue: Array
) -> None:
    """Fill `queue` with seats in boarding order, and `rank` with each seat's ticket."""
    seats = len(turns)
    seat_mask, turn_bits = (1 << _bit_length(seats - 1)) - 1, _bit_length(max(groups - 1, 1))
    low, high, flip = keys[0], keys[1], keys[2] & seat_mask
    for seat in range(seats):
        chance = (lane_bits(low, high, seat) >> turn_bits) & ~seat_mask
        ticket = (convert(load(turns, seat), queue) << (32 - turn_bits)) | chance | (flip ^ seat)
        store(rank, seat, ticket)
        store(queue, slots[seat], ticket)
    for step in range(len(network)):
        i, j = network[step, 0], network[step, 1]
        a, b = load(queue, i), load(queue, j)
        store(queue, i, min(a, b))
        store(queue, j, max(a, b))
    for place in range(seats):
        store(queue, place, (load(queue, place) & seat_mask) ^ flip)


@inner
def plan_sort(turns: Array, groups: int, slots: Array, ends: Array, network: Array) -> int:
    """A slot for each seat, group by group, and a network that sorts each group. Its length."""
    ends[: groups + 1] = 0
    for turn in turns:
        ends[turn + 1] += 1
    for group in range(groups):
        ends[group + 1] += ends[group]
    for seat, turn in enumerate(turns):
        slots[seat] = ends[turn]
        ends[turn] += 1
    length = start = 0
    for end in ends[:groups]:
        length = _merge_exchange(start, end - start, network, length)
        start = end
    return length


def network_bound(seats: int) -> int:
    """No network that `plan_sort` writes is longer."""
    depth = seats.bit_length()
    return seats * depth * (depth + 1) // 4 + 1


@inner
def _merge_exchange(start: int, count: int, network: Array, length: int) -> int:
    """Append Batcher's merge exchange for `count` slots from `start`."""
    top = p = (1 << _bit_length(max(count - 1, 0))) >> 1
    while p > 0:
        q, r, d = top, 0, p
        while d > 0:
            for i in range(count - d):
                network[length, 0], network[length, 1] = start + i, start + i + d
                length += i & p == r
            q, r, d = q >> 1, p, q - p
        p >>= 1
    return length


@inner
def _bit_length(number: int) -> int:
    length = 0
    while number >> length:
        length += 1
    return length
