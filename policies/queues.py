"""One given queue: who boards in what order, with their own times where known."""

import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from policies.cabin import Cabin
from policies.errors import InputError, reading, unknown
from policies.schema import Schema
from policies.selection import seat_named
from policies.tables import Table, read_table

_TIMES = ("clear_s", "walk_s", "gate_s")
_MAX_TIME = 1e9
Times = tuple[Annotated[float, Field(ge=0, le=_MAX_TIME)], ...]


class Queue(Schema):
    """Seats in boarding order.

    clear_s: how long each blocks the aisle; without it, the delay model decides.
    walk_s: seconds to walk one row; without it, walking takes no time.
    gate_s: when each can enter at the earliest; without it, all are there at the start.
    """

    seats: tuple[str, ...] = Field(min_length=1)
    clear_s: Times | None = None
    walk_s: Times | None = None
    gate_s: Times | None = None

    @model_validator(mode="after")
    def _one_time_each(self) -> Self:
        for name in _TIMES:
            times = getattr(self, name)
            if times is not None and len(times) != len(self.seats):
                raise InputError(f"Give {name} for each of the {len(self.seats)} passengers.")
        return self


def load_queue(source: str | Path, cabin: Cabin) -> Queue:
    """A queue from a CSV or xlsx file with the column `seat` and, if wanted, the times."""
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
            if name in _TIMES and any(cells[column] for _, cells in table.lines)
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
    return "seat" in names and (len(names) <= 2 or any(name in _TIMES for name in names))


def _key(name: str) -> str:
    """`Clear (s)` and `clear s` as `clear_s`."""
    return "_".join(re.findall(r"[^\W_]+", name))


def _column(name: str) -> str:
    """A column's key. Other columns, such as names, are passed over unless they look mistyped."""
    key = _key(name)
    if key not in _TIMES and (key.endswith("_s") or key.startswith(("cle", "walk", "gate"))):
        raise unknown("column", name, ["seat", *_TIMES])
    return key or name


def _time(table: Table, name: str, cell: str) -> float:
    if not cell:
        raise InputError(f"{name} is empty. Give it for every passenger, or drop the column.")
    time = table.number(cell)
    if not 0 <= time <= _MAX_TIME:
        raise InputError(f"{name} cannot be {cell}. Give seconds, from 0 to {_MAX_TIME:,.0f}.")
    return time
