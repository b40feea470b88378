"""The families of policies. One that is added here is recognised, searched and reported."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from policies.arrays import Ints
from policies.cabin import Cabin
from policies.cabin.seats import Seats
from policies.errors import unknown


class Strips:
    """The free seats of a cabin, split into a family's classes.

    A class is a strip of rows, and the strips are laid end to end: `cell` gives each seat's
    place along them (-1 if it is pinned), and `starts` where each strip begins.

    c: the number that names these classes in the paper's `F(c,m)`, or None.
    """

    def __init__(self, cabin: Cabin, classes: Ints, c: int | None) -> None:
        seats = cabin.seats
        free = cabin.pins == 0
        rows = len(seats.numbers)
        cells, inverse = np.unique((classes * rows + seats.row)[free], return_inverse=True)
        self.cell = np.full(len(seats), -1)
        self.cell[free] = inverse
        self.numbers = seats.numbers[cells % rows]
        self.sizes = [int(size) for size in np.unique(cells // rows, return_counts=True)[1]]
        self.starts = [sum(self.sizes[:index]) for index in range(len(self.sizes))]
        self.c = c if c == len(self.sizes) else None
        self._cabin = cabin

    def __len__(self) -> int:
        return len(self.sizes)

    def paint(self, lengths: list[int], groups: list[int] | Ints) -> Ints:
        """Each seat's group, given each block's length along the strips and its group."""
        return with_pins(self._cabin, np.repeat(groups, lengths)[self.cell])

    def holds(self, groups: Ints) -> bool:
        """Whether each of the seats' groups is one block of one strip."""
        free = self.cell >= 0
        cell = self.cell[free]
        groups = groups[free]
        painted = np.zeros(sum(self.sizes), dtype=groups.dtype)
        painted[cell] = groups
        blocks = np.union1d(np.flatnonzero(np.diff(painted)) + 1, self.starts)
        return bool((painted[cell] == groups).all()) and len(blocks) == len(np.unique(groups))

    def count(self, groups: int) -> int:
        """How many policies have so many groups of free seats: the cuts, times the orders."""
        places = sum(self.sizes) - len(self)
        return math.comb(places, groups - len(self)) * math.factorial(groups)


def with_pins(cabin: Cabin, groups: Ints) -> Ints:
    """Each seat's group from 0: the pinned groups, then the free seats by their `groups`."""
    return np.where(cabin.pins > 0, cabin.pins - 1, groups + cabin.pinned_groups)


@dataclass(frozen=True)
class Family:
    """Any group may be any set of seats. The search moves bands of rows within columns.

    breadth: a policy that several families hold is named after the least broad.
    """

    name: str
    breadth: int

    def holds(self, cabin: Cabin, groups: Ints) -> bool:
        """Whether the policy that gives each seat these groups belongs to the family."""
        return True


@dataclass(frozen=True)
class BlockFamily(Family):
    """A group is a block of rows within one class of seats. The search moves cuts and blocks.

    classes: gives each seat's class, in each of the ways that the family has.
    c: the number of classes that names the family in the paper's `F(c,m)`, if it has a name there.
    """

    classes: Callable[[Seats], list[Ints]]
    c: int | None = None

    def strips(self, cabin: Cabin) -> list[Strips]:
        return _strips(self, cabin)

    def holds(self, cabin: Cabin, groups: Ints) -> bool:
        return any(strips.holds(groups) for strips in self.strips(cabin))


@lru_cache(maxsize=32)
def _strips(family: BlockFamily, cabin: Cabin) -> list[Strips]:
    return [Strips(cabin, classes, family.c) for classes in family.classes(cabin.seats)]


def _rows_modulo(seats: Seats) -> list[Ints]:
    """Section 6 E of the paper. With more than three classes, few groups are left for blocks."""
    return [seats.numbers[seats.row] % modulus for modulus in (2, 3)]


ROW = BlockFamily("row", breadth=1, classes=lambda seats: [np.zeros_like(seats.row)], c=1)
HALF_ROW = BlockFamily("half-row", breadth=2, classes=lambda seats: [seats.side], c=2)
SEAT_TYPE = BlockFamily("seat-type", breadth=3, classes=lambda seats: [seats.kind], c=3)
ROW_MODULO = BlockFamily("row-modulo", breadth=4, classes=_rows_modulo)
SEAT_MAP = Family("seat-map", breadth=100)

FAMILIES = {family.name: family for family in (ROW, HALF_ROW, SEAT_TYPE, ROW_MODULO, SEAT_MAP)}
BLOCK_FAMILIES = {name: f for name, f in FAMILIES.items() if isinstance(f, BlockFamily)}


def narrowest_family(cabin: Cabin, groups: Ints) -> Family:
    by_breadth = sorted(FAMILIES.values(), key=lambda family: family.breadth)
    return next(family for family in by_breadth if family.holds(cabin, groups))


def block_family(name: str) -> BlockFamily:
    if name not in BLOCK_FAMILIES:
        raise unknown("family of blocks", name, BLOCK_FAMILIES)
    return BLOCK_FAMILIES[name]
