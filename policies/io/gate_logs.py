"""The lines of a gate log: a flight, a time and a seat for each boarding pass that was scanned.

A log holds personal data. So only those cells are kept, and no message quotes any cell of a line.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from policies.cabin import Cabin
from policies.cabin.seats import NO_SEAT
from policies.cabin.selection import looks_like_a_seat, row_and_letter
from policies.errors import InputError, note
from policies.io.clock_times import clock_time
from policies.io.headings import Headings
from policies.io.seat_lists import SEAT_MEANINGS
from policies.io.sheets import Sheet, read_sheets
from policies.io.tables import find_header, note_unused_columns, read_number
from policies.io.text import Limits, read_input

MAX_SCANS = 1_000_000
_LIMITS = Limits(file_bytes=100 * 2**20, unpacked_bytes=500 * 2**20, rows=2**20)  # a full sheet
_MEANINGS = ("flight", "date", "time", *SEAT_MEANINGS, "all_seated")
_LINES_A_CALL = 5_000  # of `progress`: some times a second

NOT_A_SCAN = "a repeated header or a comment"
NO_FLIGHT = "no flight"
NO_TIME = "no time that can be read"
SEATLESS = "no seat, as for an infant"


class Scan(NamedTuple):
    """`day` is as written, and may be empty. `seat` is NO_SEAT for one that the cabin lacks."""

    line: int
    day: str
    time: float
    seat: int
    all_seated: float | None


class GateLog(NamedTuple):
    """Times are seconds of the day if `by_the_clock`, and otherwise the plain numbers given."""

    scans: dict[str, list[Scan]]  # by the flight's number
    by_the_clock: bool
    left_out: dict[str, list[int]]  # lines, by the reason
    lines: int


def read_gate_log(
    path: Path, cabin: Cabin, columns: Mapping[str, str] | None, progress: Callable[[int], None]
) -> GateLog:
    """`progress` gets the number of lines read so far."""
    headings = Headings(_MEANINGS, columns)
    sheet, place = _header(read_sheets(read_input(path, _LIMITS.file_bytes), _LIMITS), headings)
    header_line, header = sheet.head[place]
    found = headings.columns(header)
    note_unused_columns([h for n, h in enumerate(header) if h and n not in found.values()])
    seat_of = cache(partial(_seat, cabin))
    time_of = _time_reader(sheet, place, found["time"])
    all_seated_of = cache(time_of)
    scans = defaultdict(list)
    left_out = defaultdict(list)
    count = 0
    for line, cells in sheet.lines():
        if line <= header_line:
            continue
        if (count := count + 1) > MAX_SCANS:
            raise InputError(f"It has more than {MAX_SCANS:,} scans. Split it, as by season.")
        if count % _LINES_A_CALL == 0:
            progress(count)
        own = defaultdict(str, {name: cells[n] for name, n in found.items() if n < len(cells)})
        seat = seat_of(own["row"], own["seat"] or own["letter"])
        if own["time"].lower() == header[found["time"]].lower() or cells[0].startswith("# "):
            left_out[NOT_A_SCAN].append(line)
        elif (time := time_of(own["time"])) is None:
            left_out[NO_TIME].append(line)
        elif not own["flight"]:
            left_out[NO_FLIGHT].append(line)
        elif seat is None:
            left_out[SEATLESS].append(line)
        else:
            seated = all_seated_of(own["all_seated"])
            flight = own["flight"].upper().replace(" ", "")
            scan = Scan(line, time[0] or own["date"], time[1], seat, seated and seated[1])
            scans[flight].append(scan)
    if "all_seated" in found and all(s.all_seated is None for own in scans.values() for s in own):
        note(f"No cell of '{header[found['all_seated']]}' is a time like the scans' own.")
    return GateLog(dict(scans), time_of is clock_time, dict(left_out), count)


def _header(sheets: list[Sheet], headings: Headings) -> tuple[Sheet, int]:
    def lacking(cells: list[str]) -> list[str]:
        meanings = set(map(headings.meaning_of, cells))
        meanings |= {"seat"} if {"row", "letter"} <= meanings else set()
        return [name for name in ("flight", "time", "seat") if name not in meanings]

    if found := find_header(sheets, lambda cells, _: not lacking(cells)):
        return found
    lines = (cells for sheet in sheets for _, cells in sheet.head)
    missing = min(map(lacking, lines), key=len, default=lacking([]))
    flags = " ".join(f"--column {name}=HEADING" for name in missing)
    raise InputError(
        f"No header has a column for the {' or the '.join(missing)}. A log needs flight, time and "
        f"seat. If they go by other headings, give {flags}."
    )


def _seat(cabin: Cabin, row: str, name: str) -> int | None:
    """None if the cells name no seat at all."""
    name = name if looks_like_a_seat(name) else re.sub(r"[.,]0+$", "", row) + name
    if not looks_like_a_seat(name) or row_and_letter(name)[0] == 0:
        return None
    seat = cabin.seats.find(*row_and_letter(name))
    return NO_SEAT if seat is None else seat


_Time = tuple[str, float] | None  # its date as written, if it has one, and its value


def _time_reader(sheet: Sheet, place: int, column: int) -> Callable[[str], _Time]:
    """Whichever suits more of the first lines."""
    cells = [cells[column] for _, cells in sheet.head[place + 1 :] if column < len(cells)]
    return max(clock_time, _number, key=lambda read: sum(read(cell) is not None for cell in cells))


def _number(cell: str) -> _Time:
    with suppress(InputError):
        return "", read_number(cell.replace(",", "."), ".")
    return None
