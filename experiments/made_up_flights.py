"""Passengers of flights that never flew, seated as real ones are.

Parties have one to four members, and may sit across an aisle or in two rows. Middle seats are the
last to be taken.
"""

from random import Random

import numpy as np

from policies import Cabin, Manifest
from policies.cabin.seats import MIDDLE
from policies.flight.manifest import manifest_of

# The shares of bookings for one to four people. In the one real log that we know of, over half of
# the passengers came in runs of neighbours, and four runs in five were pairs.
LEISURE = 0.62, 0.3, 0.05, 0.03
_MIDDLE_APPEAL = 0.12  # to someone who travels alone, beside a window or an aisle seat's 1
Parties = list[list[int]]


def seated_parties(
    cabin: Cabin, load: float, rng: Random, sizes: tuple[float, ...] = LEISURE
) -> Parties:
    """Each party's seats. The largest choose first, and take seats that follow one another."""
    seats = cabin.seats
    wanted = round(load * len(seats))
    counts: list[int] = []
    while sum(counts) < wanted:
        (size,) = rng.choices(range(1, len(sizes) + 1), sizes)
        counts.append(min(size, wanted - sum(counts)))
    free = np.ones(len(seats), bool)
    parties: Parties = []
    for count in sorted(counts, reverse=True):
        while count:
            party = _chosen(cabin, free, count, rng)
            free[party] = False
            parties.append(party)
            count -= len(party)
    return parties


def _chosen(cabin: Cabin, free: np.ndarray, count: int, rng: Random) -> list[int]:
    """So many free seats in a row, or as many as there are."""
    seats = cabin.seats
    starts = np.flatnonzero(np.convolve(free, np.ones(count), "valid") == count)
    if not len(starts):
        return _chosen(cabin, free, count - 1, rng)
    ends = starts + count - 1
    if count == 1:
        appeal = np.where(seats.kind[starts] == MIDDLE, _MIDDLE_APPEAL, 1)
    else:
        same_row = seats.row[starts] == seats.row[ends]
        side_by_side = same_row & (seats.half_row[starts] == seats.half_row[ends])
        appeal = np.where(side_by_side, 1, np.where(same_row, 0.25, 0.005 * (count > 2) + 1e-9))
    (start,) = rng.choices(starts.tolist(), appeal.tolist())
    return list(range(start, start + count))


def season(cabin: Cabin, flights: int, seed: int = 0, load: float = 0.85) -> Manifest:
    """Loads vary by up to 0.15 either way, and 15% of the parties have priority."""
    rng = Random(seed)
    seats: list[list[int]] = []
    parties = []
    priorities = []
    for _ in range(flights):
        own_load = min(rng.triangular(load - 0.15, load + 0.15), 1)
        seats.append([])
        for party, members in enumerate(seated_parties(cabin, own_load, rng)):
            seats[-1] += members
            parties += [party] * len(members)
            priorities += [rng.random() < 0.15] * len(members)
    columns = {"party": np.array(parties), "priority": np.array(priorities)}
    return manifest_of(cabin, list(map(np.array, seats)), **columns)
