"""The plain arrays and parameters that the search's kernels see.

A design is a 32-bit array of one of two shapes. Blocks are `[group, START or END]`: the first and
the after-last cell of each, along the family's strips, and then rows of zeros. A seat map is
`[row, column]`: the group of each free seat, and NO_SEAT elsewhere.
"""

from typing import NamedTuple

from evaluators.compiling import Array

FREE_BLOCKS, EQUAL_BLOCKS, SEAT_MAP = range(3)
START, END = range(2)
NO_SEAT = -1


class BlockMoves(NamedTuple):
    """The chance of each move. What is left merges blocks, splits them, or does both."""

    cut: float
    slide: float
    reorder: float
    swap: float


class BandMoves(NamedTuple):
    """The chance of each move. What is left lets two columns trade their groups.

    grow, end, whole: a band grows; or one end of it, or all of it, joins another group.
    mirrored, alike: such a move also takes the mirror column, or all columns in the same group.
    """

    reorder: float
    grow: float
    end: float
    whole: float
    mirrored: float
    alike: float


class Rules(NamedTuple):
    """What a design means, and where its moves may lead."""

    shape: int  # FREE_BLOCKS, EQUAL_BLOCKS or SEAT_MAP
    fewest: int  # groups of free seats
    most: int
    cell: Array  # of each seat: along the strips, or through the seat map
    pins: Array
    pinned_groups: int
    borders: Array  # for blocks: where each strip begins, and the last one ends
    mirror: Array  # for a seat map: each column's image
    block_moves: BlockMoves
    band_moves: BandMoves


class Cooling(NamedTuple):
    """How to anneal. Temperatures and the price are shares of the boarding time.

    price: of one more band in a seat map. It keeps out the specks that noise would let in.
    """

    hot: float
    cold: float
    price: float = 0.0


class Ascent(NamedTuple):
    """How to take gradient steps. Three ways share what one seat learns with its neighbours.

    reach: the share of the cabin's length over which the gradient is smoothed, at first.
    sharing: the weight of the row's mean gradient.
    banding: the pull towards the groups of the rows before and behind, at last.
    """

    rate: float
    reach: float
    sharing: float
    banding: float
    own_weight: float
    smooth_gain: float
    least_log_odds: float
    rare: float
