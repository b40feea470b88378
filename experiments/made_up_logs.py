"""Gate logs of flights that never flew, from a known truth.

It shares no code with the kernels or the calibration: passengers are moved one by one.
"""

import csv
import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from policies import Cabin, Policy

HEADER = ["Departure date", "Flight number", "Time pax boarded", "Seat number", "All seated"]
# How near a fit to sixty flights should come: to shares absolutely, and to times relatively.
SHARE_AIMS = {"load": 0.01, "parties": 0.06, "compliance": 0.06, "priority": 0.04}
TIME_AIMS = {"gate_gap_s": 0.05, "stow_s": 0.1}
STEPS_A_PITCH = 128
MOVEMENTS = {(): 1, (0,): 4, (1,): 5, (0, 1): 9}  # by the depths of the taken seats in the way


@dataclass(frozen=True)
class Truth:
    load: float = 0.85
    gate_gap_s: float = 3.7
    parties: float = 0.5
    priority: float = 0.15
    compliance: float = 0.85
    stow_s: float = 12
    late: float = 0
    late_s: float = 0
    bridge_holds: int | None = None  # passengers between the gate and the door
    bridge_s: float = 0
    pauses: int = 0  # a flight, of one to three minutes
    load_spread: float = 0.03


class Case(NamedTuple):
    cabin: str
    policy: str
    truth: Truth


OTHER = Truth(load=0.93, gate_gap_s=2.8, parties=0.25, priority=0.05, compliance=0.6, stow_s=17)
CASES = {
    "a320": Case("a320", "back-to-front:3", Truth()),
    "a320, late": Case("a320", "outside-in", replace(OTHER, late=0.03, late_s=240, pauses=1)),
    "e175": Case("e175", "reverse-pyramid:4", Truth(0.75, 3, 0.7, 0.3, 0.95, 15)),
    "b737, full bridge": Case("b737-800", "back-to-front:4", replace(OTHER, bridge_holds=25)),
    "b777": Case("b777", "rear-and-windows", Truth(gate_gap_s=2.2, stow_s=14)),
    "b777, late": Case("b777", "back-to-front:3", Truth(late=0.05, late_s=200, pauses=1)),
}


class Seat(NamedTuple):
    row: int
    half_row: int
    depth: int
    door: int
    stream: int
    distance: float  # in pitches


Parties = list[list[int]]


@cache
def seats_of(cabin: Cabin) -> list[Seat]:
    seats = cabin.seats
    pitches = seats.distance / cabin.main_pitch
    columns = seats.row, seats.half_row, seats.depth, seats.door, seats.stream, pitches
    return list(map(Seat, *(column.tolist() for column in columns)))


def queue_of(cabin: Cabin, policy: Policy, truth: Truth, rng: Random) -> tuple[Parties, Parties]:
    """The parties in boarding order, and apart from them the late ones."""
    table = seats_of(cabin)
    spread = min(truth.load_spread, 1 - truth.load)
    count = round(len(table) * rng.uniform(truth.load - spread, truth.load + spread))
    half_rows: dict[tuple[int, int], list[int]] = {}
    for seat in rng.sample(range(len(table)), count):
        half_rows.setdefault((table[seat].row, table[seat].half_row), []).append(seat)
    parties = []
    for seats in half_rows.values():
        seats.sort(key=lambda seat: -table[seat].depth)
        parties += [seats] if rng.random() < truth.parties else [[seat] for seat in seats]

    def turn(party: list[int]) -> float:
        if rng.random() < truth.priority:
            return rng.random()
        heeds = rng.random() < truth.compliance
        group = min(policy.groups[seat] for seat in party) if heeds else rng.choice(policy.groups)
        return group + rng.random()

    late = [party for party in parties if rng.random() < truth.late]
    return sorted((party for party in parties if party not in late), key=turn), late


def boarding(
    cabin: Cabin, policy: Policy, truth: Truth, rng: Random
) -> tuple[list[tuple[int, float]], float]:
    """The seats and the times of the scans, and when all were seated."""
    table = seats_of(cabin)
    (punctual, late) = queue_of(cabin, policy, truth, rng)
    queue: list[tuple[int, float | None]] = [(seat, None) for party in punctual for seat in party]
    waits = sorted(rng.expovariate(1 / truth.late_s) for _ in late)
    queue += [(seat, wait) for party, wait in zip(late, waits, strict=True) for seat in party]
    pauses = {rng.randrange(len(queue) * 4 // 5): rng.uniform(60, 180) for _ in range(truth.pauses)}
    pitch_m = cabin.main_section.pitch * 0.0254 if cabin.main_section.pitch else 0.8
    end = round(STEPS_A_PITCH * max(seat.distance for seat in table))
    free = {seat.stream: np.zeros(end + 1) for seat in table}
    scans = []
    entries: list[float] = []
    at_the_door: dict[int, float] = {}
    taken: dict[tuple[int, int], list[int]] = {}
    clock = unhindered = all_seated = 0.0
    for place, (index, wait) in enumerate(queue):
        seat = table[index]
        gap = rng.expovariate(1 / truth.gate_gap_s) + pauses.get(place, 0)
        unhindered += gap if wait is None else 0
        clock = max(clock + gap, unhindered + (wait or 0))
        if truth.bridge_holds and place >= truth.bridge_holds:
            clock = max(clock, entries[place - truth.bridge_holds])
        row = round(STEPS_A_PITCH * seat.distance)
        before = free[seat.stream]
        entry = max(clock + truth.bridge_s, at_the_door.get(seat.door, 0))
        walk = np.arange(row + 1) / STEPS_A_PITCH  # a second a row
        at = np.maximum(np.maximum.accumulate(before[: row + 1] - walk), entry) + walk
        seated_there = taken.setdefault((seat.row, seat.half_row), [])
        movements = MOVEMENTS[tuple(sorted(depth for depth in seated_there if depth < seat.depth))]
        seated_there.append(seat.depth)
        stowing = rng.weibullvariate(truth.stow_s / math.gamma(1 + 1 / 1.7), 1.7)
        seated = at[-1] + stowing + movements * rng.triangular(1.8, 3.0)
        size = round(STEPS_A_PITCH * 0.4 / pitch_m * rng.uniform(0.75, 1.25))
        moving = at[size:]
        free[seat.stream] = np.append(moving, np.maximum(before[len(moving) :], seated))
        at_the_door[seat.door] = at[0]
        all_seated = max(all_seated, seated)
        entries.append(at[0])
        scans.append((index, clock))
    return scans, all_seated


def lines(
    cabin: Cabin,
    policy: Policy,
    truth: Truth,
    flights: int = 60,
    seed: int | str = 0,
    first: datetime.datetime = datetime.datetime(2025, 3, 14, 7, 30),
) -> list[list[str]]:
    """Under HEADER, to the second and in no order. Three flight numbers leave each day."""
    rng = Random(seed)
    found = []
    for number in range(flights):
        begins = first + datetime.timedelta(
            days=number // 3, hours=4 * (number % 3), seconds=rng.random()
        )
        scans, all_seated = boarding(cabin, policy, truth, rng)

        def clock(seconds: float, begins: datetime.datetime = begins) -> str:
            return f"{begins + datetime.timedelta(seconds=seconds):%H:%M:%S}"

        flight = f"{begins:%Y-%m-%d}", f"ZZ{101 + number % 3}"
        found += [[*flight, clock(t), cabin.seats.name(s), clock(all_seated)] for s, t in scans]
    rng.shuffle(found)
    return found


def write(path: Path, rows: Iterable[Sequence[object]], header: Sequence[str] = HEADER) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return path
