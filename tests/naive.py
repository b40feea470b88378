"""Slow, obvious oracles: passengers moved one by one, in exact fractions."""

import math
from fractions import Fraction

import numpy as np


def places(scenario):
    """For each seat, its door and its distance from that door in pitches of the main section."""
    cabin, seats = scenario.cabin, scenario.cabin.seats
    along = [Fraction(0)]
    for pitch in seats.pitches[1:]:
        along.append(along[-1] + Fraction(int(pitch), cabin.main_pitch))
    front = cabin.front_door_rows
    return [("front", along[r]) if r < front else ("rear", along[-1] - along[r]) for r in seats.row]


def delays(scenario, queue, own=None):
    """Each passenger's delay, from who is ahead of them in the same half-row."""
    seats, found = scenario.cabin.seats, []
    for place, seat in enumerate(queue):
        in_the_way = {
            int(seats.kind[other])
            for other in queue[:place]
            if (seats.row[other], seats.side[other]) == (seats.row[seat], seats.side[seat])
            and seats.kind[other] > seats.kind[seat]
        }
        delay = scenario.delays.by_situation[(2 in in_the_way) + 2 * (1 in in_the_way)]
        found.append(delay if own is None or own[seat] is None else Fraction(str(own[seat])))
    return found


def seated_times(scenario, queue, delay):
    """The paper's process: at each moment, everyone steps as far forward as they may."""
    where, seated, now = places(scenario), {}, Fraction(0)
    while len(seated) < len(queue):
        limit = {"front": math.inf, "rear": math.inf}
        for place, seat in enumerate(queue):
            door, row = where[seat]
            if limit[door] >= row:
                seated.setdefault(place, now + delay[place])
            if seated.get(place, math.inf) > now:
                limit[door] = min(limit[door], row) - scenario.spacing
        now = min((time for time in seated.values() if time > now), default=now)
    return [seated[place] for place in range(len(queue))]


def timed_seated_times(scenario, queue, delay, pace, gate):
    """The timed process, point by point on the lattice that holds the rows and a passenger."""
    where = places(scenario)
    lengths = [scenario.spacing, *(row for _, row in where)]
    scale = math.lcm(*(length.denominator for length in lengths))
    step = Fraction(math.gcd(*(int(length * scale) for length in lengths)) or 1, scale)
    width, end = int(scenario.spacing / step), int(max(lengths[1:]) / step)
    free = {door: [0.0] * (end + 1) for door in ("front", "rear")}
    seated = []
    for place, seat in enumerate(queue):
        door, row = where[seat][0], int(where[seat][1] / step)
        at = [max(gate[place], free[door][0])]
        for x in range(1, row + 1):
            at.append(max(at[-1] + pace[place] * float(step), free[door][x]))
        seated.append(at[row] + delay[place])
        free[door] = [
            at[x + width] if x + width <= row else max(free[door][x], seated[-1])
            for x in range(end + 1)
        ]
    return seated


def draw_queue(scenario, policy, rng):
    """A queue under the passenger settings, read straight from their definitions."""
    seats, crowd = scenario.cabin.seats, scenario.passengers
    taken = set(rng.choice(len(seats), scenario.headcount, replace=False).tolist())
    bunches = {}
    for seat in range(len(seats)):
        from_left = seat - list(seats.row).index(seats.row[seat])
        bunch = seats.side[seat] if crowd.party_size is None else from_left // crowd.party_size
        bunches.setdefault((seats.row[seat], bunch), []).extend([seat] * (seat in taken))
    parties = []
    for bunch in filter(None, bunches.values()):
        together = rng.random() < crowd.parties
        parties += (
            [sorted(bunch, key=lambda s: seats.kind[s])] if together else [[s] for s in bunch]
        )

    def turn(party):
        if rng.random() < crowd.priority:
            return 0
        if rng.random() > crowd.compliance:
            return rng.choice(policy.groups)
        return min(policy.groups[seat] for seat in party)

    order = np.argsort([turn(party) + rng.random() for party in parties])
    return [seat for index in order for seat in parties[index]]
