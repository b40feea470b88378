"""Changes of a seat map that cannot change its boarding time."""

import numpy as np

from policies import Scenario
from policies.arrays import Ints
from policies.cabin.seats import MAX_DEPTH, NO_SEAT


class Symmetry:
    """Two half-rows across an aisle can trade places, and under constant delays any of their seats.

    Parties tie seats together, so with them less is free. Grids are `[pair, side, seat]`: the pairs
    of half-rows go down one aisle after the other, and their seats from the outside in.
    """

    def __init__(self, scenario: Scenario) -> None:
        cabin, passengers, seats = scenario.cabin, scenario.passengers, scenario.cabin.seats
        by_aisle = seats.grid(MAX_DEPTH - seats.depth).reshape(-1, seats.aisles, 2, MAX_DEPTH + 1)
        self._seats = np.concatenate(by_aisle.swapaxes(0, 1))
        pins = np.where(self._seats == NO_SEAT, NO_SEAT, cabin.pins[self._seats])
        self._free = pins == 0
        self._twins = (pins[:, 0] == pins[:, 1]).all(axis=1) & (passengers.party_size is None)
        self._any_order = scenario.delays.model == "constant" and not passengers.parties

    def signature(self, groups: Ints) -> Ints:
        """An array that is the same for a map and for its mirror images."""
        grid = self._grid(groups)
        if self._any_order:
            return np.sort(grid.reshape(len(grid), -1))
        mirror = np.where(self._twins[:, None, None], grid[:, ::-1], grid)
        return np.array(list(map(min, grid.tolist(), mirror.tolist())))

    def aligned(self, groups: Ints) -> Ints:
        """The same map, with each row arranged to continue the bands of the row in front."""
        grid = self._grid(groups)
        for pair in range(len(grid)):
            ahead = grid[pair - 1] if pair else np.full_like(grid[0], NO_SEAT)
            swapped = grid[pair, ::-1].copy()
            if self._any_order:
                _continue_bands(grid[pair].T, ahead.T)
            elif self._twins[pair] and (swapped == ahead).sum() > (grid[pair] == ahead).sum():
                grid[pair] = swapped
        aligned = groups.copy()
        aligned[self._seats[self._free]] = grid[self._free]
        return aligned

    def _grid(self, groups: Ints) -> Ints:
        return np.where(self._free, groups[self._seats], NO_SEAT)


def _continue_bands(row: Ints, ahead: Ints) -> None:
    """Keep every group that `ahead` has in its place, and seat the others from the outside in."""
    places = [place for place in np.ndindex(row.shape) if row[place] != NO_SEAT]
    waiting, vacant = sorted(row[place] for place in places), []
    for place in places:
        if ahead[place] in waiting:
            row[place] = ahead[place]
            waiting.remove(ahead[place])
        else:
            vacant.append(place)
    for place, group in zip(vacant, waiting, strict=True):
        row[place] = group
