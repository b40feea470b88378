"""What the readers of seat maps share."""

import re
from collections.abc import Iterable, Sequence

from policies.cabin.drafting import Rows
from policies.errors import InputError, quoted

Segments = dict[str, Rows]  # by the file's own name for each
_SEAT = re.compile(r"0*([1-9]\d{0,3})\s*([A-Z])")


def row_and_letter(seat: str) -> tuple[int, str]:
    if not (match := _SEAT.fullmatch(seat.strip().upper())):
        raise InputError(f"{quoted(seat)} is not a seat. Write it like 25E.")
    return int(match[1]), match[2]


def add_row(rows: Rows, number: int, blocks: Iterable[str]) -> None:
    """A row without a seat is none. Two maps may each hold a part of one."""
    letters = "-".join(blocks)
    earlier = rows.get(number, letters)
    if letters.strip("-") and earlier == letters:
        rows[number] = letters
    elif letters.strip("-"):
        rows[number] = "".join(sorted(set(earlier + letters) - {"-"}))


def in_blocks(letters: Sequence[str], layout: Sequence[str]) -> list[str]:
    """A row's letters as the `layout` parts them. If it lacks one, the aisles are left unknown."""
    if set(letters) - set("".join(layout)):
        return ["".join(sorted(set(letters)))]
    return ["".join(letter for letter in block if letter in letters) for block in layout]


def another_deck(name: str) -> InputError:
    return InputError(
        f"It has {name} deck, and the model has one deck only. Remove that deck from the file, "
        "or write a cabin file for each."
    )
