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

from experiments.made_up_flights import LEISURE
from policies import Cabin, Policy, load_cabin, load_policy
from policies.flight.seating import Parties, seated_parties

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
    party_sizes: tuple[float, ...] | None = None  # bookings for 1, 2, ..., in place of `parties`
    lanes: int = 1  # each scans one party at a time
    slow_start: float = 1  # the first tenth of the queue takes so many times as long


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
# With what the one real log has, and the model's drawn flights lack.
REAL = Truth(party_sizes=LEISURE, lanes=2, slow_start=3.5, pauses=2, late=0.02, late_s=300)
REAL_CASES = {
    "a320": Case("a320", "back-to-front:3", replace(REAL, load_spread=0.1)),
    "a320, punctual": Case("a320", "outside-in", replace(REAL, late=0, gate_gap_s=2.5, stow_s=16)),
    "b737, no order": Case("b737-800", "random", replace(REAL, load=0.7, stow_s=14)),
    "e175": Case("e175", "back-to-front:2", replace(REAL, load=0.9, pauses=1)),
    "b777": Case("b777", "rear-and-windows", replace(REAL, load=0.92, gate_gap_s=3)),
}
# With these, a 777's scans 1, 2, 3, 4 and 8 apart share a row about as often as in the real log.
_EVENNESS = 3  # the shape of a lane's gamma times
_COMPANION = 0.7  # their time at the reader, over that of the first of a party


class Seat(NamedTuple):
    row: int
    half_row: int
    depth: int
    door: int
    stream: int
    distance: float  # in pitches


class Flown(NamedTuple):
    """The seat and the time of each scan, when all were seated, and who travelled together."""

    scans: list[tuple[int, float]]
    all_seated: float
    parties: Parties


@cache
def seats_of(cabin: Cabin) -> list[Seat]:
    seats = cabin.seats
    pitches = seats.distance / cabin.main_pitch
    columns = seats.row, seats.half_row, seats.depth, seats.door, seats.stream, pitches
    return list(map(Seat, *(column.tolist() for column in columns)))


def parties_of(cabin: Cabin, truth: Truth, rng: Random) -> Parties:
    table = seats_of(cabin)
    spread = min(truth.load_spread, 1 - truth.load)
    load = rng.uniform(truth.load - spread, truth.load + spread)
    if truth.party_sizes:
        seating = np.random.default_rng(rng.getrandbits(64))
        booked = seated_parties(cabin, round(load * len(cabin.seats)), truth.party_sizes, seating)
        return [rng.sample(party, len(party)) for party in booked]
    half_rows: dict[tuple[int, int], list[int]] = {}
    for seat in rng.sample(range(len(table)), round(len(table) * load)):
        half_rows.setdefault((table[seat].row, table[seat].half_row), []).append(seat)
    parties = []
    for seats in half_rows.values():
        seats.sort(key=lambda seat: -table[seat].depth)
        parties += [seats] if rng.random() < truth.parties else [[seat] for seat in seats]
    return parties


def through_the_lanes(parties: Parties, truth: Truth, rng: Random) -> tuple[list[int], list[float]]:
    """The seats as they are scanned, and the gap before each. A free lane takes the next party."""
    clocks = [0.0] * truth.lanes
    scans = []
    companions = 1 - len(parties) / sum(map(len, parties))
    first_s = truth.lanes * truth.gate_gap_s / (1 - companions + _COMPANION * companions)
    for party in parties:
        lane = clocks.index(min(clocks))
        for seat in party:
            mean_s = first_s if seat == party[0] else _COMPANION * first_s
            clocks[lane] += rng.gammavariate(_EVENNESS, mean_s / _EVENNESS)
            scans.append((clocks[lane], seat))
    times, seats = zip(*sorted(scans), strict=True)
    return list(seats), np.diff(times, prepend=0).tolist()


def queue_of(cabin: Cabin, policy: Policy, truth: Truth, rng: Random) -> tuple[Parties, Parties]:
    """The parties in boarding order, and apart from them the late ones."""
    parties = parties_of(cabin, truth, rng)

    called = [
        0 if rng.random() < truth.priority else min(policy.groups[seat] for seat in party)
        for party in parties
    ]
    turns = []
    for group, party in zip(called, parties, strict=True):
        strays = group and rng.random() > truth.compliance
        (followed,) = rng.choices(called, list(map(len, parties))) if strays else (group,)
        turns.append((followed + rng.random(), party))
    late = [party for party in parties if rng.random() < truth.late]
    return [party for _, party in sorted(turns) if party not in late], late


def boarding(cabin: Cabin, policy: Policy, truth: Truth, rng: Random) -> Flown:
    table = seats_of(cabin)
    punctual, late = queue_of(cabin, policy, truth, rng)
    in_order = [seat for party in punctual for seat in party]
    gaps: list[float] = []
    if truth.lanes > 1:
        in_order, gaps = through_the_lanes(punctual, truth, rng)
    queue: list[tuple[int, float | None]] = [(seat, None) for seat in in_order]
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
        gap = gaps[place] if place < len(gaps) else rng.expovariate(1 / truth.gate_gap_s)
        gap = gap * (truth.slow_start if 10 * place < len(queue) else 1) + pauses.get(place, 0)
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
    return Flown(scans, all_seated, punctual + late)


def lines(
    cabin: Cabin,
    policy: Policy,
    truth: Truth,
    flights: int = 60,
    seed: int | str = 0,
    first: datetime.datetime = datetime.datetime(2025, 3, 14, 7, 30),
    flown: list[Flown] | None = None,
) -> list[list[str]]:
    """Under HEADER, to the second and in no order. Three flight numbers leave each day.

    flown: gets the truth of each flight.
    """
    rng = Random(seed)
    found = []
    for number in range(flights):
        begins = first + datetime.timedelta(
            days=number // 3, hours=4 * (number % 3), seconds=rng.random()
        )
        scans, all_seated, _ = own = boarding(cabin, policy, truth, rng)
        if flown is not None:
            flown.append(own)

        def clock(seconds: float, begins: datetime.datetime = begins) -> str:
            return f"{begins + datetime.timedelta(seconds=seconds):%H:%M:%S}"

        flight = f"{begins:%Y-%m-%d}", f"ZZ{101 + number % 3}"
        found += [[*flight, clock(t), cabin.seats.name(s), clock(all_seated)] for s, t in scans]
    rng.shuffle(found)
    return found


def mixed_lines(
    case: Case, flights: int, seed: int | str, flown: list[Flown] | None = None
) -> list[list[str]]:
    """With a fifth as many flights each of two other layouts, later in the year."""
    cabin = load_cabin(case.cabin)
    found = lines(cabin, load_policy(case.policy, cabin), case.truth, flights, seed, flown=flown)
    seats = cabin.seats
    shorter = cabin.replace(blocked=(*cabin.blocked, f"rows {seats.numbers[-4]}+"))
    roomier = cabin.replace(
        blocked=(*cabin.blocked, f"aisle {seats.numbers[0]}-{seats.numbers[9]}")
    )
    for month, other in ((7, shorter), (10, roomier)):
        first = datetime.datetime(2025, month, 1, 7, 30)
        policy = load_policy(case.policy, other)
        found += lines(other, policy, case.truth, flights // 5, f"{seed} {month}", first)
    return found


def write(path: Path, rows: Iterable[Sequence[object]], header: Sequence[str] = HEADER) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return path
