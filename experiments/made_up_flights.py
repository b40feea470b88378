"""Seasons of flights that never flew."""

import numpy as np

from policies import Cabin, Manifest
from policies.flight.seating import manifest_of_parties, seated_parties

# The shares of bookings for one to four people. In the one real log that we know of, over half of
# the passengers came in runs of neighbours, and four runs in five were pairs.
LEISURE = 0.62, 0.3, 0.05, 0.03


def season(cabin: Cabin, flights: int, seed: int = 0, load: float = 0.85) -> Manifest:
    """Loads vary by up to 0.15 either way, and 15% of the parties have priority."""
    rng = np.random.default_rng(seed)
    loads = np.minimum(rng.triangular(load - 0.15, load, load + 0.15, flights), 1)
    headcounts = np.rint(loads * len(cabin.seats)).astype(int)
    seated = [seated_parties(cabin, headcount, LEISURE, rng) for headcount in headcounts]
    columns = manifest_of_parties(cabin, seated).columns
    lots = rng.random((flights, len(cabin.seats)))[columns["flight"], columns["party"]]
    return Manifest(columns | {"priority": (lots < 0.15).astype(int)})
