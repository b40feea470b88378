"""Slow, obvious oracles: passengers moved one by one, in exact fractions.

They read a cabin as its user wrote it, and take only the seats' names from the product.
"""

import math
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np


class Seat(NamedTuple):
    row: int
    half_row: tuple  # its aisle, and its side of that aisle
    depth: int
    window: bool
    door: int
    stream: tuple
    distance: Fraction  # in pitches of the main section


def exact(number):
    return Fraction(str(number))


def numbers_of(section):
    return [
        n for a, b in re.findall(r"(\d+)-(\d+)", section.rows) for n in range(int(a), int(b) + 1)
    ]


def main_section(cabin):
    return max(cabin.sections, key=lambda s: len(numbers_of(s)) * sum(map(str.isalpha, s.layout)))


def size(scenario):
    """The aisle that a passenger takes, in pitches of the main section."""
    layout = main_section(scenario.cabin).layout
    return exact(scenario.k) * layout.count("-") / sum(map(str.isalpha, layout))


def crossing(cabin):
    return 3 if cabin.crossing is None else exact(cabin.crossing)


def along(cabin):
    """Each row's distance from the first, by its number."""
    pitch = {n: exact(s.pitch or 1) for s in cabin.sections for n in numbers_of(s)}
    numbers, main = sorted(pitch), exact(main_section(cabin).pitch or 1)
    return {n: sum(pitch[m] / main for m in numbers[1:] if m <= n) for n in numbers}


def place_in_row(section, letter):
    """Its half-row, its depth, and whether it lies at the wall."""
    layout = section.layout.replace("0", "")
    at, aisles = layout.index(letter), [i for i, mark in enumerate(layout) if mark == "-"]
    onwards, so_far = layout[at:].split("-")[0], layout[: at + 1].split("-")[-1]
    if set(onwards) & set(section.left_aisle):  # someone further on passes this seat
        mark = max(mark for mark in aisles if mark < at)
    elif set(so_far) & set(section.right_aisle):
        mark = min(mark for mark in aisles if mark > at)
    else:
        mark = min(aisles, key=lambda mark: abs(mark - at))  # of two as near, the left one
    return (aisles.index(mark), at > mark), abs(mark - at) - 1, at in (0, len(layout) - 1)


def door_of(cabin, row, letter, rows_of_seats):
    """The door's number, and the number of the row that it lies before."""
    if cabin.doors == "both":
        first_by_the_rear = cabin.rear_door_from or min(
            [
                n
                for n in along(cabin)
                if 2 * sum(r < n for r in rows_of_seats) >= len(rows_of_seats)
            ],
            default=max(along(cabin)),
        )
        return (0, -math.inf) if row < first_by_the_rear else (1, math.inf)
    if isinstance(cabin.doors, str):
        return 0, -math.inf if cabin.doors == "front" else math.inf

    def serves(door):
        if rows := re.fullmatch(r"rows (\d+)-(\d+)", door.seats or ""):
            return int(rows[1]) <= row <= int(rows[2])
        return door.seats not in (None, "rest") and letter in door.seats

    named = [door for door in cabin.doors if serves(door)]
    (door,) = named or [door for door in cabin.doors if door.seats in (None, "rest")]
    return cabin.doors.index(door), door.before_row or door.after_row + 1


@cache
def seats(cabin):
    names = [cabin.seats.name(seat) for seat in range(len(cabin.seats))]
    rows, place, found = [int(name[:-1]) for name in names], along(cabin), []
    for row, letter in zip(rows, (name[-1] for name in names), strict=True):
        (section,) = (s for s in cabin.sections if row in numbers_of(s))
        half_row, depth, window = place_in_row(section, letter)
        door, before = door_of(cabin, row, letter, rows)
        aft = row >= before
        first = min(n for n in place if n >= before) if aft else max(n for n in place if n < before)
        distance = abs(place[row] - place[first]) + half_row[0] * crossing(cabin)
        found.append(Seat(row, half_row, depth, window, door, (door, half_row[0], aft), distance))
    return found


def delays(scenario, queue, own=None, stow=None):
    """Each passenger's delay, from who is ahead of them in the same half-row.

    own, stow: for each place in the queue, a delay of its own or None, and its class's factor.
    """
    table, model, found = seats(scenario.cabin), scenario.delays, []
    for place, seat in enumerate(queue):
        mine = table[seat]
        in_the_way = {
            other.depth
            for other in (table[other] for other in queue[:place])
            if (other.row, other.half_row) == (mine.row, mine.half_row) and other.depth < mine.depth
        }
        movements = model.movements[[set(), {0}, {1}, {0, 1}].index(in_the_way)]
        factor = 1 if stow is None else exact(stow[place])
        delay = factor * exact(model.stow_s) + movements * exact(model.movement_s)
        if model.model == "constant":
            delay = factor * exact(model.constant_s or 1)
        found.append(delay if own is None or own[place] is None else exact(own[place]))
    return found


