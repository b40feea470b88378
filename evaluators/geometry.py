"""A cabin's aisle in exact numbers."""

from fractions import Fraction

import numpy as np

from evaluators.kernels.forms import NOBODY
from policies import Scenario
from policies.schema import common_unit
from policies.seats import Ints


def distances(scenario: Scenario) -> Ints:
    """`[door, seat]`: how far a seat's row is from the door's, in the unit of the pitches.

    A seat that boards by the other door is at NOBODY, and so is one extra seat at the end.
    """
    cabin, seats = scenario.cabin, scenario.cabin.seats
    along = np.cumsum(seats.pitches) - seats.pitches[0]
    front = seats.row < cabin.front_door_rows
    doors = [np.where(front, along[seats.row], NOBODY)]
    if cabin.doors == "both":
        doors.append(np.where(front, NOBODY, along[-1] - along[seats.row]))
    return np.pad(doors, ((0, 0), (0, 1)), constant_values=NOBODY)


def spacing(scenario: Scenario) -> Fraction:
    """The aisle that a passenger takes, in the unit of the pitches."""
    return scenario.spacing * scenario.cabin.main_pitch


def lattice_step(scenario: Scenario) -> Fraction:
    """The coarsest step that measures both the rows and a passenger."""
    rows = int(np.gcd.reduce(scenario.cabin.seats.pitches[1:])) or 1
    return common_unit([Fraction(rows), spacing(scenario)])


def equivalent_spacing(width: Fraction, passengers: int) -> Fraction:
    """The least fraction from `width` up whose denominator is at most `passengers`.

    The process only ever asks whether `j` passengers fit into a whole distance `d`, that is,
    whether `width <= d / j`. No such `d / j` lies between `width` and this fraction, so it gives
    the same answers, ties included, on a lattice no finer than `1 / passengers`.
    """
    nearest = width.limit_denominator(passengers)
    if nearest >= width:
        return nearest
    a, b = nearest.as_integer_ratio()  # its Farey successor c/d has b*c - a*d = 1
    d = -pow(a, -1, b) % b
    d += (passengers - d) // b * b
    return Fraction((1 + a * d) // b, d)
