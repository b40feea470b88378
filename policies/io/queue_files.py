"""A queue as a table: a line for each passenger."""

import re
from pathlib import Path

from policies.cabin import Cabin
from policies.cabin.selection import seat_named
from policies.errors import InputError, reading, unknown
from policies.flight.queue import MAX_TIME, TIMES, Queue
from policies.io.tables import Table, read_table


def load_queue(source: str | Path, cabin: Cabin) -> Queue:
    """A queue from a CSV or xlsx file with the column `seat` and, if wanted, the times.

    Args:
        source: The file's path.
        cabin: The cabin whose seats it names.

    Raises:
        InputError: The file cannot be read, or a line is wrong.
    """
    with reading(source):
        table = read_table(Path(source), _is_header, "seat,clear_s")
        header = [_column(name) for name in table.header]
        if len(set(header)) < len(header):
            raise InputError("The header names a column twice. Keep one.")
        if not table.lines:
            raise InputError("It lists no passenger. Add a line for each under the header.")
        lines: dict[int, int] = {}
        times: dict[str, list[float]] = {
            name: []
            for column, name in enumerate(header)
            if name in TIMES and any(cells[column] for _, cells in table.lines)
        }
        for line, cells in table.lines:
            with reading(f"line {line}"):
                by_name = dict(zip(header, cells, strict=True))
                seat = seat_named(cabin.seats, by_name["seat"])
                if lines.setdefault(seat, line) != line:
                    raise InputError(
                        f"Seat {by_name['seat']} is on line {lines[seat]} too. Keep one."
                    )
                for name, column in times.items():
                    column.append(_time(table, name, by_name[name]))
        return Queue.model_validate({"seats": [cabin.seats.name(s) for s in lines], **times})


def _is_header(cells: list[str]) -> bool:
    names = [_key(cell) for cell in cells if cell]
    return "seat" in names and (len(names) <= 2 or any(name in TIMES for name in names))


def _key(name: str) -> str:
    """`Clear (s)` and `clear s` as `clear_s`."""
    return "_".join(re.findall(r"[^\W_]+", name))


def _column(name: str) -> str:
    """A column's key. Other columns, such as names, are passed over unless they look mistyped."""
    key = _key(name)
    if key not in TIMES and (key.endswith("_s") or key.startswith(("cle", "walk", "gate"))):
        raise unknown("column", name, ["seat", *TIMES])
    return key or name


def _time(table: Table, name: str, cell: str) -> float:
    if not cell:
        raise InputError(f"{name} is empty. Give it for every passenger, or drop the column.")
    time = table.number(cell)
    if not 0 <= time <= MAX_TIME:
        raise InputError(f"{name} cannot be {cell}. Give seconds, from 0 to {MAX_TIME:,.0f}.")
    return time
