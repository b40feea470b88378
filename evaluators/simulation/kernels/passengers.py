"""The first stage: the table of passengers. What a manifest does not give is drawn.

Columns that a flight does not vary are left as they were.
"""

from typing import Any

import numpy as np

from evaluators.compiling import Array, inlined, inner
from evaluators.simulation.kernels import randomness as rng
from evaluators.simulation.kernels.lanes import (
    convert,
    gather,
    load,
    load_from,
    spread,
    store,
    where,
)
from evaluators.simulation.kernels.randomness import below, chance, draw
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
    UP_TO_IN_CLASS,
    FlightTable,
    Model,
    Workspace,
)

_QUANTILE = 2**QUANTILE_BITS - 1
_FLOAT_BITS = 24  # that a 32-bit float holds exactly
_Flights = tuple[int, int]  # of the manifest: that of the first lane, and the stride to the next


@inlined
def fill_passengers(model: Model, work: Workspace, block: int, flights: _Flights) -> None:
    """Fill one block of the table, with the replications of `work.keys`."""
    flight = model.flight
    manifest = model.manifest
    passengers = work.passengers
    if manifest.flights:
        headcount = passengers.headcount[block]
        store(headcount, 0, _given(manifest.headcount, flights, headcount))
        _copy(manifest.seat, flights, passengers.seat[block])
        _copy(manifest.party, flights, passengers.party[block])
    elif flight.parties:
        _draw_parties(model.seats.bunch, flight.parties, work.keys, passengers.party[block])
    _draw_ranks(model, work, block)
    if len(flight.kinds) > 1:
        _fill_kinds(model, work, block, flights)
    if manifest.flights:
        _give_calls(model, work, block, flights)
    elif not flight.obedient:
        _draw_calls(model, work, block)
    if not flight.alike:
        _draw_times(model, work, block)
    if flight.size_range:
        _draw_sizes(flight, work.keys, passengers.size[block])
    if len(manifest.gate):
        _copy(manifest.gate, flights, passengers.gate[block])
    elif len(flight.gate_gap) > 1:
        _draw_gate(flight.gate_gap, work.keys, passengers.gate[block])


@inlined
def _given(by_flight: Array, flights: _Flights, like: Array) -> Any:
    """Each lane's own flight's value, with the element type of `like`."""
    first, stride = flights
    if stride:
        return convert(load_from(by_flight, first, like), like)
    return spread(by_flight[first], like)


@inner
def _copy(given: Array, flights: _Flights, column: Array) -> None:
    for row in range(len(column)):
        store(column, row, _given(given[row], flights, column))


@inner
def _draw_parties(bunch: Array, parties: int, keys: Array, party: Array) -> None:
    together = spread(0, party) > 0
    for passenger in range(len(party)):
        if bunch[passenger] == passenger:
            together = chance(draw(keys, rng.PARTY, passenger)) < parties
        store(party, passenger, where(together, bunch[passenger], spread(passenger, party)))


@inlined
def _draw_ranks(model: Model, work: Workspace, block: int) -> None:
    """With parties, equal ranks must keep the passengers' order, so no tie is broken by lot."""
    party = work.passengers.party[block]
    rank = work.passengers.rank[block]
    if model.manifest.flights or model.flight.parties:
        for passenger in range(len(rank)):
            store(rank, passenger, draw(work.keys, rng.RANK, load(party, passenger)))
    else:
        store(work.passengers.tie_break[block], 0, draw(work.keys, rng.TIE, 0))
        for passenger in range(len(rank)):
            store(rank, passenger, draw(work.keys, rng.RANK, passenger))


@inlined
def _fill_kinds(model: Model, work: Workspace, block: int, flights: _Flights) -> None:
    """A party draws one kind. Where classes are given, only the kind within a class is drawn."""
    kinds = model.flight.kinds
    given = model.manifest.kind
    party = work.passengers.party[block]
    kind = work.passengers.kind[block]
    up_to = UP_TO_IN_CLASS if len(given) else UP_TO
    for passenger in range(len(party)):
        random = chance(draw(work.keys, rng.KIND, load(party, passenger)))
        drawn = _given(given[passenger], flights, kind) if len(given) else spread(0, kind)
        for before in range(len(kinds) - 1):
            drawn = where((drawn == before) & (random >= kinds[before, up_to]), before + 1, drawn)
        store(kind, passenger, drawn)


@inlined
def _look_up(kinds: Array, kind: Any, column: Any) -> Any:
    """There are few kinds, so this is quicker than a gather."""
    value = spread(kinds[0, column], kind)
    for other in range(1, len(kinds)):
        value = where(kind == other, kinds[other, column], value)
    return value


@inlined
def _unless_called_apart(kinds: Array, kind: Any, others: int, call: Any) -> Any:
    """A class that boards first or last does so whatever else holds."""
    always = _look_up(kinds, kind, np.int64(ALWAYS))
    return where(always == NOBODY, call, others + always)


