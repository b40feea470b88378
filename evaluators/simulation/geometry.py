"""A cabin's aisles in exact numbers."""

import math
from fractions import Fraction

import numpy as np

from policies import Scenario
from policies.schema import common_unit

_STEPS_A_PITCH = 128  # at the least: 6 mm


def passenger_size(scenario: Scenario) -> Fraction:
    """The aisle that a passenger takes, in the unit of the pitches."""
    return scenario.spacing * scenario.cabin.main_pitch


def lattice_step(scenario: Scenario) -> Fraction:
    """The coarsest step that measures the rows, the crossing and a passenger.

    Where sizes vary, positions are as good as continuous: the step is fine, and sizes are drawn
    in whole steps.
    """
    seats = scenario.cabin.seats
    rows = int(np.gcd.reduce(np.append(seats.pitches[1:], seats.distance))) or 1
    if scenario.passengers.space_spread:
        return Fraction(rows, math.ceil(_STEPS_A_PITCH * rows / scenario.cabin.main_pitch))
    return common_unit([Fraction(rows), passenger_size(scenario)])


def equivalent_size(size: Fraction, passengers: int) -> Fraction:
    """The least fraction from `size` up whose denominator is at most `passengers`.

    The process only ever asks whether `j` passengers fit into a whole distance `d`, that is,
    whether `size <= d / j`. No such `d / j` lies between `size` and this fraction, so it gives
    the same answers, ties included, on a lattice no finer than `1 / passengers`.
    """
    nearest = size.limit_denominator(passengers)
    if nearest >= size:
        return nearest
    a, b = nearest.as_integer_ratio()  # its Farey successor c/d has b*c - a*d = 1
    d = -pow(a, -1, b) % b
    d += (passengers - d) // b * b
    return Fraction((1 + a * d) // b, d)
