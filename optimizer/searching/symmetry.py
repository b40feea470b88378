"""Changes of a seat map that cannot change its boarding time."""

import numpy as np

from optimizer.searching.kernels.forms import NO_SEAT
from policies import Scenario
from policies.seats import Ints


class Symmetry:
    """The two sides of a row can trade places, and under constant delays any seats of a row can.

    Parties tie seats together, so with them less is free. Grids are `[row, side, kind]`.
    """

    def __init__(self, scenario: Scenario) -> None:
        cabin, passengers = scenario.cabin, scenario.passengers
        self._seats = np.where(cabin.pins[cabin.seats.grid()] > 0, NO_SEAT, cabin.seats.grid())
        self.free = self._seats != NO_SEAT
        self._twin_rows = (self.free[:, 0] == self.free[:, 1]).all(axis=1)
        self._any_order = scenario.delays.model == "constant" and not passengers.parties
        self._rows_apart = passengers.party_size is None
        self._pinned = cabin.pins - 1

    def grid(self, turns: Ints) -> Ints:
        """The free seats' turns, and NO_SEAT elsewhere."""
        return np.where(self.free, turns[self._seats], NO_SEAT)

    def turns(self, grid: Ints) -> Ints:
        turns = self._pinned.copy()
        turns[self._seats[self.free]] = grid[self.free]
        return turns

    def signature(self, turns: Ints) -> Ints:
        """An array that is the same for a map and for its mirror images."""
        grid = self.grid(turns)
        if self._any_order:
            return np.sort(grid.reshape(len(grid), -1))
        mirror = np.where(self._twin_rows[:, None, None], grid[:, ::-1], grid)
        if not self._rows_apart:
            return np.array(min(grid.tolist(), mirror.tolist()))
        return np.array(list(map(min, grid.tolist(), mirror.tolist())))

    def aligned(self, turns: Ints) -> Ints:
        """The same map, with each row arranged to continue the bands of the row in front."""
        grid = self.grid(turns)
        for row in range(len(grid)):
            ahead = grid[row - 1] if row else np.full_like(grid[0], NO_SEAT)
            swappable = self._rows_apart and self._twin_rows[row]
            if self._any_order:
                _continue_bands(grid[row].T, ahead.T)
            elif swappable and (grid[row, ::-1] == ahead).sum() > (grid[row] == ahead).sum():
                grid[row] = grid[row, ::-1].copy()
        return self.turns(grid)


def _continue_bands(row: Ints, ahead: Ints) -> None:
    """Keep every turn that `ahead` has in its place, and seat the others from the outside in."""
    places = [place for place in np.ndindex(row.shape) if row[place] != NO_SEAT]
    waiting, vacant = sorted(row[place] for place in places), []
    for place in places:
        if ahead[place] in waiting:
            row[place] = ahead[place]
            waiting.remove(ahead[place])
        else:
            vacant.append(place)
    for place, turn in zip(vacant, waiting, strict=True):
        row[place] = turn
