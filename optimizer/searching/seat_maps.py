"""The seat-map family, seen as bands: runs of rows that one column of seats has in one group."""

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from optimizer.searching.block_moves import stride
from optimizer.searching.symmetry import NO_SEAT, Symmetry
from policies import Policy, Scenario
from policies.seats import Ints


class Band(NamedTuple):
    side: int
    kind: int
    start: int
    end: int
    turn: int


class SeatMaps:
    """A design is the bytes of each seat's turn. The free seats have up to `most` groups."""

    def __init__(self, scenario: Scenario, most: int) -> None:
        self._cabin, self._symmetry = scenario.cabin, Symmetry(scenario)
        self._free_turns = range(scenario.cabin.pinned_groups, scenario.cabin.pinned_groups + most)

    def design(self, turns: Ints) -> bytes:
        return turns.astype(np.int32).tobytes()

    def turns(self, design: bytes) -> Ints:
        return np.frombuffer(design, np.int32)

    def maps(self, designs: Sequence[bytes]) -> Ints:
        maps = self.turns(b"".join(designs)).reshape(len(designs), -1)
        used = np.zeros((len(designs), self._free_turns.stop), dtype=bool)
        np.put_along_axis(used, maps, True, axis=1)
        return np.take_along_axis(used.cumsum(axis=1) - 1, maps, axis=1)  # no empty groups

    def policy(self, design: bytes) -> Policy:
        return Policy.of(self._cabin, self.maps([design])[0])

    def aligned(self, design: bytes) -> bytes:
        return self.design(self._symmetry.aligned(self.turns(design)))

    def clutter(self, design: bytes) -> int:
        """How many bands there are to call. A band and its mirror image are one call."""
        return len({band[1:] for band in _bands(self._grid(design))})

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        grid = self._grid(design)
        bands = _bands(grid)
        while True:
            yield self._design(self._moved(grid.copy(), rng.choice(bands), rng))

    def _moved(self, grid: Ints, band: Band, rng: Random) -> Ints:
        if (chance := rng.random()) < 0.05:
            a, b = rng.choices(self._free_turns, k=2)
            return np.where(grid == a, b, np.where(grid == b, a, grid))
        side, kind, start, end, turn = band
        size = stride(len(grid), rng.random())
        if chance < 0.6:  # the band grows
            start, end = rng.choice(((max(start - size, 0), start), (end, end + size)))
        else:  # one end of it, or all, joins any group
            turn = rng.choice(self._free_turns)
            start, end = rng.choice(
                ((start, min(start + size, end)), (max(end - size, start), end))
            )
        both = slice(None)
        sides, kinds = rng.choice(((side, kind), (side, kind), (both, kind), (side, both)))
        grid[start:end, sides, kinds] = turn
        return grid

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
