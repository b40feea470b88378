"""Drawing the table of passengers. Columns that a flight does not vary are left as they were."""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels.lanes import convert, gather, load, spread, store, where
from evaluators.simulation.kernels.randomness import below, chance, lane_bits
from evaluators.simulation.kernels.tables import (
    ABSENT,
    ALWAYS,
    CLASS,
    FIRST,
    LATE,
    LAYER,
    NOBODY,
    QUANTILE_BITS,
    UP_TO,
    FlightTable,
    Passengers,
    SeatTable,
)

# What is drawn for each passenger. Each purpose has counters of its own.
_RANK, _PARTY, _LOAD, _HABIT, _STRAY, _TIMES, _GAP, _TIE, _KIND, _LAYER, _SIZE, _LATE = range(12)
_PURPOSES = 16
_QUANTILE = 2**QUANTILE_BITS - 1
_FLOAT_BITS = 24  # that a 32-bit float holds exactly


@inner
def draw_passengers(
    seats: SeatTable, flight: FlightTable, keys: Array, passengers: Passengers, block: int
) -> None:
    """Fill one block of the table, with the replications of `keys`."""
    party = passengers.party[block]
    rank = passengers.rank[block]
    if flight.parties:
        _draw_parties(seats.bunch, flight.parties, keys, party)
        for passenger in range(len(rank)):
            store(rank, passenger, _draw(keys, _RANK, load(party, passenger)))
    else:  # with parties, equal ranks must keep the passengers' order
        store(passengers.tie_break[block], 0, _draw(keys, _TIE, 0))
        for passenger in range(len(rank)):
            store(rank, passenger, _draw(keys, _RANK, passenger))
    kind = passengers.kind[block]
    if len(flight.kinds) > 1:
        _draw_kinds(flight.kinds, keys, party, kind)
    if not flight.obedient:
        _draw_calls(seats.seat, flight, keys, party, kind, passengers.call[block])
    if not flight.alike:
        times = passengers.stow[block], passengers.movement[block]
        _draw_times(seats.seat, flight, keys, kind, *times)
    if flight.size_range:
        _draw_sizes(flight, keys, passengers.size[block])
    if len(flight.gate_gap) > 1:
        gap = passengers.gap[block]
        for place in range(len(gap)):
            store(gap, place, gather(flight.gate_gap, _draw(keys, _GAP, place) & _QUANTILE))


@inlined
def _draw(keys: Array, purpose: int, number: Any) -> Any:
    return lane_bits(keys, number * _PURPOSES + purpose)


@inner
def _draw_parties(bunch: Array, parties: int, keys: Array, party: Array) -> None:
    together = spread(0, party) > 0
    for passenger in range(len(party)):
        if bunch[passenger] == passenger:
            together = chance(_draw(keys, _PARTY, passenger)) < parties
        store(party, passenger, where(together, bunch[passenger], spread(passenger, party)))


@inner
def _draw_kinds(kinds: Array, keys: Array, party: Array, kind: Array) -> None:
    for passenger in range(len(party)):
        random = chance(_draw(keys, _KIND, load(party, passenger)))
        drawn = spread(0, kind)
        for before in range(len(kinds) - 1):
            drawn = where(random >= kinds[before, UP_TO], before + 1, drawn)
        store(kind, passenger, drawn)


@inlined
def _look_up(kinds: Array, kind: Any, column: Any) -> Any:
    """There are few kinds, so this is quicker than a gather."""
    value = spread(kinds[0, column], kind)
    for other in range(1, len(kinds)):
        value = where(kind == other, kinds[other, column], value)
    return value


@inner
def _draw_calls(
    seat: Array, flight: FlightTable, keys: Array, party: Array, kind: Array, call: Array
) -> None:
    """A party has priority, strays or is late as one. Who is there is by selection sampling."""
    seats = len(seat)
    wanted = spread(flight.headcount, call)
    others = len(flight.layers) * seats
    for passenger in range(seats):
        own_kind = load(kind, passenger)
        leader = load(party, passenger)
        own = _look_up(flight.kinds, own_kind, np.int64(LAYER)) * seats + seat[passenger]
        if flight.priority_or_stray:
            astray = below(_draw(keys, _STRAY, leader), seats)
            for layer in range(len(flight.layers) - 1):
                further = chance(_draw(keys, _LAYER, leader)) >= flight.layers[layer]
                astray = where(further, astray + seats, astray)
            habit = chance(_draw(keys, _HABIT, leader))
            own = where(habit < flight.priority_or_stray, astray, own)
            own = where(habit < flight.priority, others + FIRST, own)
        always = _look_up(flight.kinds, own_kind, np.int64(ALWAYS))
        own = where(always == NOBODY, own, others + always)
        if flight.late:
            own = where(chance(_draw(keys, _LATE, leader)) < flight.late, others + LATE, own)
        if flight.headcount < seats:
            there = below(_draw(keys, _LOAD, passenger), seats - passenger) < wanted
            own = where(there, own, others + ABSENT)
            wanted = where(there, wanted - 1, wanted)
        store(call, passenger, own)


@inner
def _draw_times(
    seat: Array, flight: FlightTable, keys: Array, kind: Array, stow: Array, movement: Array
) -> None:
    """Inverse transform sampling, from the tables of quantiles. A fixed time is a table of one."""
    quantiles = len(flight.movement)
    for passenger in range(len(seat)):
        own_kind = load(kind, passenger)
        random = convert(_draw(keys, _TIMES, passenger), np.int32)
        table = _look_up(flight.kinds, own_kind, np.int64(CLASS)) * quantiles
        stowing = gather(flight.stow, table + (random & (quantiles - 1)))
        moving = spread(flight.movement[0], stowing)
        if quantiles > 1:
            moving = gather(flight.movement, random >> (32 - QUANTILE_BITS))
        if len(flight.own_delay):
            layer = _look_up(flight.kinds, own_kind, np.int64(LAYER))
            own = gather(flight.own_delay, layer * len(seat) + seat[passenger])
            stowing = where(own < 0, stowing, own)
            moving = where(own < 0, moving, 0)
        store(stow, passenger, stowing)
        store(movement, passenger, moving)


@inner
def _draw_sizes(flight: FlightTable, keys: Array, size: Array) -> None:
    scale = flight.size_range / 2**_FLOAT_BITS
    for passenger in range(len(size)):
        random = convert(_draw(keys, _SIZE, passenger) >> (32 - _FLOAT_BITS), np.int32)
        store(
            size, passenger, convert(convert(random, np.float32) * scale + flight.least_size, size)
        )
