"""The sheets of an xlsx file, as the text that a reader of the spreadsheet sees."""

import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple
from xml.etree import ElementTree

from policies.errors import InputError
from policies.io.text import MAX_FILE_BYTES

UNSAVED = "\0"  # begins a cell that holds a formula without its value; its address follows
_MAX_ROWS, _MAX_COLUMNS = 200_000, 200
_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f[ >/]|mergeCell )")


class Worksheet(NamedTuple):
    """`merged` names the ranges whose value was copied into each of their cells."""

    name: str
    hidden: bool
    rows: list[list[str]]
    merged: list[str]


def read_workbook(content: bytes) -> list[Worksheet]:
    import openpyxl  # slow to load, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError("It is too large once unpacked. Save the one table as CSV.")
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                return [_worksheet(sheet, archive) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"It is not a readable xlsx file ({error}). Save it again.") from None


def _worksheet(sheet: Any, archive: zipfile.ZipFile) -> Worksheet:
    rows = []
    for values in sheet.iter_rows(1, _MAX_ROWS + 1, 1, _MAX_COLUMNS, values_only=True):
        filled = max((n for n, value in enumerate(values, 1) if value is not None), default=0)
        rows.append(["" if value is None else str(value) for value in values[:filled]])
    if any(rows[_MAX_ROWS:]):
        raise InputError(f"A sheet has more than {_MAX_ROWS:,} rows. Save it as CSV.")
    xml = archive.read(sheet._worksheet_path)
    merged = _add_what_openpyxl_leaves_out(xml, rows) if _FORMULA_OR_MERGE.search(xml) else []
    return Worksheet(sheet.title, sheet.sheet_state != "visible", rows, merged)


def _add_what_openpyxl_leaves_out(xml: bytes, rows: list[list[str]]) -> list[str]:
    """It reads formulas without a saved value as empty, and all but the first of merged cells."""
    from openpyxl.worksheet.cell_range import CellRange

    def fill(address: str, text: str | None = None) -> None:
        cells = CellRange(address)
        first, last = cells.min_col - 1, min(cells.max_col, _MAX_COLUMNS)
        for row in rows[cells.min_row - 1 : cells.max_row] if first < last else ():
            row += [""] * (last - len(row))
            text = row[first] if text is None else text
            row[first:last] = [text] * (last - first)

    root = ElementTree.fromstring(xml)
    for cell in root.iterfind(".//{*}c[{*}f]"):
        if not cell.findtext("{*}v") and cell.get("t") != "str" and (address := cell.get("r")):
            fill(address, UNSAVED + address)
    merged = [each.attrib["ref"] for each in root.iterfind(".//{*}mergeCell")]
    for address in merged:
        fill(address)
    return merged
