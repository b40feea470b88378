"""Duffel's seat maps, in JSON. A row lists what is in each block, and has no number of its own."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from policies.cabin.drafting import Rows
from policies.cabin.layout import ALPHABET
from policies.errors import InputError
from policies.io.booking_maps.rows import Segments, add_row, another_deck, row_and_letter

_UNNAMED = "?"  # a restricted seat, which has no designator
_MISSING = "."


class _Element(BaseModel):
    type: str
    designator: str | None = None


class _Section(BaseModel):
    elements: list[_Element]


class _Row(BaseModel):
    sections: list[_Section]


class _Cabin(BaseModel):
    deck: int = 0
    aisles: int | None = None
    rows: list[_Row]


class _Map(BaseModel):
    segment_id: str | None = None
    cabins: list[_Cabin]


class _Line(NamedTuple):
    """A row with seats. `number` is None if none of them is named."""

    cabin: int
    number: int | None
    blocks: list[str]
    has_every_block: bool


def read_duffel(maps: list[Any]) -> Segments:
    segments: Segments = {}
    for place, each in enumerate(map(_Map.model_validate, maps), 1):
        if any(cabin.deck for cabin in each.cabins):
            raise another_deck("an upper")
        _add_map(segments.setdefault(each.segment_id or str(place), {}), each)
    return segments


def _add_map(rows: Rows, seat_map: _Map) -> None:
    every = (_line(n, cabin, row) for n, cabin in enumerate(seat_map.cabins) for row in cabin.rows)
    lines = [line for line in every if "".join(line.blocks).strip(_MISSING)]
    for number, line in zip(_numbers(lines), lines, strict=True):
        blocks = [_lettered(line, side, lines) for side in range(len(line.blocks))]
        add_row(rows, number, blocks if line.has_every_block else ["".join(blocks)])


def _line(place: int, cabin: _Cabin, row: _Row) -> _Line:
    """Exits, galleys, lavatories and bassinets take no seat's place."""
    number = None
    blocks = []
    for section in row.sections:
        blocks.append("")
        for element in section.elements:
            kind = element.type.strip().lower()
            if element.designator:
                number, letter = row_and_letter(element.designator)
                blocks[-1] += letter
            elif kind == "empty" or "seat" in kind:
                blocks[-1] += _MISSING if kind == "empty" else _UNNAMED
    return _Line(place, number, blocks, cabin.aisles in (None, len(blocks) - 1))


def _numbers(lines: list[_Line]) -> list[int]:
    """A row of restricted seats counts on from the one ahead, or back from the first named one."""
    named = [(place, line.number) for place, line in enumerate(lines) if line.number]
    place, number = named[0] if named else (0, 1)
    last = number - place - 1
    taken = {number for _, number in named}
    numbers = []
    for line in lines:
        last = line.number or last + 1
        if line.number is None and (last in taken or last < 1):
            raise InputError(
                f"A row of restricted seats near row {max(last, 1)} has no number that is free. "
                "Give one of its seats a designator."
            )
        numbers.append(last)
    return numbers


def _lettered(line: _Line, side: int, lines: list[_Line]) -> str:
    """A restricted seat has the letter that other rows have in its place."""
    block = line.blocks[side]
    if _UNNAMED not in block:
        return block.replace(_MISSING, "")
    alike = [other for other in lines if len(other.blocks) == len(line.blocks)]
    alike.sort(key=lambda other: (other.cabin != line.cabin, len(other.blocks[side]) != len(block)))
    patterns = [other.blocks[side] for other in alike if other.blocks[side].isalpha()]
    in_turn = ALPHABET[len("".join(line.blocks[:side])) :][: len(block)]
    for pattern in [*patterns, in_turn, ALPHABET]:
        starts = range(len(pattern) - len(block) + 1)
        from_the_wall = reversed(starts) if side == len(line.blocks) - 1 else starts
        for start in from_the_wall:
            pairs = list(zip(block, pattern[start:], strict=False))
            if all(own in (letter, _UNNAMED, _MISSING) for own, letter in pairs):
                return "".join(letter for own, letter in pairs if own != _MISSING)
    raise InputError(
        f"A restricted seat in row {line.number} fits no letter. Give it a designator."
    )
