"""Amadeus's SeatMap Display, in JSON. A seat has its place on a grid."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, Field

from policies.cabin.drafting import Rows
from policies.io.booking_maps.rows import Segments, add_row, another_deck, row_and_letter

_MOST_AISLES = 2  # further gaps in a grid are middle seats that are not sold


class _Place(BaseModel):
    y: int


class _Seat(BaseModel):
    number: str
    coordinates: _Place


class _Deck(BaseModel):
    kind: str = Field("MAIN", alias="deckType")
    seats: list[_Seat] = []


class _Map(BaseModel):
    segment: str | int = Field("", alias="segmentId")
    decks: list[_Deck]


def read_amadeus(maps: list[Any]) -> Segments:
    """A segment may have a map for each class, with a grid of its own width."""
    segments: Segments = {}
    for each in map(_Map.model_validate, maps):
        for deck in each.decks:
            kind = deck.kind.strip().upper()
            if kind != "MAIN":
                raise another_deck("a lower" if kind == "LOWER" else "an upper")
            _add_deck(segments.setdefault(str(each.segment), {}), deck.seats)
    return segments


def _add_deck(rows: Rows, seats: list[_Seat]) -> None:
    """An aisle is a line of the grid that no seat of the whole deck uses."""
    used = sorted({seat.coordinates.y for seat in seats})
    aisles = [left for left, right in pairwise(used) if right > left + 1]
    if len(aisles) > _MOST_AISLES:
        aisles = []
    blocks: dict[int, list[str]] = defaultdict(lambda: [""] * (len(aisles) + 1))
    for seat in sorted(seats, key=lambda seat: seat.coordinates.y):
        number, letter = row_and_letter(seat.number)
        blocks[number][sum(aisle < seat.coordinates.y for aisle in aisles)] += letter
    for number, own in blocks.items():
        add_row(rows, number, own)
