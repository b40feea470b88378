"""Tables with a line for each seat: queues, and policies as a departure system has them."""

from policies.cabin.selection import looks_like_a_seat
from policies.errors import note
from policies.io.headings import Headings
from policies.io.sheets import Sheet, choose_sheet
from policies.io.tables import Table, find_table

SEAT_MEANINGS = ("seat", "row", "letter")
_SEATS_BELOW = 10  # they tell a header from a title more surely than any number of known headings


def find_seat_list(sheets: list[Sheet], headings: Headings, bare: list[str]) -> Table | None:
    """`bare` is the header of a list that has none."""

    def fit(cells: list[str], below: list[str]) -> int:
        meanings = set(map(headings.meaning_of, cells)) - {None}
        if not ("seat" in meanings or {"row", "letter"} <= meanings) or {*bare[1:]} - meanings:
            return 0
        return len(meanings) + (_SEATS_BELOW if any(map(looks_like_a_seat, below)) else 0)

    def is_bare(sheet: Sheet) -> bool:
        lines = (cells for _, cells in sheet.head)
        return all(looks_like_a_seat(c[0]) and not any(c[len(bare) :]) for c in lines)

    if table := find_table(sheets, fit):
        return table
    if not headings.given and (fitting := [s for s in sheets if s.head and is_bare(s)]):
        note(f"It has no header, so it is read as '{','.join(bare)}'.")
        return Table(bare, list(choose_sheet(fitting, sheets).lines()))
    return None


def seat_columns(table: Table, columns: dict[str, int]) -> list[int]:
    """The one that holds the seats, or those of their rows and their letters."""
    if "seat" not in columns:
        return [columns["row"], columns["letter"]]
    seats = [cells[columns["seat"]] for _, cells in table.lines if columns["seat"] < len(cells)]
    if "row" in columns and not any(map(looks_like_a_seat, seats)):
        return [columns["row"], columns["seat"]]
    return [columns["seat"]]
