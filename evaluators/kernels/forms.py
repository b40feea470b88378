"""The plain arrays that the simulation kernels see."""

from typing import NamedTuple

from evaluators.kernels.compiling import Array

NOBODY = -1  # the position of a place in the queue that nobody takes

# A drawn queue holds a code for each passenger: `seat * SITUATIONS + situation`. The situation is
# 1 if the aisle seat in their way is taken by then, plus 2 if the middle seat is.
SITUATIONS = 4


class Aisle(NamedTuple):
    """Where the seats are. Arrays have one more entry than there are seats: nobody's.

    Positions are integers, counted from a door, so that ties are exact.
    """

    position: Array  # [door, seat]; NOBODY where the seat boards by the other door
    spacing: int  # the aisle that a passenger takes
    in_the_way: Array  # [seat, 2]: the aisle and the middle seat that it lies behind, or nobody's
    delay: Array  # [seat, situation]
    # Shortcuts that spare the lanes a table look-up:
    abreast: int  # if not 0, every position is `seat // abreast * pitch`
    pitch: int
    alike: bool  # whether all seats have the same delays


class Crowd(NamedTuple):
    """Who turns up and how they queue."""

    headcount: int
    bunch_start: Array  # for each seat, the first of the neighbours that it may travel with
    outside_in: Array  # the seats, bunch by bunch, with the window first
    parties: float
    priority: float
    straying: float


class Pace(NamedTuple):
    """What the timed process adds, in seconds."""

    walk: Array  # [door, seat]: from the door to the row
    push: Array  # [door, seat]: over the aisle that this passenger takes, or to the row if nearer
    resume: Array  # [door, seat]: from the door to the first place that this passenger blocks
    movements: Array  # [seat, situation]: how many; negative where the delay is not random
    stow: Array  # quantiles
    movement: Array
    gate_gap: Array
