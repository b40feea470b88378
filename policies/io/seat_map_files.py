"""A policy as a table: a line for each row, and each seat's group under its letter.

A policy that tells classes apart has a column `class`, and a line for each class and row.
"""

from pathlib import Path

import numpy as np

from policies.arrays import Ints
from policies.cabin import Cabin
from policies.errors import InputError, reading
from policies.io.tables import Table, read_table
from policies.policy import Policy
from policies.schema import plain

_ROW_HEADERS = ("row", "rows", "row number", "row no", "row no.", "row #")
_NO_SEAT = ("", "-", "–", "—", "x", "n/a", "na", "|")


def _cells(policy: Policy, groups: Ints) -> list[list[str]]:
    """Each row's groups by letter: `2`, or `2@1.5` with its own delay, or empty for no seat."""
    seats = policy.cabin.seats
    own = ["" if delay is None else f"@{plain(delay)}" for delay in policy.delays]
    cells = [[""] * len(seats.letters) for _ in seats.numbers]
    for row, letter, group in zip(seats.row, seats.letter, groups + 1, strict=True):
        cells[row][letter] = f"{group}{own[group - 1]}"
    return cells


def seat_map_csv(policy: Policy) -> str:
    """The seat map as CSV text, which `load_policy` reads back.

    Args:
        policy: Any policy.
    """
    seats = policy.cabin.seats
    labels = [[name] for name in policy.classes] or [[]]
    lines = [["class", "row", *seats.letters] if policy.classes else ["row", *seats.letters]]
    for label, groups in zip(labels, policy.layers, strict=True):
        rows = zip(seats.numbers, _cells(policy, groups), strict=True)
        lines += [[*label, str(number), *cells] for number, cells in rows]
    return "".join(",".join(line) + "\n" for line in lines)


def seat_list_csv(policy: Policy) -> str:
    """A `seat,group` line for each seat, for a departure system; `seat,class,group` with classes.

    Args:
        policy: Any policy. Its groups' own delays are left out.
    """
    seats = policy.cabin.seats
    lines = ["seat,class,group" if policy.classes else "seat,group"]
    labels = [f"{name}," for name in policy.classes] or [""]
    for seat, groups in enumerate(policy.layers.T + 1):
        lines += [f"{seats.name(seat)},{a}{group}" for a, group in zip(labels, groups, strict=True)]
    return "".join(f"{line}\n" for line in lines)


def read_seat_map(path: Path, cabin: Cabin) -> Policy:
    seats = cabin.seats
    table = read_table(path, _is_header, ",".join(["row", *seats.letters]))
    classes = _classes(table)
    layers = np.zeros((max(len(classes), 1), len(seats)), dtype=np.int64)
    delays: dict[int, float | None] = {}
    seen = set()
    for line, cells in table.lines:
        with reading(f"line {line}"):
            by_name = dict(zip(table.header, cells, strict=True))
            row = table.whole_number(by_name.pop(next(n for n in by_name if n in _ROW_HEADERS)))
            layer = classes.index(by_name["class"].lower()) if classes else 0
            if (layer, row) in seen:
                raise InputError(f"Row {row} is listed twice. Keep one.")
            seen.add((layer, row))
            groups = layers[layer]
            for letter, cell in by_name.items():
                if cell.lower() in _NO_SEAT or len(letter) > 1:  # such as a column of remarks
                    continue
                seat = seats.find(row, letter)
                if seat is None:
                    raise InputError(
                        f"Cabin {cabin} has no seat '{letter.upper()}' in row {row}. "
                        "Empty that cell, or name the cabin."
                    )
                groups[seat], delay = _group(table, cell)
                if delays.setdefault(int(groups[seat]), delay) != delay:
                    raise InputError(f"Group {groups[seat]} has two different delays. Use one.")
    if (missing := (layers == 0).any(axis=0)).any():
        raise InputError(
            f"Seats {seats.names(missing)} are in no group. Fill them in, or name the cabin."
        )
    if max(delays) > len(delays):
        unused = min(set(range(1, len(delays) + 1)) - set(delays))
        raise InputError(f"No seat is in group {unused}. Number the groups without a gap.")
    return Policy.of(cabin, layers, [delays[group] for group in sorted(delays)], classes)


def _classes(table: Table) -> list[str]:
    """A `class` column beside rows that are each listed once holds remarks, such as `economy`."""
    if "class" not in table.header:
        return []
    row = next(column for column, name in enumerate(table.header) if name in _ROW_HEADERS)
    if len({cells[row] for _, cells in table.lines}) == len(table.lines):
        return []
    column = table.header.index("class")
    return list(dict.fromkeys(cells[column].lower() for _, cells in table.lines))


def _is_header(cells: list[str]) -> bool:
    has_letter = any(len(cell) == 1 and cell.isalpha() for cell in cells)
    is_prose = sum(len(cell) > 1 and cell != "class" for cell in cells) > len(cells) / 2
    return has_letter and not is_prose and any(cell in _ROW_HEADERS for cell in cells)


def _group(table: Table, cell: str) -> tuple[int, float | None]:
    text, at, delay = cell.partition("@")
    group = table.whole_number(text.strip())
    if not 1 <= group < 10**9:
        raise InputError(f"There is no group {text}. Number the groups from 1.")
    return group, table.number(delay.strip()) if at else None
