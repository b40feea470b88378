"""The seat-map family, seen as bands: runs of rows that one column of seats has in one group."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.local_search.kernels.encoding import NO_SEAT, SEAT_MAP
from optimizer.local_search.space import Space, rules_for
from optimizer.local_search.symmetry import Symmetry
from policies import Policy, Scenario
from policies.arrays import Ints

_SPECK = 8  # a band is a speck up to this fraction of the cabin's length


class Band(NamedTuple):
    column: int
    start: int
    end: int
    group: int


class SeatMapSpace(Space):
    """A design is the bytes of each seat's group. The free seats have up to `most` groups."""

    def __init__(self, scenario: Scenario, most: int) -> None:
        self._cabin = cabin = scenario.cabin
        self._symmetry, seats = Symmetry(scenario), cabin.seats
        self._shape, self._free = (len(seats.numbers), seats.column_count), cabin.pins == 0
        cell = seats.column_count * seats.row + seats.column
        self.rules = rules_for(cabin, SEAT_MAP, 1, most, cell, mirror=seats.mirror_columns)

    def array(self, design: bytes) -> Ints:
        grid = np.full(self._shape, NO_SEAT, np.int32)
        grid.flat[self.rules.cell[self._free]] = self.groups(design)[self._free]
        return grid

    def from_array(self, array: Ints) -> bytes:
        return self.design(np.where(self._free, array.flat[self.rules.cell], self.rules.pins - 1))

    def design(self, groups: Ints) -> bytes:
        return groups.astype(np.int32).tobytes()

    def groups(self, design: bytes) -> Ints:
        return np.frombuffer(design, np.int32)

    def maps(self, designs: Sequence[bytes]) -> Ints:
        maps = self.groups(b"".join(designs)).reshape(len(designs), -1)
        used = np.zeros((len(designs), self.rules.pinned_groups + self.rules.most), dtype=bool)
        np.put_along_axis(used, maps, True, axis=1)
        return np.take_along_axis(used.cumsum(axis=1) - 1, maps, axis=1)  # no empty groups

    def policy(self, design: bytes) -> Policy:
        return Policy.of(self._cabin, self.maps([design])[0])

    def aligned(self, design: bytes) -> bytes:
        return self.design(self._symmetry.aligned(self.groups(design)))

    def clutter(self, design: bytes) -> int:
        """How many bands there are to call. A band and its mirror image are one call."""
        mirror, bands = self.rules.mirror.tolist(), _bands(self.array(design))
        return len({(min(band.column, mirror[band.column]), *band[1:]) for band in bands})

    def simplifications(self, design: bytes) -> Iterator[bytes]:
        """Each band joined to the one before or behind it, or copied to the other side."""
        grid, mirror = self.array(design), self.rules.mirror
        for column, start, end, group in _bands(grid):
            changes = [([mirror[column]], group)]
            for row in (start - 1, end):
                if 0 <= row < len(grid) and (other := grid[row, column]) != NO_SEAT:
                    changes += [([column], other), ([column, mirror[column]], other)]
            for columns, new in changes:
                changed = grid.copy()
                changed[start:end, columns] = new
                yield self.from_array(changed)
        every = np.arange(len(mirror))
        for copied in (*every[:, None], every[every < mirror], every[every > mirror]):
            changed = grid.copy()
            changed[:, mirror[copied]] = grid[:, copied]
            yield self.from_array(np.where(changed == NO_SEAT, grid, changed))

    def despeckled(self, design: bytes) -> Iterator[bytes]:
        """Every short band joined to the one before it, for longer and longer ones.

        Each comes twice: first only the islands, which lie within one group, and then all.
        """
        grid = self.array(design)
        bands, powers = _bands(grid), range(max(len(grid) // _SPECK, 1).bit_length())
        for power, islands in product(powers, (True, False)):
            changed = grid.copy()
            for column, start, end, _ in bands:
                groups = changed[:, column]
                if end - start <= 2**power and start > 0 and end < len(grid):
                    inside = groups[start - 1] == groups[end]
                    if groups[start - 1] != NO_SEAT and (inside or not islands):
                        groups[start:end] = groups[start - 1]
            yield self.from_array(changed)


def _bands(grid: Ints) -> list[Band]:
    rows, flat = len(grid), grid.T.ravel()
    begins = np.ones(len(flat), dtype=bool)
    begins[1:] = flat[1:] != flat[:-1]
    begins[::rows] = True
    starts = np.flatnonzero(begins).tolist()
    ends, groups = [*starts[1:], len(flat)], flat[starts].tolist()
    return [
        Band(start // rows, start % rows, (end - 1) % rows + 1, group)
        for start, end, group in zip(starts, ends, groups, strict=True)
        if group != NO_SEAT
    ]
