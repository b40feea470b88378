"""A run of rows with one layout and one pitch."""

import re
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from policies.arrays import Ints
from policies.cabin.layout import Place, places, read_layout
from policies.cabin.selection import row_ranges
from policies.errors import InputError
from policies.schema import Schema, unless_default


class Section(Schema):
    """Rows with one layout and one pitch.

    Args:
        name: A label, such as "economy".
        rows: The rows' numbers, like `7-12, 14-30`.
        layout: Seat letters with a hyphen for each aisle, like `ABC-DEFG-HJK`; or numbers, like
            `3-4-3`, which are lettered from A without I. `0` is a block without seats.
        pitch: The distance between rows, in the cabin's unit.
        left_aisle: Letters of centre seats that are reached from the aisle on their left.
        right_aisle: The same for the aisle on their right. Other seats use the nearest aisle, and
            the middle one of an odd centre block the left.
    """

    name: str = Field(default="", max_length=200)
    rows: str
    layout: str
    pitch: float | None = Field(default=None, gt=0, le=1000)
    left_aisle: str = unless_default("")
    right_aisle: str = unless_default("")

    @field_validator("rows", mode="before")
    @classmethod
    def _rising_rows(cls, rows: Any) -> str:
        text = ",".join(map(str, rows)) if isinstance(rows, list | tuple) else str(rows)
        if isinstance(rows, int) and rows > 1:
            raise InputError(f'rows = {rows} is ambiguous. Write "1-{rows}" or "{rows}-{rows}".')
        if isinstance(rows, list | tuple) and len(rows) == 2 and re.fullmatch(r"\d+,\d+", text):
            raise InputError(f'rows = [{text}] is ambiguous. Write "{text.replace(",", "-")}".')
        ranges = row_ranges(text)
        if any(ranges[i][1] >= ranges[i + 1][0] for i in range(len(ranges) - 1)):
            raise InputError(f"Rows {text} repeat or fall. List them from front to back.")
        return ", ".join(f"{first}-{last}" for first, last in ranges)

    @field_validator("layout")
    @classmethod
    def _in_letters(cls, layout: str) -> str:
        return read_layout(layout)

    @field_validator("left_aisle", "right_aisle")
    @classmethod
    def _capitals(cls, letters: str) -> str:
        return re.sub(r"[\s,]", "", letters).upper()

    @model_validator(mode="after")
    def _every_seat_has_an_aisle(self) -> Self:
        self.places()
        return self

    @property
    def row_count(self) -> int:
        """How many rows there are."""
        return sum(last - first + 1 for first, last in row_ranges(self.rows))

    @property
    def abreast(self) -> int:
        """The seats in a row."""
        return sum(map(str.isalpha, self.layout))

    @property
    def aisles(self) -> int:
        """How many aisles there are."""
        return self.layout.count("-")

    def row_numbers(self) -> Ints:
        """The rows' numbers, from front to back."""
        return np.concatenate([np.arange(a, b + 1) for a, b in row_ranges(self.rows)])

    def places(self) -> list[Place]:
        """Letter, kind, half-row and depth of the seats of a row, left to right."""
        return places(self.layout, self.left_aisle, self.right_aisle)

    def columns(self) -> list[tuple[str, int, int]]:
        """Letter, side of its aisle, and kind of the seats of a row, left to right."""
        return [(place.letter, place.half_row % 2, place.kind) for place in self.places()]