def seated_times(scenario, queue, delay, sizes=None):
    """The paper's process: at each moment, everyone steps as far forward as they may.

    Who cannot get through their door holds up everyone behind them at that door.
    """
    table, seated, now = seats(scenario.cabin), {}, Fraction(0)
    sizes = sizes or [size(scenario)] * len(queue)
    while len(seated) < len(queue):
        limit, shut = {}, set()
        for place, seat in enumerate(table[seat] for seat in queue):
            reach = limit.get(seat.stream, math.inf)
            if reach < 0:
                shut.add(seat.door)
            if seat.door in shut:
                continue
            if reach >= seat.distance:
                seated.setdefault(place, now + delay[place])
            if seated.get(place, math.inf) > now:
                limit[seat.stream] = min(reach, seat.distance) - sizes[place]
        now = min((time for time in seated.values() if time > now), default=now)
    return [seated[place] for place in range(len(queue))]


def timed_seated_times(scenario, queue, delay, pace, gate, sizes=None, step=None):
    """The timed process, point by point on the lattice that holds the rows and a passenger."""
    table = seats(scenario.cabin)
    lengths = [size(scenario), *along(scenario.cabin).values(), *(s.distance for s in table)]
    scale = math.lcm(*(Fraction(length).denominator for length in lengths))
    step = step or Fraction(math.gcd(*(int(length * scale) for length in lengths)) or 1, scale)
    sizes, end = (
        sizes or [size(scenario)] * len(queue),
        int(max(seat.distance for seat in table) / step),
    )
    free, entered, seated = {seat.stream: [0.0] * (end + 1) for seat in table}, {}, []
    for place, seat in enumerate(table[seat] for seat in queue):
        row, before = int(seat.distance / step), free[seat.stream]
        width = int(sizes[place] / step)
        at = [max(gate[place], entered.get(seat.door, 0), before[0])]
        entered[seat.door] = at[0]
        for x in range(1, row + 1):
            at.append(max(at[-1] + pace[place] * float(step), before[x]))
        seated.append(at[row] + delay[place])
        free[seat.stream] = [
            at[x + width] if x + width <= row else max(before[x], seated[-1])
            for x in range(end + 1)
        ]
    return seated


def draw_queue(scenario, policy, rng):
    """A queue under the passenger settings, read straight from their definitions.

    Also each passenger's factor on the stowing time.
    """
    table, crowd = seats(scenario.cabin), scenario.passengers
    taken = set(rng.choice(len(table), round(crowd.load * len(table)), replace=False).tolist())
    bunches = {}
    for index, seat in enumerate(table):
        from_left = index - [other.row for other in table].index(seat.row)
        bunch = seat.half_row if crowd.party_size is None else from_left // crowd.party_size
        if index in taken:
            bunches.setdefault((seat.row, bunch), []).append(index)
    parties = []
    for bunch in bunches.values():
        if rng.random() < crowd.parties:
            parties.append(sorted(bunch, key=lambda s: (not table[s].window, -table[s].depth)))
        else:
            parties += [[seat] for seat in bunch]

    def any_of(classes):
        shares = np.array([each.share for each in classes])
        return classes[rng.choice(len(classes), p=shares / shares.sum())] if classes else None

    callable_classes = [each for each in crowd.classes if each.known and not each.boards]

    def called(seat, own):
        layer = policy.classes.index(own.name) if policy.classes else 0
        return policy.groups[layer * len(table) + seat]

    def group(party, own):
        if crowd.late and rng.random() < crowd.late:
            return policy.group_count + 2
        if own and own.boards:
            return 0 if own.boards == "first" else policy.group_count + 1
        if rng.random() < crowd.priority:
            return 0
        if rng.random() > crowd.compliance:
            return called(rng.integers(len(table)), any_of(callable_classes))
        taken_for = own if own and own.known else any_of(callable_classes)
        return min(called(seat, taken_for) for seat in party)

    classes = [any_of(crowd.classes) for _ in parties]
    order = np.argsort([group(*each) + rng.random() for each in zip(parties, classes, strict=True)])
    queue = [(seat, classes[i].stow if classes[i] else 1) for i in order for seat in parties[i]]
    return [seat for seat, _ in queue], [stow for _, stow in queue]