@inlined
def _draw_calls(model: Model, work: Workspace, block: int) -> None:
    """A party has priority, strays or is late as one. Who is there is by selection sampling."""
    flight = model.flight
    keys = work.keys
    party = work.passengers.party[block]
    kind = work.passengers.kind[block]
    call = work.passengers.call[block]
    seats = len(call)
    others = len(flight.layers) * seats
    wanted = spread(flight.headcount, call)
    for passenger in range(seats):
        own_kind = load(kind, passenger)
        leader = load(party, passenger)
        own = (
            _look_up(flight.kinds, own_kind, np.int64(LAYER)) * seats + model.seats.seat[passenger]
        )
        if flight.priority_or_stray:
            astray = below(draw(keys, rng.STRAY, leader), seats)
            for layer in range(len(flight.layers) - 1):
                further = chance(draw(keys, rng.STRAY_LAYER, leader)) >= flight.layers[layer]
                astray = where(further, astray + seats, astray)
            habit = chance(draw(keys, rng.HABIT, leader))
            own = where(habit < flight.priority_or_stray, astray, own)
            own = where(habit < flight.priority, others + FIRST, own)
        own = _unless_called_apart(flight.kinds, own_kind, others, own)
        if flight.late:
            own = where(chance(draw(keys, rng.LATENESS, leader)) < flight.late, others + LATE, own)
        if flight.headcount < seats:
            there = below(draw(keys, rng.LOAD, passenger), seats - passenger) < wanted
            own = where(there, own, others + ABSENT)
            wanted = where(there, wanted - 1, wanted)
        store(call, passenger, own)


@inlined
def _give_calls(model: Model, work: Workspace, block: int, flights: _Flights) -> None:
    """A party that strays takes the group of a passenger drawn at random."""
    flight = model.flight
    manifest = model.manifest
    keys = work.keys
    party = work.passengers.party[block]
    kind = work.passengers.kind[block]
    rank = work.passengers.rank[block]
    call = work.passengers.call[block]
    follows = work.passengers.follows[block]
    headcount = load(work.passengers.headcount[block], 0)
    seats = len(call)
    others = len(flight.layers) * seats
    for passenger in range(seats):
        own_kind = load(kind, passenger)
        leader = load(party, passenger)
        there = headcount > passenger
        given = _given(manifest.call[passenger], flights, call)
        own = _look_up(flight.kinds, own_kind, np.int64(LAYER)) * seats + given
        habit = chance(draw(keys, rng.HABIT, leader))
        own = where((given == NOBODY) | (habit < flight.priority), others + FIRST, own)
        own = _unless_called_apart(flight.kinds, own_kind, others, own)
        store(call, passenger, where(there, own, others + ABSENT))

        lot = _uniform(draw(keys, rng.STRAY, leader), 2.0**-_FLOAT_BITS)
        anyone = convert(lot * convert(headcount, lot), follows)
        followed = where(habit < flight.priority_or_stray, anyone, passenger)
        if len(manifest.late):
            is_late = _given(manifest.late[passenger], flights, call) > 0
        else:
            is_late = there & (chance(draw(keys, rng.LATENESS, leader)) < flight.late)
        store(follows, passenger, where(is_late, NOBODY, followed))
        if len(manifest.gate):  # parties are numbered as they were scanned, and the late keep that
            store(rank, passenger, where(is_late, 0, load(rank, passenger)))


@inlined
def _draw_times(model: Model, work: Workspace, block: int) -> None:
    """Inverse transform sampling, from the tables of quantiles. A fixed time is a table of one."""
    flight = model.flight
    kind = work.passengers.kind[block]
    stow = work.passengers.stow[block]
    movement = work.passengers.movement[block]
    quantiles = len(flight.movement)
    for passenger in range(len(stow)):
        own_kind = load(kind, passenger)
        random = convert(draw(work.keys, rng.TIMES, passenger), np.int32)
        table = _look_up(flight.kinds, own_kind, np.int64(CLASS)) * quantiles
        stowing = gather(flight.stow, table + (random & (quantiles - 1)))
        moving = spread(flight.movement[0], stowing)
        if quantiles > 1:
            moving = gather(flight.movement, random >> (32 - QUANTILE_BITS))
        if len(flight.own_delay):
            call = spread(model.seats.seat[passenger], own_kind)
            if model.manifest.flights:
                call = gather(model.seats.seat, load(work.passengers.seat[block], passenger))
            call = call + _look_up(flight.kinds, own_kind, np.int64(LAYER)) * len(kind)
            own = gather(flight.own_delay, call)
            stowing = where(own < 0, stowing, own)
            moving = where(own < 0, moving, 0)
        store(stow, passenger, stowing)
        store(movement, passenger, moving)


@inner
def _draw_sizes(flight: FlightTable, keys: Array, size: Array) -> None:
    scale = flight.size_range / 2**_FLOAT_BITS
    for passenger in range(len(size)):
        drawn = _uniform(draw(keys, rng.SIZE, passenger), scale) + flight.least_size
        store(size, passenger, convert(drawn, size))


@inlined
def _uniform(random: Any, step: float) -> Any:
    """32 random bits as a float, from 0 up to `2**_FLOAT_BITS` steps."""
    return convert(convert(random >> (32 - _FLOAT_BITS), np.int32), np.float32) * step


@inner
def _draw_gate(gaps: Array, keys: Array, gate: Array) -> None:
    clock = spread(0, gate)
    for place in range(len(gate)):
        clock = clock + gather(gaps, draw(keys, rng.GAP, place) & _QUANTILE)
        store(gate, place, clock)
