"""The table of a cabin's seats. Notation, families, kernels and pictures read only this."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from policies.arrays import Ints, Mask
from policies.errors import first_few

KINDS = ("window", "middle", "aisle")
WINDOW, MIDDLE, AISLE = range(3)
LEFT, RIGHT = range(2)
AFT = 1
FORWARD = -1
MAX_DEPTH = 2  # the delay model counts movements past an aisle seat and a middle seat, and no more
NO_SEAT = -1


@dataclass(frozen=True, eq=False)
class Routes:
    """How each seat is reached. A stream is a door, an aisle and a direction."""

    doors: tuple[int, ...]  # for each door, the index of the row that it lies before
    door: Ints  # of each seat, as an index into `doors`
    direction: Ints  # AFT or FORWARD
    stream: Ints  # numbered from 0, door by door
    distance: Ints  # from the door, crossing included, in the unit of `Seats.pitches`

    @property
    def stream_count(self) -> int:
        return int(self.stream.max()) + 1


@dataclass(frozen=True, eq=False)
class Seating:
    """Where the seats are, front to back and left to right. Blocked seats are left out."""

    numbers: Ints  # of each row, as printed on the boarding pass
    pitches: Ints  # of each row, in the largest unit that measures every pitch and the crossing
    letters: str  # all that occur, left to right
    aisles: int
    row: Ints  # of each seat, as an index into `numbers`
    letter: Ints  # ... into `letters`
    kind: Ints  # ... into KINDS; a lone seat at the wall is a window seat
    half_row: Ints  # from the left: two for each aisle
    depth: Ints  # how many places lie between the seat and its aisle

    def __len__(self) -> int:
        return len(self.row)

    @property
    def aisle(self) -> Ints:
        """The aisle that serves each seat, from the left."""
        return self.half_row // 2

    @property
    def side(self) -> Ints:
        """LEFT or RIGHT of its own aisle."""
        return self.half_row % 2

    @cached_property
    def tier(self) -> Ints:
        """The order from the outside in: the kind, but 0 for the deepest seat of a centre block."""
        return np.where(self.kind == WINDOW, 0, MAX_DEPTH - self.depth)

    @cached_property
    def column(self) -> Ints:
        """From the left. Seats of one half-row and tier share a column, whatever their letters."""
        return np.searchsorted(self._column_places, self._places)

    @property
    def column_count(self) -> int:
        return len(self._column_places)

    @cached_property
    def mirror_columns(self) -> Ints:
        """Each column's image across the cabin's centre line, or itself if it has none."""
        places = self._column_places
        images = 2 * self.aisles * len(KINDS) - 1 - places
        return np.searchsorted(places, np.where(np.isin(images, places), images, places))

    @cached_property
    def along(self) -> Ints:
        """How far each row lies behind the first."""
        return np.asarray(np.cumsum(self.pitches) - self.pitches[0])

    def name(self, seat: int) -> str:
        return f"{self.numbers[self.row[seat]]}{self.letters[self.letter[seat]]}"

    def names(self, chosen: Mask) -> str:
        """The chosen seats, cut short for a message."""
        seats = np.flatnonzero(chosen)
        return first_few([self.name(seat) for seat in seats[:12]], len(seats))

    def find(self, number: int, letter: str) -> int | None:
        """The index of a seat, if the cabin has it."""
        row = np.searchsorted(self.numbers, min(number, self.numbers[-1] + 1))
        if row == len(self.numbers) or self.numbers[row] != number:
            return None
        seats = range(*np.searchsorted(self.row, [row, row + 1]))
        return next((s for s in seats if self.letters[self.letter[s]] == letter.upper()), None)

    def grid(self, by: Ints | None = None) -> Ints:
        """The seat at each `[row, half_row, tier]`, or NO_SEAT. `by` replaces the tier."""
        grid = np.full((len(self.numbers), 2 * self.aisles, len(KINDS)), NO_SEAT)
        grid[self.row, self.half_row, self.tier if by is None else by] = np.arange(len(self))
        return grid

    def in_the_way(self) -> Ints:
        """For each seat, the aisle seat and the middle seat that it lies behind, or NO_SEAT."""
        nearer = self.grid(self.depth)[self.row, self.half_row, :MAX_DEPTH]
        return np.where(np.arange(MAX_DEPTH) < self.depth[:, None], nearer, NO_SEAT)

    def only(self, kept: Mask) -> Self:
        return replace(
            self,
            row=self.row[kept],
            letter=self.letter[kept],
            kind=self.kind[kept],
            half_row=self.half_row[kept],
            depth=self.depth[kept],
        )

    @property
    def _places(self) -> Ints:
        """From the left, in a row whose every half-row is full."""
        from_left = np.where(self.side == LEFT, self.tier, MAX_DEPTH - self.tier)
        return np.asarray(self.half_row * len(KINDS) + from_left)

    @cached_property
    def _column_places(self) -> Ints:
        return np.unique(self._places)


@dataclass(frozen=True, eq=False)
class Seats(Routes, Seating):
    """Where each seat is, and how it is reached."""

    @classmethod
    def of(cls, seating: Seating, routes: Routes) -> Self:
        parts = (seating, routes)
        return cls(**{f.name: getattr(part, f.name) for part in parts for f in fields(part)})
