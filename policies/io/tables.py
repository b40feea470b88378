"""CSV and xlsx files as people save them, read into a header and numbered lines."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from policies.errors import InputError
from policies.io.text import MAX_FILE_BYTES, decode, read_bytes

Line = tuple[int, list[str]]
_HEADER_WITHIN = 50  # lines
_MAX_COLUMNS = 200
_MAX_SHEET_ROWS = 200_000
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!#*$|N/?A$|NV$|\S+[!?]$)", re.IGNORECASE)  # not a spreadsheet's #REF!
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")


@dataclass(frozen=True)
class Table:
    """Cells are trimmed, the header is in lower case, and empty lines and columns are gone."""

    header: list[str]
    lines: list[Line]
    decimal_marks: set[str]  # those that some cell uses beyond doubt

    def number(self, cell: str) -> float:
        """A number with a decimal point or comma. `1,234` is refused unless the file tells."""
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        elif _LIKE_THOUSANDS.fullmatch(cell) and {cell[-4]} != (self.decimal_marks or {"."}):
            raise InputError(f"'{cell}' could be thousands or decimals. Drop thousands marks.")
        if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise InputError(f"'{cell[:60]}' is not a number. Write it like 12 or 12.5.")
        return value

    def whole_number(self, cell: str) -> int:
        value = self.number(cell)
        if not value.is_integer():
            raise InputError(f"'{cell}' is not a whole number. Write it like 2.")
        return int(value)


def read_table(path: Path, is_header: Callable[[list[str]], bool], example: str) -> Table:
    """The table under the first line that `is_header` accepts; what is above it is a title."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or a protected Excel file. Save it as xlsx or CSV.")
    is_workbook = content.startswith(b"PK\x03\x04")
    found = []
    for lines in _sheets(content) if is_workbook else _splittings(decode(content)):
        for number, cells in islice(lines, _HEADER_WITHIN):
            if is_header([cell.lower() for cell in cells]):
                found.append(((number, cells), lines))
                break
    if not found:
        raise InputError(f"No line is a header. Put one like '{example}' above the data.")
    if is_workbook and len(found) > 1:
        raise InputError("Several sheets hold such a table. Keep one in the file.")
    (_, header), lines = max(found, key=lambda item: sum(map(bool, item[0][1])) > 1)
    return _table([name.lower() for name in header], list(lines))


def _table(header: list[str], lines: list[Line]) -> Table:
    named = [column for column, name in enumerate(header) if name]
    names = [header[column] for column in named]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"The header has the column '{twice}' twice. Keep one.")
    kept = []
    for number, cells in lines:
        if [cell.lower() for cell in cells] == header or _COMMENT.match(cells[0]):
            continue
        for column, cell in enumerate(cells):
            is_index = column == 0 and cell.isdecimal()
            if cell and column not in named and not is_index:
                raise InputError(
                    f"line {number}: '{cell[:60]}' is in a column without a header. "
                    "Name the column, or check the line's separators."
                )
        cells = cells + [""] * (len(header) - len(cells))
        kept.append((number, [cells[column] for column in named]))
    marks = {
        mark
        for _, cells in kept
        for cell in cells
        for mark in ".,"
        if mark in cell and _NUMBER.fullmatch(cell) and not _LIKE_THOUSANDS.fullmatch(cell)
    }
    return Table(names, kept, marks)


def _filled(lines: Iterable[tuple[int, Iterable[object]]]) -> Iterator[Line]:
    for number, values in lines:
        cells = ["" if value is None else str(value).strip() for value in values]
        if any(cells):
            yield number, cells


def _splittings(text: str) -> Iterator[Iterator[Line]]:
    """The text's lines under each separator in turn, read lazily."""
    for separator in ",;\t|":
        yield _filled(_split(text, separator))
    yield _filled(_split(re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " "), " "))


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}. Check its quotes.") from None


def _sheets(content: bytes) -> list[Iterator[Line]]:
    import openpyxl  # slow to load, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError("It is too large once unpacked. Save the one table as CSV.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                rows = sheet.iter_rows(1, _MAX_SHEET_ROWS + 1, 1, _MAX_COLUMNS, values_only=True)
                sheets.append(list(_filled(enumerate(rows, 1))))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"It is not a readable xlsx file ({error}). Save it again.") from None
    if any(lines and lines[-1][0] > _MAX_SHEET_ROWS for lines in sheets):
        raise InputError(f"A sheet has more than {_MAX_SHEET_ROWS:,} rows. Save it as CSV.")
    return [iter(lines) for lines in sheets]
