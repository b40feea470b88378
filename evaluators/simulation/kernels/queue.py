"""The second stage: the passengers sorted by group, and then by rank.

A ticket packs, from the top bit down, a passenger's group, as much of their rank as fits, their
number and their situation. The situation is 1 if the aisle seat in their way is taken when they
come, plus 2 if the middle seat is. Sorting the tickets forms the queue.
"""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels.grouping import GROUP_BITS, RUNS, bit_length
from evaluators.simulation.kernels.lanes import (
    convert,
    gather,
    gather_own,
    load,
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
    Grouping,
    Model,
    Workspace,
)

SITUATION_BITS = 2
SITUATION = 2**SITUATION_BITS - 1


@inlined
def form_queue(model: Model, work: Workspace, block: int) -> None:
    """Put one block of passengers into the order in which they board, under the policy set."""
    flight = model.flight
    passengers = work.passengers
    grouping = work.grouping
    ticket = work.queue.ticket
    code = (1 << (bit_length(len(model.seats.seat) - 1) + SITUATION_BITS)) - 1
    flip = convert(load(passengers.tie_break[block], 0), ticket) & (code - SITUATION)
    if not flight.obedient:
        group = work.scratch.group
        _follow_calls(passengers.call[block], passengers.party[block], grouping, group)
    _issue_tickets(model, work, block, flip, code)
    if not flight.alike or flight.movement[0] > 0:
        _mark_situations(model.seats.in_the_way, grouping.slot, ticket)
    ends = grouping.ends[: grouping.sizes[RUNS]]
    sort_tickets(ticket, ends, grouping.sizes[GROUP_BITS], work.scratch.spare, work.scratch.counts)
    _line_up(model, work, block, flip, code)


@inner
def _follow_calls(call: Array, party: Array, grouping: Grouping, group: Array) -> None:
    """Each passenger's group. A party boards with its earliest member's."""
    absent_call = len(grouping.group) - OTHER_CALLS + ABSENT
    absent = load(grouping.group, absent_call)
    earliest = absent
    for passenger in range(len(call)):  # the earliest so far, and so at its last member the party's
        own = gather_own(grouping.group, load(call, passenger))
        earliest = where(load(party, passenger) == passenger, own, min(earliest, own))
        store(group, passenger, earliest)
    for passenger in range(len(call) - 1, -1, -1):
        same_party = load(party, min(passenger + 1, len(call) - 1)) <= passenger  # as the next
        earliest = where(same_party, earliest, load(group, passenger))
        store(group, passenger, where(load(call, passenger) == absent_call, absent, earliest))


@inlined
def _issue_tickets(model: Model, work: Workspace, block: int, flip: Any, code: int) -> None:
    """Each into its seat's slot. `flip` changes the numbers, so that equal ranks fall by lot."""
    grouping = work.grouping
    ticket = work.queue.ticket
    rank = work.passengers.rank[block]
    seat = work.passengers.seat[block]
    follows = work.passengers.follows[block]
    group_bits = grouping.sizes[GROUP_BITS]
    ticket_bits = 8 * ticket.itemsize
    for passenger in range(len(rank)):
        if model.flight.obedient:
            own = load(grouping.group, model.seats.seat[passenger])
        elif len(follows):
            own = _group_followed(grouping, work.scratch.group, follows, passenger)
        else:
            own = load(work.scratch.group, passenger)
        group = convert(own, ticket) << (ticket_bits - group_bits)
        random = (convert(load(rank, passenger), ticket) << (ticket_bits - 32)) >> group_bits
        issued = group | (random & ~code) | (flip ^ (passenger << SITUATION_BITS))
        if len(seat):
            _scatter(ticket, seat, passenger, issued)
        else:
            store(ticket, grouping.slot[passenger], issued)


@inlined
def _group_followed(grouping: Grouping, group: Array, follows: Array, passenger: int) -> Any:
    """Nobody strays who boards before or after all of the policy's groups."""
    others = len(grouping.group) - OTHER_CALLS
    own = load(group, passenger)
    followed = load(follows, passenger)
    called = (own > load(grouping.group, others + FIRST)) & (
        own < load(grouping.group, others + LAST)
    )
    own = where(called, gather_own(group, max(followed, 0)), own)
    return where(followed == NOBODY, load(grouping.group, others + LATE), own)


@inlined
def _scatter(ticket: Array, seat: Array, passenger: int, issued: Any) -> None:
    """Into another slot in each lane, by way of the spare row."""
    spare = len(seat)
    width = seat.size // len(seat)
    store(ticket, spare, issued)
    for lane in range(width):
        slot = np.uint32(seat.flat[passenger * width + lane])
        ticket.flat[slot * width + lane] = ticket.flat[spare * width + lane]


@inner
def _mark_situations(in_the_way: Array, slot: Array, ticket: Array) -> None:
    """A seat in the way is taken if it has an earlier ticket."""
    for seat in range(len(slot)):
        own = load(ticket, slot[seat])
        situation = spread(0, ticket)
        for bit, other in ((1, in_the_way[seat, 0]), (2, in_the_way[seat, 1])):
            if other != NOBODY:
                situation = where(load(ticket, slot[other]) < own, situation | bit, situation)
        store(ticket, slot[seat], own | situation)


@inlined
def _line_up(model: Model, work: Workspace, block: int, flip: Any, code: int) -> None:
    """From the sorted tickets, who stands at each place, where they go, and how large they are."""
    seats = model.seats
    queue = work.queue
    own_seat = work.passengers.seat[block]
    size = work.passengers.size[block]
    headcount = work.passengers.headcount[block]
    queue.length[0] = 0
    for lane in range(headcount.size):
        queue.length[0] = max(queue.length[0], headcount.flat[lane])
    per_row = 2**16 // max(seats.abreast, 1) + 1  # divides exactly, for seats below 2**13
    for place in range(queue.length[0]):
        passenger = convert((load(queue.ticket, place) & code) ^ flip, np.int32) >> SITUATION_BITS
        seat = gather_own(own_seat, passenger) if len(own_seat) else passenger
        if seats.abreast:
            position = convert((seat * per_row) >> 16, queue.position) * seats.pitch
        else:
            position = convert(gather(seats.position, seat), queue.position)
        if len(own_seat):
            position = where(load(headcount, 0) > place, position, NOBODY)
        store(queue.position, place, position)
        if queue.passenger.size:
            store(queue.passenger, place, passenger)
        if queue.stream.size:
            store(queue.stream, place, gather(seats.stream, seat))
        if queue.size.size:
            store(queue.size, place, gather_own(size, passenger))
