"""A cabin's seats as plain arrays, front to back and left to right."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from policies.errors import first_few

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]

SIDES = ("left", "right")
KINDS = ("window", "middle", "aisle")
WINDOW, MIDDLE, AISLE = range(3)


@dataclass(frozen=True, eq=False)
class Seats:
    """Missing and blocked seats are left out. A lone seat on its side is a window seat."""

    numbers: Ints  # of each row, as printed on the boarding pass
    pitches: Ints  # of each row, in the largest unit that measures every pitch
    letters: str  # all that occur, left to right
    row: Ints  # of each seat, as an index into `numbers`
    letter: Ints  # ... into `letters`
    side: Ints  # ... into SIDES
    kind: Ints  # ... into KINDS

    def __len__(self) -> int:
        return len(self.row)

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

    def grid(self) -> Ints:
        """The seat at each `[row, side, kind]`, or -1 where there is none."""
        grid = np.full((len(self.numbers), len(SIDES), len(KINDS)), -1)
        grid[self.row, self.side, self.kind] = np.arange(len(self))
        return grid

    def in_the_way(self) -> Ints:
        """For each seat, the aisle seat and the middle seat that it lies behind, or -1."""
        inner = np.array([AISLE, MIDDLE])
        beside = self.grid()[self.row, self.side][:, inner]
        return np.ascontiguousarray(np.where(self.kind[:, None] < inner, beside, -1))
