"""The queue: the passengers sorted by group, and then by rank. This is its one definition.

A ticket packs, from the top bit down, a passenger's group, as much of their rank as fits, their
number and their situation. The situation is 1 if the aisle seat in their way is taken when they
come, plus 2 if the middle seat is. Sorting the tickets forms the queue.
"""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels.lanes import (
    convert,
    gather,
    gather_own,
    load,
    some,
    spread,
    store,
    where,
)
from evaluators.simulation.kernels.sorting import sort_tickets
from evaluators.simulation.kernels.tables import (
    ABSENT,
    FIRST,
    LAST,
    LATE,
    NOBODY,
    OTHER_CALLS,
    QUANTILE_BITS,
    FlightTable,
    Grouping,
    Passengers,
    Queue,
    SeatTable,
    Tickets,
)

SITUATION_BITS = 2
LEAST_GROUP_BITS = 4  # so that all policies of up to 12 groups keep the same bits of a rank
_SITUATION = 2**SITUATION_BITS - 1
_RUNS, _GROUP_BITS = range(2)


@inner
def set_policy(seats: SeatTable, obedient: bool, groups: Array, grouping: Grouping) -> None:
    """Put one policy in every lane. `groups` holds each layer's and seat's, from 0."""
    count = 0
    for call, group in enumerate(groups):
        store(grouping.group, call, group + 1)
        count = max(count, group + 1)
    _add_other_calls(count, grouping)
    if obedient:  # the groups' members are known, and short runs sort faster than one long one
        ends = grouping.ends
        ends[: count + 1] = 0
        for group in groups:
            ends[group + 1] += 1
        for group in range(count):
            ends[group + 1] += ends[group]
        for passenger, seat in enumerate(seats.seat):
            grouping.slot[passenger] = ends[groups[seat]]
            ends[groups[seat]] += 1
        grouping.sizes[_RUNS] = count


@inner
def set_variants(groups: Array, count: int, grouping: Grouping) -> None:
    """Put a policy of its own, `groups[:, lane]`, in each lane. Each has up to `count` groups."""
    for call in range(len(groups)):
        store(grouping.group, call, convert(load(groups, call), grouping.group) + 1)
    _add_other_calls(count, grouping)


@inner
def _add_other_calls(count: int, grouping: Grouping) -> None:
    """Around the policy's `count` groups. All passengers then sort as one run."""
    others = len(grouping.group) - OTHER_CALLS
    store(grouping.group, others + FIRST, 0)
    store(grouping.group, others + LAST, count + 1)
    store(grouping.group, others + LATE, count + 2)
    store(grouping.group, others + ABSENT, count + 3)
    for passenger in range(len(grouping.slot)):
        grouping.slot[passenger] = passenger
    grouping.ends[0] = len(grouping.slot)
    grouping.sizes[_RUNS] = 1
    grouping.sizes[_GROUP_BITS] = max(_bit_length(count + 3), LEAST_GROUP_BITS)


@inner
def form_queue(
    seats: SeatTable,
    flight: FlightTable,
    passengers: Passengers,
    block: int,
    grouping: Grouping,
    tickets: Tickets,
    queue: Queue,
) -> None:
    """Put one block of passengers into the order in which they board, with their delays."""
    code = (1 << (_bit_length(len(seats.seat) - 1) + SITUATION_BITS)) - 1
    flip = convert(load(passengers.tie_break[block], 0), tickets.ticket) & (code - _SITUATION)
    if not flight.obedient:
        _follow_calls(passengers.call[block], passengers.party[block], grouping, tickets.group)
    _issue(seats.seat, flight.obedient, passengers.rank[block], flip, code, grouping, tickets)
    if not flight.alike or flight.movement[0] > 0:
        times = passengers.stow[block], passengers.movement[block]
        _find_delays(seats.in_the_way, flight, times, grouping.slot, tickets)
    ends = grouping.ends[: grouping.sizes[_RUNS]]
    sort_tickets(tickets.ticket, ends, grouping.sizes[_GROUP_BITS], tickets.spare, tickets.counts)
    _line_up(seats, flight, flip, code, tickets, queue)
    _bring_along(passengers.size[block], passengers.gap[block], queue)
    if len(flight.lateness):
        _wait_for_the_late(flight.lateness, grouping, tickets.ticket, queue.gate)


@inner
def _follow_calls(call: Array, party: Array, grouping: Grouping, group: Array) -> None:
    """Each passenger's group. A party boards with its earliest member's."""
    absent = load(grouping.group, len(grouping.group) - OTHER_CALLS + ABSENT)
    for passenger in range(len(call)):
        store(group, passenger, gather_own(grouping.group, load(call, passenger)))
    for order in (range(len(call)), range(len(call) - 1, -1, -1)):
        earliest = absent
        leader = spread(NOBODY, party)
        for passenger in order:
            own = load(group, passenger)
            earliest = where(load(party, passenger) == leader, min(earliest, own), own)
            leader = load(party, passenger)
            store(group, passenger, where(own == absent, own, earliest))