def manifest_queue(scenario, policy, passengers, rng):
    """A queue of one flight of a manifest, read straight from its definition, and its gate times.

    passengers: a dictionary for each, with `seat` and `party`, and any other columns.
    """
    table = seats(scenario.cabin)
    crowd = scenario.passengers
    names = [scenario.cabin.seats.name(seat) for seat in range(len(table))]
    columns = passengers[0].keys()
    parties = {}
    for passenger in passengers:
        parties.setdefault(passenger["party"], []).append(passenger)

    def index(passenger):
        return names.index(passenger["seat"])

    def called(passenger, has_priority):
        own = {each.name: each for each in crowd.classes}.get(passenger.get("class"))
        if own and own.boards:
            return 0 if own.boards == "first" else math.inf
        if has_priority:
            return 0
        if policy.assigned:
            return passenger["group"]
        layer = policy.classes.index(own.name) if policy.classes else 0
        return policy.groups[layer * len(table) + index(passenger)]

    def has(column, members, rule, chance):
        return rule(m[column] for m in members) if column in columns else rng.random() < chance

    def holds_group_0(members):
        return any(member.get("group") == 0 for member in members)

    given = {}
    chance_of_priority = 0 if holds_group_0(passengers) else crowd.priority
    for party, members in parties.items():
        has_priority = has("priority", members, any, chance_of_priority) or holds_group_0(members)
        given[party] = min(called(member, has_priority) for member in members)
    logged = "gate_s" in columns and crowd.logged_gate

    def turn(party):
        members = parties[party]
        if has("late", members, all, crowd.late):
            return 1, 0, min(m["gate_s"] for m in members) if logged else rng.random()
        group = given[party]
        if 0 < group < math.inf and rng.random() > crowd.compliance:
            group = given[passengers[rng.integers(len(passengers))]["party"]]
        return 0, group, rng.random()

    def within(seat):  # the cabin's seats are listed from the left of each row
        return -table[seat].distance, -table[seat].depth, table[seat].half_row, seat

    queue = [
        seat
        for party in sorted(parties, key=turn)
        for seat in sorted(map(index, parties[party]), key=within)
    ]
    return queue, sorted(passenger["gate_s"] for passenger in passengers) if logged else None


def bins_of(cabin):
    """Each seat's aisle and bin, the bins of an aisle, and what one of each aisle holds."""
    rows = cabin.bins.rows if cabin.bins else 2
    numbers = sorted(along(cabin))
    above = [(seat.half_row[0], numbers.index(seat.row) // rows) for seat in seats(cabin)]
    main = main_section(cabin)
    served = [place_in_row(main, letter)[0][0] for letter in main.layout if letter.isalpha()]
    holds = [
        (cabin.bins and cabin.bins.bags)
        or max(round(Fraction(2, 3) * rows * served.count(aisle)), 1)
        for aisle in range(main.layout.count("-"))
    ]
    return above, math.ceil(len(numbers) / rows), holds


def carried_on(cabin, scanned, bags):
    """For each seat, the bags that pass the gate. `scanned` lists seats; `bags` is by seat."""
    above, line, holds = bins_of(cabin)
    room = [line * each for each in holds]
    carried = {}
    for seat in scanned:
        aisle = above[seat][0]
        carried[seat] = min(bags[seat], room[aisle])
        room[aisle] -= carried[seat]
    return carried


def stowed(scenario, queue, carried):
    """For each in the queue, the `(aisle, bin)` of each bag, and their mean stowing time."""
    above, line, holds = bins_of(scenario.cabin)
    model = scenario.delays
    filled = Counter()
    found = []
    for seat in queue:
        aisle, own = above[seat]
        time = exact(model.empty_handed_s)
        used = []
        for _ in range(carried[seat]):
            with_room = [each for each in range(line) if filled[aisle, each] < holds[aisle]]
            chosen = min(with_room, key=lambda each: (abs(each - own), -each))
            fill = Fraction(filled[aisle, chosen], holds[aisle])
            time += exact(model.bag_s) * (1 + exact(model.crowding) * fill)
            filled[aisle, chosen] += 1
            used.append((aisle, chosen))
        furthest = max((abs(each - own) for _, each in used), default=0)
        found.append((used, time + exact(model.search_s) * furthest))
    return found


def buses(parties, holds):
    """The seats in each bus, from the parties' seats in the order of their scans."""
    filled = []
    for party in parties:
        if not filled or len(filled[-1]) + len(party) > holds:
            filled.append([])
        filled[-1] += party
    return filled


def off_the_buses(loads, scans, bus):
    """When each place of the queue leaves its bus, with fixed gaps."""
    times = []
    for load in loads:
        clock = max([scans[len(times) + len(load) - 1] + bus.ride_s, *times[-1:]])
        times += [clock + bus.gap_s * place for place in range(1, len(load) + 1)]
    return times
