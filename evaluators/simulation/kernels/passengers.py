"""Drawing the table of passengers. Columns that a flight does not vary are left as they were."""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels.lanes import convert, gather, load, spread, store, where
from evaluators.simulation.kernels.randomness import below, chance, lane_bits
from evaluators.simulation.kernels.tables import (
    ABSENT,
    FIRST,
    QUANTILE_BITS,
    FlightTable,
    Passengers,
    SeatTable,
)

# What is drawn for each passenger. Each purpose has counters of its own.
_RANK, _PARTY, _LOAD, _HABIT, _STRAY, _TIMES, _GAP, _TIE = range(8)
_PURPOSES = 16
_QUANTILE = 2**QUANTILE_BITS - 1


@inner
def draw_passengers(
    seats: SeatTable, flight: FlightTable, keys: Array, passengers: Passengers, block: int
) -> None:
    """Fill one block of the table, with the replications of `keys`."""
    party, rank = passengers.party[block], passengers.rank[block]
    if flight.parties:
        _draw_parties(seats.bunch, flight.parties, keys, party)
        for passenger in range(len(rank)):
            store(rank, passenger, _draw(keys, _RANK, load(party, passenger)))
    else:  # with parties, equal ranks must keep the passengers' order
        store(passengers.tie_break[block], 0, _draw(keys, _TIE, 0))
        for passenger in range(len(rank)):
            store(rank, passenger, _draw(keys, _RANK, passenger))
    if not flight.obedient:
        _draw_calls(seats.seat, flight, keys, party, passengers.call[block])
    if not flight.alike:
        _draw_times(seats.seat, flight, keys, passengers.stow[block], passengers.movement[block])
    if len(flight.gate_gap) > 1:
        _draw_gate(flight, keys, passengers.gate[block])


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
def _draw_calls(seat: Array, flight: FlightTable, keys: Array, party: Array, call: Array) -> None:
    """A party has priority, or strays, as one. Who is there is Knuth's selection sampling."""
    seats, wanted = len(seat), spread(flight.headcount, call)
    for passenger in range(seats):
        own, leader = spread(seat[passenger], call), load(party, passenger)
        if flight.priority_or_stray:
            habit = chance(_draw(keys, _HABIT, leader))
            astray = below(_draw(keys, _STRAY, leader), seats)
            own = where(habit < flight.priority_or_stray, astray, own)
            own = where(habit < flight.priority, seats + FIRST, own)
        if flight.headcount < seats:
            there = below(_draw(keys, _LOAD, passenger), seats - passenger) < wanted
            own, wanted = where(there, own, seats + ABSENT), where(there, wanted - 1, wanted)
        store(call, passenger, own)


@inner
def _draw_times(
    seat: Array, flight: FlightTable, keys: Array, stow: Array, movement: Array
) -> None:
    """Inverse transform sampling, from the tables of quantiles."""
    for passenger in range(len(seat)):
        if len(flight.own_delay) and flight.own_delay[seat[passenger]] >= 0:
            store(stow, passenger, flight.own_delay[seat[passenger]])
            store(movement, passenger, 0)
        elif len(flight.stow) > 1:
            random = convert(_draw(keys, _TIMES, passenger), np.int32)
            store(stow, passenger, gather(flight.stow, random & _QUANTILE))
            store(movement, passenger, gather(flight.movement, random >> (32 - QUANTILE_BITS)))


@inner
def _draw_gate(flight: FlightTable, keys: Array, gate: Array) -> None:
    """Gaps belong to places in the queue, so every policy meets the same gate."""
    clock = spread(0, gate)
    for place in range(flight.headcount):
        clock = clock + gather(flight.gate_gap, _draw(keys, _GAP, place) & _QUANTILE)
        store(gate, place, clock)