@inner
def _issue(
    seat: Array,
    obedient: bool,
    rank: Array,
    flip: Any,
    code: int,
    grouping: Grouping,
    tickets: Tickets,
) -> None:
    """`flip` changes the passengers' numbers at random, so that equal ranks fall by a fair coin."""
    ticket = tickets.ticket
    group_bits = grouping.sizes[_GROUP_BITS]
    ticket_bits = 8 * ticket.itemsize
    for passenger in range(len(seat)):
        own = load(grouping.group, seat[passenger]) if obedient else load(tickets.group, passenger)
        group = convert(own, ticket) << (ticket_bits - group_bits)
        random = (convert(load(rank, passenger), ticket) << (ticket_bits - 32)) >> group_bits
        number = flip ^ (passenger << SITUATION_BITS)
        store(ticket, grouping.slot[passenger], group | (random & ~code) | number)


@inner
def _find_delays(
    in_the_way: Array,
    flight: FlightTable,
    times: tuple[Array, Array],
    slot: Array,
    tickets: Tickets,
) -> None:
    """A seat in the way is taken if it has an earlier ticket.

    Where all are alike, the situation rides on the ticket and the delay is found after the sort.
    """
    ticket = tickets.ticket
    (stow, movement) = times
    for passenger in range(len(slot)):
        own = load(ticket, slot[passenger])
        situation = spread(0, ticket)
        for bit, other in ((1, in_the_way[passenger, 0]), (2, in_the_way[passenger, 1])):
            if other != NOBODY:
                situation = where(load(ticket, slot[other]) < own, situation | bit, situation)
        if flight.alike:
            store(ticket, slot[passenger], own | situation)
        else:
            own_times = load(stow, passenger), load(movement, passenger)
            store(tickets.delay, passenger, _delay(situation, flight.movements, *own_times))


@inlined
def _delay(situation: Any, movements: tuple[int, int, int, int], stow: Any, movement: Any) -> Any:
    low = where(situation == 0, stow + movement * movements[0], stow + movement * movements[1])
    high = where(situation == 2, stow + movement * movements[2], stow + movement * movements[3])
    return where(situation < 2, low, high)


@inner
def _line_up(
    seats: SeatTable, flight: FlightTable, flip: Any, code: int, tickets: Tickets, queue: Queue
) -> None:
    stow = spread(flight.stow[0], tickets.delay)
    movement = spread(flight.movement[0], tickets.delay)
    per_row = 2**16 // max(seats.abreast, 1) + 1  # divides exactly, for passengers below 2**13
    for place in range(flight.headcount):
        ticket = convert((load(tickets.ticket, place) & code) ^ flip, np.int32)
        passenger = ticket >> SITUATION_BITS
        if queue.passenger.size:
            store(queue.passenger, place, passenger)
        if seats.abreast:
            row = convert((passenger * per_row) >> 16, queue.position)
            store(queue.position, place, row * seats.pitch)
        else:
            store(queue.position, place, convert(gather(seats.position, passenger), queue.position))
        if queue.stream.size:
            store(queue.stream, place, gather(seats.stream, passenger))
        if queue.delay.size and flight.alike:
            delay = _delay(ticket & _SITUATION, flight.movements, stow, movement)
            store(queue.delay, place, convert(delay, queue.delay))
        elif queue.delay.size:
            store(queue.delay, place, convert(gather_own(tickets.delay, passenger), queue.delay))


@inner
def _bring_along(size: Array, gap: Array, queue: Queue) -> None:
    """Gaps belong to places in the queue, so that every policy meets the same gate."""
    for place in range(len(queue.size)):
        store(queue.size, place, gather_own(size, load(queue.passenger, place)))
    clock = spread(0, queue.gate)
    for place in range(len(queue.gate)):
        clock = clock + convert(load(gap, place), clock)
        store(queue.gate, place, clock)


@inner
def _wait_for_the_late(lateness: Array, grouping: Grouping, ticket: Array, gate: Array) -> None:
    """A late party's rank is the quantile of its lateness, so they queue as they arrive."""
    group_bits = grouping.sizes[_GROUP_BITS]
    ticket_bits = 8 * ticket.itemsize
    late = convert(load(grouping.group, len(grouping.group) - OTHER_CALLS + LATE), ticket)
    punctual_end = waited = spread(0, gate)
    for place in range(len(gate)):
        own = load(ticket, place)
        time = load(gate, place)
        is_late = (own >> (ticket_bits - group_bits)) == late
        punctual_end = where(is_late, punctual_end, time)
        if some(is_late):
            quantile = convert((own << group_bits) >> (ticket_bits - QUANTILE_BITS), np.int32)
            after = convert(gather(lateness, min(quantile, len(lateness) - 1)), gate)
            waited = where(is_late, max(waited, punctual_end + after - time), waited)
            store(gate, place, time + waited)


@inner
def _bit_length(number: int) -> int:
    length = 0
    while number >> length:
        length += 1
    return length
