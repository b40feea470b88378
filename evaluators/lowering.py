"""From a scenario to the arrays that the simulation kernels see."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from evaluators import geometry
from evaluators.kernels.forms import NOBODY, Aisle, Crowd, Pace
from evaluators.kernels.randomness import QUANTILES
from policies import Delays, Policy, Scenario
from policies.schema import common_unit, exact
from policies.seats import Floats


def own_delays(policy: Policy) -> Floats:
    """Each seat's group's own delay, or NaN."""
    return np.array(policy.delays, dtype=float)[policy.turns]


def lower_aisle(scenario: Scenario, own: Floats | None, timed: bool) -> tuple[Aisle, Fraction]:
    """The aisle, and the time in a unit of its delays: they are whole numbers where they can be."""
    seats = scenario.cabin.seats
    distance = geometry.distances(scenario)
    beyond_all = Fraction(int(distance.max()) + 1)
    width = geometry.equivalent_spacing(min(geometry.spacing(scenario), beyond_all), len(seats))
    position = np.where(distance < 0, NOBODY, distance * width.denominator)

    owned = np.zeros(len(seats), dtype=bool) if own is None else ~np.isnan(own)
    distinct, which = np.unique([] if own is None else own[owned], return_inverse=True)
    values = [exact(delay) for delay in distinct]
    values += [] if owned.all() else scenario.delays.by_situation
    tick = _tick(values)
    if timed:
        values, tick = [value * scenario.delays.unit_s for value in values], Fraction(1)
    ticks = np.array([float(value / tick) for value in values])
    delay = np.zeros((len(seats) + 1, 4))
    delay[:-1][owned] = ticks[which, None]
    if not owned.all():
        delay[:-1][~owned] = ticks[-4:]

    in_the_way = np.pad(seats.in_the_way(), ((0, 1), (0, 0)), constant_values=-1)
    in_the_way = np.where(in_the_way < 0, len(seats), in_the_way).astype(np.uint32)
    abreast, pitch = scenario.cabin.main_section.abreast, width.denominator
    regular = scenario.cabin.is_plain and not scenario.passengers.active and len(seats) < 2**13
    alike = not owned.any()
    return Aisle(
        position, width.numerator, in_the_way, delay, abreast * regular, pitch, alike
    ), tick


def _tick(delays: list[Fraction]) -> Fraction:
    """The largest time that measures all delays, unless floats could not count that many."""
    tick = common_unit(delays)
    return tick if tick and max(delays) / tick < 2**31 and tick.denominator < 2**31 else Fraction(1)


def lower_crowd(scenario: Scenario) -> Crowd:
    seats, passengers = scenario.cabin.seats, scenario.passengers
    index = np.arange(len(seats))
    in_row = index - np.searchsorted(seats.row, seats.row)
    bunch = seats.side if passengers.party_size is None else in_row // passengers.party_size
    begins = (in_row == 0) | (np.diff(bunch, prepend=0) != 0)
    bunch_start = np.maximum.accumulate(np.where(begins, index, 0))
    return Crowd(
        headcount=scenario.headcount,
        bunch_start=bunch_start,
        outside_in=np.lexsort((seats.kind, bunch_start)),
        parties=passengers.parties,
        priority=passengers.priority,
        straying=1 - passengers.compliance,
    )


def lower_pace(scenario: Scenario, own: Floats | None) -> Pace:
    delays, distance = scenario.delays, geometry.distances(scenario)
    per_unit = delays.walk_s / scenario.cabin.main_pitch
    width, step = float(geometry.spacing(scenario)), float(geometry.lattice_step(scenario))
    boards = distance >= 0
    drawn = delays.random and delays.model != "constant"
    movements = np.full((distance.shape[1], 4), -1.0)
    movements[:-1] = delays.movements if drawn else -1
    if own is not None:
        movements[:-1][~np.isnan(own)] = -1
    return Pace(
        per_unit * distance * boards,
        per_unit * np.minimum(distance, width) * boards,
        per_unit * np.maximum(distance - width + step, 0) * boards,
        movements,
        *_quantiles(delays),
    )


@lru_cache(maxsize=8)
def _quantiles(delays: Delays) -> tuple[Floats, Floats, Floats]:
    """Stowing (Weibull), a movement (triangular) and a gate gap (exponential), at mid-quantiles."""
    chance = (np.arange(QUANTILES) + 0.5) / QUANTILES
    exponential = -np.log1p(-chance)
    low, mode, high = delays.movement_triangle
    movement = np.where(
        chance * (high - low) < mode - low,
        low + np.sqrt(chance * (high - low) * (mode - low)),
        high - np.sqrt((1 - chance) * (high - low) * (high - mode)),
    )
    stow = delays.stow_scale * exponential ** (1 / delays.stow_shape)
    return stow, movement, delays.gate_gap_s * (exponential if delays.random else 0 * chance + 1)
