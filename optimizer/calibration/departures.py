"""From a log's lines to its departures, and what must be left out on the way."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from policies import Cabin, InputError
from policies.arrays import Floats, Ints
from policies.cabin.seats import NO_SEAT
from policies.errors import note
from policies.io.clock_times import DAY_S, timelines
from policies.io.dates import calendars, is_date
from policies.io.gate_logs import NOT_A_SCAN, GateLog, Scan
from policies.io.tables import lines_named

_APART_S = 2 * 3600  # scans further apart are of two departures; no boarding pauses for so long
_FEWEST_SCANS = 10  # fewer are strays with a wrong time or flight, and would drag the load down
_MOST_FOREIGN = 0.03  # of a flight's seats may be missing from the cabin, as slips of the hand
_MOST_REPEATED = 0.25  # of its seats may come twice; more means two boardings under one name
_LEAST_UNUSED = 0.08
_UNLIKELY = 1e-6  # a part of the cabin so large is not empty by chance
_MOST_LEFT_OUT = 1 / 3  # of the lines; beyond it, what is left is no fair sample
_FEWEST_FLIGHTS = 2  # one gives no interval

_COPY = "a copy of another line"
_DOUBLE = "a second scan of a seat"
_FOREIGN = "a seat that the cabin lacks"
_STRAY = f"a flight of fewer than {_FEWEST_SCANS} scans"
_OTHER_AIRCRAFT = "a flight of another aircraft, with seats that the cabin lacks"
_SMALLER_AIRCRAFT = "a flight of a smaller aircraft, with whole rows or letters unused"
_TWO_IN_ONE = "a flight that has many seats twice, as when dates are missing"


class Departure(NamedTuple):
    """One boarding, in the order of its scans. Times are seconds from the first scan."""

    label: str
    seats: Ints
    times: Floats
    all_seated: float | None


def departures_of(log: GateLog, cabin: Cabin) -> tuple[list[Departure], dict[str, list[int]]]:
    """The departures, in an order that the lines' does not change, and the lines left out."""
    left_out: dict[str, list[int]] = defaultdict(list, log.left_out)
    departures = []
    ties = order_of_ties(cabin)
    for flight, scans in sorted(_to_the_second(_in_seconds(log)).items()):
        for boarding in _boardings(scans, log.by_the_clock):
            if kept := _screened(boarding, cabin, left_out):
                departures.append(_departure(flight, kept, log.by_the_clock, ties))
    left_out = {reason: sorted(lines) for reason, lines in left_out.items() if lines}
    _refuse_too_little(departures, left_out, log.lines, cabin)
    return departures, left_out


def order_of_ties(cabin: Cabin) -> Ints:
    """Each seat's place among scans of one second: half-rows as if by lot, and windows first."""
    seats = cabin.seats
    lots = np.random.default_rng(0).random((len(seats.numbers), 2 * seats.aisles))
    return np.argsort(np.lexsort((seats.tier, lots[seats.row, seats.half_row])))


def in_words(left_out: dict[str, list[int]]) -> list[str]:
    commonest_first = sorted(left_out.items(), key=lambda item: -len(item[1]))
    return [f"{len(lines):,} for {why} ({lines_named(lines)})" for why, lines in commonest_first]


def _in_seconds(log: GateLog) -> dict[str, list[Scan]]:
    """Plain numbers may be seconds, milliseconds, a spreadsheet's days, or digits of a clock."""
    if log.by_the_clock or not log.scans:
        return log.scans
    times = np.unique([scan.time for scans in log.scans.values() for scan in scans])
    step = np.median(np.diff(times)) if len(times) > 1 else 1
    digits = times.max() < 240_000 and (times % 100 < 60).all() and (times % 10_000 < 6_000).all()

    def seconds(number: float) -> float:
        if digits and step >= 1:
            return number // 10_000 * 3600 + number // 100 % 100 * 60 + number % 100
        return round(number * unit, 2)

    unit = 1.0
    name = "seconds"
    if times.min() > 1e11:  # as seconds since 1970, that is three thousand years on
        unit = 1e-3
        name = "milliseconds"
    elif digits and step >= 1:
        name = "hours, minutes and seconds, like 140530"
    elif all(np.median(np.diff(sorted(s.time for s in own))) < 1e-3 for own in _long(log)):
        unit = DAY_S
        name = "a spreadsheet's days"
    note(f"The times are plain numbers, and are read as {name}.")
    return {
        flight: [
            s._replace(time=seconds(s.time), all_seated=s.all_seated and seconds(s.all_seated))
            for s in scans
        ]
        for flight, scans in log.scans.items()
    }


def _to_the_second(flights: dict[str, list[Scan]]) -> dict[str, list[Scan]]:
    """A clock that shows 10:05 is on average half a minute further."""
    seated = {s.all_seated for scans in flights.values() for s in scans if s.all_seated is not None}
    if len(seated) < 2 or any(time % 60 for time in seated):
        return flights
    note("all_seated is in whole minutes, so each is read as the middle of its minute.")
    return {
        flight: [
            s if s.all_seated is None else s._replace(all_seated=s.all_seated + 30) for s in scans
        ]
        for flight, scans in flights.items()
    }


