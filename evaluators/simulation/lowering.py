"""From a scenario to the tables that the simulation kernels see."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from evaluators.simulation import durations, geometry
from evaluators.simulation.durations import Clock, Duration
from evaluators.simulation.kernels.tables import (
    CERTAIN,
    NOBODY,
    FlightTable,
    Model,
    Motion,
    SeatTable,
)
from policies import Policy, Scenario
from policies.arrays import Floats, Ints
from policies.cabin.seats import NO_SEAT
from policies.schema import exact

_NARROW_POSITIONS = 2**15 - 1
_NARROW_STAY = 2**15  # ticks of one passenger's walk and delay; the other half is for waiting
_MAX_REGULAR_SEATS = 2**13  # the kernel's division by multiplying is exact below it


def own_delays(policy: Policy) -> Floats | None:
    """Each seat's group's own delay, or NaN; None if no group has one."""
    delays = np.array(policy.delays, dtype=float)
    return None if np.isnan(delays).all() else delays[policy.group_index]


def lower(scenario: Scenario, timed: bool, own: Floats | None = None) -> Model:
    return _lower_plain(scenario, timed) if own is None else _lower(scenario, timed, own)


@lru_cache(maxsize=16)  # a search asks for the same one in every trial
def _lower_plain(scenario: Scenario, timed: bool) -> Model:
    return _lower(scenario, timed, np.zeros(0))


def _lower(scenario: Scenario, timed: bool, own: Floats) -> Model:
    delays, cabin = scenario.delays, scenario.cabin
    size = _size_in_positions(scenario, timed)
    seats = _seat_table(scenario, size)
    walk = exact(delays.walk_s if timed else 0) / cabin.main_pitch  # for a unit of the pitches
    furthest = int(cabin.seats.distance.max())
    step = geometry.lattice_step(scenario)
    pace = walk / size.denominator
    size_time = walk * min(geometry.passenger_size(scenario), furthest + step)

    stow, movement = durations.stow_and_movement(delays, timed)
    gap = durations.gate_gap(delays, timed)
    distinct, which = np.unique(np.nan_to_num(own, nan=-1), return_inverse=True)
    owned = [exact(delay) * (delays.unit_s if timed else 1) for delay in distinct]
    longest = max([stow.longest + movement.longest * max(delays.movements), *map(float, owned)])
    stay = longest + float(walk * (furthest + step))
    fixed = [pace, size_time, walk * step, *(delay for delay in owned if delay > 0)]
    clock = Clock.measuring(
        [stow, movement, gap, *map(Duration, fixed)],
        shortest_delay=min(delays.by_situation) * delays.unit_s,
        horizon=(scenario.headcount + 1) * (stay + gap.longest),
    )

    crowd = scenario.passengers
    flight = FlightTable(
        headcount=scenario.headcount,
        parties=_chance(crowd.parties),
        priority=_chance(crowd.priority),
        priority_or_stray=_chance(1 - (1 - crowd.priority) * crowd.compliance),
        stow=clock.table(stow),
        movement=clock.table(movement),
        gate_gap=clock.table(gap),
        own_delay=np.array([-1 if d < 0 else clock.ticks(d) for d in owned], clock.dtype)[which],
        movements=delays.movements,
        obedient=not crowd.active,
        alike=stow.quantiles is None and not len(own),
    )
    door_streams = np.searchsorted(
        _door_of_each_stream(scenario), range(len(cabin.seats.doors) + 1)
    )
    last_position = furthest * size.denominator
    one_round = flight.alike and not timed and not movement.longest
    motion = Motion(
        door_streams=door_streams,
        size=size.numerator,
        size_time=clock.ticks(size_time),
        pace=clock.ticks(pace),
        step_time=clock.ticks(walk * step),
        timed=timed,
        in_rounds=bool(
            one_round
            and flight.stow[0] == 1
            and np.diff(door_streams).max() == 1
            # Every passenger can push the same round further out of the door.
            and last_position + (scenario.headcount + 1) * size.numerator < _NARROW_POSITIONS
        ),
        narrow=(
            clock.dtype is np.int32
            and last_position + 2 * size.numerator < _NARROW_POSITIONS
            and stay < _NARROW_STAY * clock.tick
        ),
        tick=(float(clock.tick.numerator), float(clock.tick.denominator)),
    )
    return Model(seats, flight, motion)


def _size_in_positions(scenario: Scenario, timed: bool) -> Fraction:
    """A passenger's size in the unit of the pitches. Its denominator is the positions in a unit.

    Walking takes whole ticks on the true lattice, so the timed process keeps that if it is coarse.
    """
    seats = scenario.cabin.seats
    beyond_all = int(seats.distance.max()) + 1
    size = min(geometry.passenger_size(scenario), Fraction(beyond_all))
    if timed and beyond_all * size.denominator < _NARROW_POSITIONS:
        return size
    return geometry.equivalent_size(size, len(seats))


def _seat_table(scenario: Scenario, size: Fraction) -> SeatTable:
    cabin, seats = scenario.cabin, scenario.cabin.seats
    bunch = _bunches(scenario)
    seat = np.lexsort((seats.tier, bunch))
    passenger = np.argsort(seat)
    in_the_way = seats.in_the_way()[seat]
    position = seats.distance[seat] * size.denominator
    fits = int(position.max()) + 2 * size.numerator < 2**31
    regular = cabin.is_plain and len(seats) < _MAX_REGULAR_SEATS
    return SeatTable(
        seat=seat.astype(np.int32),
        position=position.astype(np.int32 if fits else np.int64),
        stream=seats.stream[seat].astype(np.int32),
        in_the_way=np.where(in_the_way == NO_SEAT, NOBODY, passenger[in_the_way]).astype(np.int32),
        bunch=bunch.astype(np.int32),
        abreast=cabin.main_section.abreast if regular else 0,
        pitch=size.denominator,
    )


def _bunches(scenario: Scenario) -> Ints:
    """For each seat, the first of the neighbours with which it may form a party."""
    seats, party_size = scenario.cabin.seats, scenario.passengers.party_size
    index = np.arange(len(seats))
    in_row = index - np.searchsorted(seats.row, seats.row)
    bunch = seats.half_row if party_size is None else in_row // party_size
    begins = (in_row == 0) | (np.diff(bunch, prepend=0) != 0)
    return np.asarray(np.maximum.accumulate(np.where(begins, index, 0)))


def _door_of_each_stream(scenario: Scenario) -> Ints:
    seats = scenario.cabin.seats
    return seats.door[np.unique(seats.stream, return_index=True)[1]]


def _chance(share: float) -> int:
    return round(share * CERTAIN)
