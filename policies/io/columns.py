"""A long table, read column by column. Each distinct cell is kept, and interpreted, only once.

Such tables list people. So no message here quotes a cell.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from policies.arrays import Ints, Mask
from policies.errors import InputError
from policies.io.sheets import Line, Sheet
from policies.io.tables import is_comment, note_unused_columns, refuse_unsaved_formulas

_LINES_AT_ONCE = 10_000  # their cells take a few megabytes


class Column(NamedTuple):
    """`cells` are the distinct ones, in the order in which they occur. `codes` count them."""

    cells: list[str]
    codes: Ints
    lines: Ints

    def read(self, interpret: Callable[[str], Any]) -> Any:
        """An array of each line's value. A fault is reported with the first line that has it."""
        values = []
        for code, cell in enumerate(self.cells):
            try:
                values.append(interpret(cell))
            except InputError as error:
                raise InputError(f"line {self.lines[self.codes == code][0]}: {error}") from None
        return np.array(values)[self.codes]

    def only(self, kept: Mask) -> "Column":
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Column([self.cells[code] for code in used], codes, self.lines[kept])

    def joined(self, other: "Column", join: Callable[[str, str], str]) -> "Column":
        """The two cells of each line as one."""
        pairs = self.codes.astype(np.int64) * len(other.cells) + other.codes
        _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        own = zip(self.codes[firsts[order]], other.codes[firsts[order]], strict=True)
        cells = [join(self.cells[left], other.cells[right]) for left, right in own]
        return Column(cells, np.argsort(order)[codes], self.lines)

    def labels(self, tidy: Callable[[str], str]) -> Ints:
        """A number for each line, which is the same for cells that are alike once tidied."""
        numbers = defaultdict[str, int](count().__next__)
        return np.array([numbers[tidy(cell)] for cell in self.cells], np.int64)[self.codes]


class Columns(NamedTuple):
    """The columns by their meanings, and the numbers of the lines that are not in them.

    remarks: comments, and repeats of the header.
    too_long: lines with cells beyond the header, as when a name holds a comma.
    """

    by_meaning: dict[str, Column]
    remarks: list[int]
    too_long: list[int]


def read_columns(
    sheet: Sheet,
    header_place: int,
    found: Mapping[str, int],
    most_lines: int,
    progress: Callable[[int], None] | None = None,
) -> Columns:
    """Those that are `found`, under the header at that place. `progress` gets the lines so far."""
    header = sheet.head[header_place][1]
    note_unused_columns([text for n, text in enumerate(header) if text and n not in found.values()])
    table = Columns({}, [], [])
    known = {meaning: defaultdict[str, int](count().__next__) for meaning in found}
    codes = {meaning: [np.zeros(0, np.int32)] for meaning in found}
    numbers = [np.zeros(0, np.int32)]
    lines = islice(sheet.lines(), header_place + 1, None)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        batch = _data_lines(batch, header, list(found.values()), table)
        numbers.append(np.array([number for number, _ in batch], np.int32))
        if (so_far := sum(map(len, numbers))) > most_lines:
            raise InputError(f"It has more than {most_lines:,} lines. Split it, as by season.")
        for meaning, column in found.items():
            own = known[meaning]
            codes[meaning].append(np.array([own[cells[column]] for _, cells in batch], np.int32))
        if progress:
            progress(so_far)
    refuse_unsaved_formulas(cell for own in known.values() for cell in own)
    every_line = np.concatenate(numbers)
    for meaning, own in known.items():
        table.by_meaning[meaning] = Column(list(own), np.concatenate(codes[meaning]), every_line)
    return table


def _data_lines(
    batch: list[Line], header: list[str], used: list[int], table: Columns
) -> list[Line]:
    """Each at least as wide as the header. The numbers of the others go into `table`."""
    width = max(n for n, heading in enumerate(header) if heading) + 1
    probe = used[0]
    heading = header[probe].lower()
    data = []
    for line in batch:
        number, cells = line
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        if cells[probe].lower() == heading or (cells[0][:1] == "#" and is_comment(cells, used)):
            table.remarks.append(number)
        elif len(cells) > width and any(cells[width:]):
            table.too_long.append(number)
        else:
            data.append(line)
    return data