def _long(log: GateLog) -> list[list[Scan]]:
    return [scans for scans in log.scans.values() if len(scans) >= _FEWEST_SCANS]


def _boardings(scans: list[Scan], by_the_clock: bool) -> list[list[Scan]]:
    """Those of one flight number, each in order of time.

    Past midnight a date may be the scan's or still the departure's. Only the right reading keeps
    each boarding whole and gives each seat to one passenger, so that one is taken.
    """
    dates = sorted({scan.day for scan in scans})
    known = [day for day in dates if is_date(day)]
    apart = {day: -2 * number for number, day in enumerate(dates)}  # for those that are no dates
    seconds = np.array([scan.time for scan in scans])
    moments = [seconds] if not by_the_clock and seconds.max() >= DAY_S else []  # with their dates
    for numbers in calendars(known) or [{}]:
        days = np.array([numbers.get(scan.day, apart[scan.day]) for scan in scans])
        moments += timelines(seconds, days, _APART_S)
    readings = [
        _parted(scan._replace(time=time) for scan, time in zip(scans, own.tolist(), strict=True))
        for own in moments
    ]

    def flaws(boardings: list[list[Scan]]) -> int:
        return sum(1 + len(own) - len({scan.seat for scan in own}) for own in boardings)

    return min(readings, key=flaws)


def _parted(scans: Iterable[Scan]) -> list[list[Scan]]:
    boardings: list[list[Scan]] = []
    for scan in sorted(scans, key=lambda scan: (scan.time, scan.seat, scan.line)):
        if not boardings or scan.time - boardings[-1][-1].time > _APART_S:
            boardings.append([])
        boardings[-1].append(scan)
    return boardings


def _screened(scans: list[Scan], cabin: Cabin, left_out: dict[str, list[int]]) -> list[Scan]:
    """The first scan of each seat, or none if the whole boarding is suspect."""
    first: dict[int, Scan] = {}
    faults: dict[str, list[int]] = defaultdict(list)
    for scan in scans:
        if scan.seat == NO_SEAT:
            faults[_FOREIGN].append(scan.line)
        elif (earlier := first.setdefault(scan.seat, scan)) is not scan:
            faults[_COPY if earlier.time == scan.time else _DOUBLE].append(scan.line)
    suspicions = {
        _OTHER_AIRCRAFT: len(faults[_FOREIGN]) > max(_MOST_FOREIGN * len(scans), 2),
        _STRAY: len(first) < _FEWEST_SCANS,
        _TWO_IN_ONE: len(faults[_DOUBLE]) > _MOST_REPEATED * len(first),
        _SMALLER_AIRCRAFT: len(first) > 0 and _is_smaller(np.array(list(first)), cabin),
    }
    if reason := next((reason for reason, holds in suspicions.items() if holds), None):
        left_out[reason] += [scan.line for scan in scans]
        return []
    for reason, lines in faults.items():
        left_out[reason] += lines
    return list(first.values())


def _is_smaller(taken: Ints, cabin: Cabin) -> bool:
    """Whether the last rows, or some letters, are unused although the rest is well filled."""
    seats = cabin.seats
    unused = (seats.row > seats.row[taken].max()) | ~np.isin(seats.letter, seats.letter[taken])
    load = len(taken) / (~unused).sum()
    return bool(unused.mean() > _LEAST_UNUSED and (1 - load) ** unused.sum() < _UNLIKELY)


def _departure(flight: str, scans: list[Scan], by_the_clock: bool, ties: Ints) -> Departure:
    scans = sorted(scans, key=lambda scan: (scan.time, ties[scan.seat]))
    times = np.array([scan.time for scan in scans])
    after_the_last = [s.all_seated - times[-1] for s in scans if s.all_seated is not None]
    if by_the_clock or min(after_the_last, default=0) < -DAY_S / 2:
        after_the_last = [(time + DAY_S / 2) % DAY_S - DAY_S / 2 for time in after_the_last]
    all_seated = times[-1] - times[0] + max(after_the_last) if after_the_last else None
    label = f"{flight[:20]} {scans[0].day.removesuffix(' 00:00:00')[:30]}".strip()
    return Departure(
        label, np.array([s.seat for s in scans]), (times - times[0]).round(3), all_seated
    )


def _refuse_too_little(
    departures: list[Departure], left_out: dict[str, list[int]], lines: int, cabin: Cabin
) -> None:
    harmless = sum(len(left_out.get(reason, ())) for reason in (NOT_A_SCAN, _COPY))
    lost = sum(map(len, left_out.values())) - harmless
    if lost > _MOST_LEFT_OUT * (lines - harmless):
        raise InputError(
            f"{lost:,} of its {lines:,} lines would be left out, which is more than a third: "
            f"{'; '.join(in_words(left_out))}. Check the columns, and that these flights have "
            f"the cabin {cabin}. Keep one aircraft to a log."
        )
    if len(departures) < _FEWEST_FLIGHTS:
        raise InputError(
            f"It has {len(departures)} of the {_FEWEST_FLIGHTS} flights that an interval needs. "
            "Give more; some dozens fit well."
        )
    if np.mean([(each.times % 60 == 0).all() for each in departures]) > 1 / 2:
        raise InputError(
            "Its times are whole minutes, which do not tell the order of the queue. "
            "Export them with their seconds."
        )
