"""The seat-map family, seen as bands: runs of rows that one column of seats has in one group."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.searching.kernels.forms import COLUMNS, NO_SEAT, SEAT_MAP, Rules
from optimizer.searching.spaces import Space
from optimizer.searching.symmetry import Symmetry
from policies import Policy, Scenario
from policies.seats import Ints, Seats


class Band(NamedTuple):
    side: int
    kind: int
    start: int
    end: int
    turn: int


class SeatMaps(Space):
    """A design is the bytes of each seat's turn. The free seats have up to `most` groups."""

    def __init__(self, scenario: Scenario, most: int) -> None:
        self._cabin = cabin = scenario.cabin
        self._symmetry, seats = Symmetry(scenario), cabin.seats
        cell = COLUMNS * seats.row + columns(seats)
        seating = cell, cabin.pins, cabin.pinned_groups
        self.rules = Rules(SEAT_MAP, np.zeros(0, np.int64), 1, most, *seating)

    def array(self, design: bytes) -> Ints:
        return self._grid(design).reshape(-1, COLUMNS).astype(np.int32)

    def from_array(self, array: Ints) -> bytes:
        return self._design(array.reshape(-1, 2, 3))

    def design(self, turns: Ints) -> bytes:
        return turns.astype(np.int32).tobytes()

    def turns(self, design: bytes) -> Ints:
        return np.frombuffer(design, np.int32)

    def maps(self, designs: Sequence[bytes]) -> Ints:
        maps = self.turns(b"".join(designs)).reshape(len(designs), -1)
        used = np.zeros((len(designs), self.rules.pinned_groups + self.rules.most), dtype=bool)
        np.put_along_axis(used, maps, True, axis=1)
        return np.take_along_axis(used.cumsum(axis=1) - 1, maps, axis=1)  # no empty groups

    def policy(self, design: bytes) -> Policy:
        return Policy.of(self._cabin, self.maps([design])[0])

    def aligned(self, design: bytes) -> bytes:
        return self.design(self._symmetry.aligned(self.turns(design)))

    def clutter(self, design: bytes) -> int:
        """How many bands there are to call. A band and its mirror image are one call."""
        return len({band[1:] for band in _bands(self._grid(design))})

    def simplifications(self, design: bytes) -> Iterator[bytes]:
        """Each band joined to the one before or behind it, or copied to the other side."""
        grid = self._grid(design)
        for side, kind, start, end, turn in _bands(grid):
            changes = [(1 - side, turn)]
            for row in (start - 1, end):
                if 0 <= row < len(grid) and (other := grid[row, side, kind]) != NO_SEAT:
                    changes += [(side, other), (2, other)]
            for target, new in changes:
                changed = grid.copy()
                changed[start:end, slice(None) if target == 2 else target, kind] = new
                yield self._design(changed)
        for side in range(2):
            for kinds in (0, 1, 2, slice(None)):
                changed = grid.copy()
                changed[:, 1 - side, kinds] = grid[:, side, kinds]
                yield self._design(np.where(changed == NO_SEAT, grid, changed))

    def despeckled(self, design: bytes) -> Iterator[bytes]:
        """Every short band joined to the one before it, for longer and longer ones.

        Each comes twice: first only the islands, which lie within one group, and then all.
        """
        grid = self._grid(design)
        bands = _bands(grid)
        for power, islands in product(range(max(len(grid) // 8, 1).bit_length()), (True, False)):
            changed = grid.copy()
            for side, kind, start, end, _ in bands:
                column = changed[:, side, kind]
                if end - start <= 2**power and start > 0 and end < len(grid):
                    inside = column[start - 1] == column[end]
                    if column[start - 1] != NO_SEAT and (inside or not islands):
                        column[start:end] = column[start - 1]
            yield self._design(changed)

    def _grid(self, design: bytes) -> Ints:
        return self._symmetry.grid(self.turns(design))

    def _design(self, grid: Ints) -> bytes:
        return self.design(self._symmetry.turns(grid))


def columns(seats: Seats) -> Ints:
    """Each seat's place across the array of a seat map."""
    return 3 * seats.side + seats.kind


def _bands(grid: Ints) -> list[Band]:
    rows, flat = len(grid), grid.transpose(1, 2, 0).ravel()
    begins = np.ones(len(flat), dtype=bool)
    begins[1:] = flat[1:] != flat[:-1]
    begins[::rows] = True
    starts = np.flatnonzero(begins).tolist()
    return [
        Band(*divmod(start // rows, 3), start % rows, (end - 1) % rows + 1, turn)
        for start, end, turn in zip(
            starts, [*starts[1:], len(flat)], flat[starts].tolist(), strict=True
        )
        if turn != NO_SEAT
    ]
