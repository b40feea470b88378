"""The plain arrays that the search's kernels see.

A design is a 32-bit array of one of two shapes. Blocks are `[turn, START or END]`: the first and
the after-last cell of each, along the strips of `Classes`, and then rows of zeros. A seat map is
`[row, column]`: the turn of each free seat, and NO_SEAT elsewhere.
"""

from typing import NamedTuple

from evaluators.kernels.compiling import Array

FREE_BLOCKS, EQUAL_BLOCKS, SEAT_MAP = range(3)
START, END = range(2)
NO_SEAT = -1
COLUMNS = 6  # window, middle and aisle on the left, and then on the right


class Rules(NamedTuple):
    """What a design means, and where its moves may lead."""

    shape: int  # FREE_BLOCKS, EQUAL_BLOCKS or SEAT_MAP
    borders: Array  # where each class's strip begins, and the last one ends
    fewest: int  # groups of free seats
    most: int
    cell: Array  # of each seat: along the strips, or through the seat map
    pins: Array
    pinned_groups: int


class Cooling(NamedTuple):
    """How to anneal. Temperatures and the price are shares of the boarding time.

    price: of one more band in a seat map. It keeps out the specks that noise would let in.
    """

    hot: float
    cold: float
    price: float = 0.0
