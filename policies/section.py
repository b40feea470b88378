"""A run of rows with one layout and one pitch."""

import re
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from policies.errors import InputError
from policies.schema import Schema
from policies.seats import AISLE, MIDDLE, WINDOW, Ints
from policies.selection import row_ranges

_KINDS_FROM_THE_WALL = {1: [WINDOW], 2: [WINDOW, AISLE], 3: [WINDOW, MIDDLE, AISLE]}


class Section(Schema):
    """`rows` is like `7-12, 14-30`; `layout` is `ABC-DEF`, or `3-3` for letters from A."""

    name: str = Field(default="", max_length=200)
    rows: str
    layout: str
    pitch: float | None = Field(default=None, gt=0, le=1000)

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
    def _single_aisle(cls, layout: str) -> str:
        sides = re.split(r"\s*[-–—|_+/]\s*|\s+", layout.upper())
        if len(sides) > 2 and all(sides):
            raise InputError(
                f"{layout} is a twin-aisle layout, and the model has one aisle. "
                "Give a single-aisle layout such as 3-3."
            )
        if len(sides) == 2 and all(side in ("1", "2", "3") for side in sides):
            left, right = map(int, sides)
            sides = ["ABCDEF"[:left], "ABCDEF"[left : left + right]]
        letters = "".join(sides)
        if not re.fullmatch("[A-Z]{1,3}-[A-Z]{1,3}", "-".join(sides)):
            raise InputError(
                f"'{layout}' is not a layout. Give 1 to 3 seats a side, like 3-3 or AC-DEF."
            )
        if len(set(letters)) < len(letters):
            raise InputError(f"The layout {layout} repeats a letter. Give each seat its own.")
        return "-".join(sides)

    @property
    def row_count(self) -> int:
        return sum(last - first + 1 for first, last in row_ranges(self.rows))

    @property
    def abreast(self) -> int:
        return len(self.layout) - 1

    def row_numbers(self) -> Ints:
        return np.concatenate([np.arange(a, b + 1) for a, b in row_ranges(self.rows)])

    def columns(self) -> list[tuple[str, int, int]]:
        """Letter, side and kind of the seats of a row, left to right."""
        left, right = self.layout.split("-")
        kinds = _KINDS_FROM_THE_WALL[len(left)] + _KINDS_FROM_THE_WALL[len(right)][::-1]
        sides = [0] * len(left) + [1] * len(right)
        return list(zip(left + right, sides, kinds, strict=True))
