"""Clock times and dates, as people and systems write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

from dateutil import parser

from policies.errors import InputError, note, reading

DAY_S = 86_400
_CLOCK = re.compile(
    r"(?:(?P<date>.{6,30}?)(?:T|,? +))?"
    r"(?P<hours>\d{1,2}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?"
    r" *(?:(?P<half>[ap])\.?m\.?)? *(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?",
    re.IGNORECASE,
)
_IN_NUMBERS = re.compile(r"(\d{1,2})[./-] ?(\d{1,2})[./-] ?(\d{4}|\d\d)")


def is_clock_time(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def clock_time(cell: str) -> tuple[str, float] | None:
    """Its date as written, or nothing, and its seconds of the day. None if it is no time."""
    with suppress(InputError):
        match = _matched(cell)
        return match["date"] or "", _seconds_of_the_day(match)
    return None


def day_number(text: str, day_first: bool) -> int | None:
    """Counted from the year 1. None if it is no date."""
    day = _date(text, day_first)
    return day.toordinal() if day else None


def seconds_from_the_earliest(cells: Sequence[tuple[int, str, str]]) -> list[float]:
    """Each cell is a line's number, its time, and its date or nothing.

    Without dates, each time is taken to lie within twelve hours of the one before.
    """
    seconds, dates, to_the_minute = [], [], True
    for line, text, day in cells:
        with reading(f"line {line}"):
            match = _matched(text)
            seconds.append(_seconds_of_the_day(match))
        dates.append((line, match["date"] or re.sub("[T ]00:00:00$", "", day)))
        to_the_minute &= not match["seconds"]
    if to_the_minute:
        note(f"Times such as '{cells[0][1]}' are read as hours and minutes.")
    if any(day for _, day in dates):
        seconds = [time + day * DAY_S for time, day in zip(seconds, _days(dates), strict=True)]
    if len({day for _, day in dates}) == 1:  # a departure's date stays the same past midnight
        for index in range(1, len(seconds)):
            seconds[index] += DAY_S * round((seconds[index - 1] - seconds[index]) / DAY_S)
    earliest = min(seconds)
    return [round(time - earliest, 6) for time in seconds]


def _matched(text: str) -> re.Match[str]:
    match = _CLOCK.fullmatch(text)
    if not match or int(match["hours"]) > (12 if match["half"] else 24):
        raise InputError(f"'{text[:60]}' is not a time of day. Write it like 14:05:30.")
    return match


def _seconds_of_the_day(match: re.Match[str]) -> float:
    hours, minutes = int(match["hours"]), int(match["minutes"])
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    if zone := match["zone"]:
        hours -= int(zone)
        minutes -= int(zone[0] + (match["zone_minutes"] or "0"))
    return 3600 * hours + 60 * minutes + float((match["seconds"] or "0").replace(",", "."))


def _days(dates: list[tuple[int, str]]) -> list[int]:
    """From the first. Day or month may come first, if only one fits or it makes no difference."""
    for line, text in dates:
        if not (_date(text, True) or _date(text, False)):
            raise InputError(f"line {line}: '{text[:60]}' is not a date. Write it like 2025-03-14.")
    readings = set()
    for day_first in (True, False):
        days = [day.toordinal() for _, text in dates if (day := _date(text, day_first))]
        if len(days) == len(dates):
            readings.add(tuple(day - days[0] for day in days))
    if len(readings) != 1:
        raise InputError(
            f"Dates such as '{dates[0][1]}' do not tell whether the day or the month comes first. "
            "Write them like 2025-03-14."
        )
    return list(readings.pop())


@lru_cache(maxsize=4096)
def _date(text: str, day_first: bool) -> date | None:
    with suppress(ValueError, OverflowError):
        if match := _IN_NUMBERS.fullmatch(text):  # dateutil would swap an impossible month away
            first, second, year = map(int, match.groups())
            day, month = (first, second) if day_first or "." in text else (second, first)
            return date(year if year > 99 else 2000 + year, month, day)
        if len(text) > 4:
            return parser.parse(text, default=datetime(2000, 1, 1), ignoretz=True).date()
    return None
