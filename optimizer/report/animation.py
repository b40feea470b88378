"""Two boardings of the timed process, passenger by passenger, for the report to play."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evaluators import Sampling, one_boarding
from evaluators.monte_carlo import MonteCarlo
from evaluators.walking import walk
from policies import Policy, Scenario
from policies.seats import Floats

MAX_SEATS = 400
_BOARDINGS = 640


def typical_replication(policies: list[Policy], scenario: Scenario, seed: int) -> int:
    """The draw on which all the policies come nearest to their mean times."""
    answers = [MonteCarlo(True).evaluate(p, scenario, Sampling(seed, _BOARDINGS)) for p in policies]
    return int(np.argmin(sum((np.asarray(a.samples) - a.time) ** 2 for a in answers)))


def race_data(
    policies: Mapping[str, Policy], scenario: Scenario, seed: int
) -> dict[str, Any] | None:
    """Places are in rows from the front. None where the cabin is too large to follow."""
    cabin, seats = scenario.cabin, scenario.cabin.seats
    if len(seats) > MAX_SEATS:
        return None
    along = (np.cumsum(seats.pitches) - seats.pitches[0]) / cabin.main_pitch
    replication = typical_replication(list(policies.values()), scenario, seed)
    boardings = []
    for label, policy in policies.items():
        boarding = one_boarding(policy, scenario, seed=seed, replication=replication, timed=True)
        pace = np.full(len(boarding.queue), scenario.delays.walk_s)
        ways = walk(scenario, boarding.queue, boarding.delay, pace, boarding.gate).ways
        if not len(ways[0][0]):
            return None
        passengers = []
        for seat, seated, (times, places) in zip(
            boarding.queue, boarding.seated, ways, strict=True
        ):
            from_rear = seats.row[seat] >= cabin.front_door_rows
            way = _corners(times, along[-1] - places if from_rear else places, pace[0])
            group = policy.groups[seat]
            passengers.append(
                {"seat": int(seat), "group": group, "seated": seated.round(2), "way": way}
            )
        boardings.append(
            {"label": label, "time": round(boarding.time, 2), "passengers": passengers}
        )
    across = np.where(seats.side == 0, 3 - seats.kind, seats.kind - 3)
    places = np.column_stack([along[seats.row].round(2), across])
    return {"seats": places.tolist(), "boardings": boardings}


def _corners(times: Floats, places: Floats, pace: float) -> list[list[float]]:
    """`[time, place]` wherever the speed changes. Whoever is held up waits, and then walks."""
    departures = times[1:] - pace * np.abs(np.diff(places))
    waits = np.flatnonzero(departures > times[:-1] + 1e-6)
    times = np.insert(times, waits + 1, departures[waits])
    places = np.insert(places, waits + 1, places[waits])
    spent, gone = np.diff(times), np.diff(places)
    bends = np.abs(spent[1:] * gone[:-1] - spent[:-1] * gone[1:]) > 1e-9
    kept = np.unique([0, *(np.flatnonzero(bends) + 1), len(times) - 1])
    return list(np.column_stack([times[kept], places[kept]]).round(2).tolist())
