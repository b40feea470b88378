"""A single-aisle cabin."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from policies.errors import InputError, reading
from policies.schema import Schema, common_unit, exact, lower_case
from policies.seats import Ints, Seats
from policies.section import Section
from policies.selection import select

MAX_SEATS = 2**20
_FINEST_PITCH = 100_000  # units in a pitch; keeps every aisle position within 64 bits
SHORTHAND = re.compile(r"(-?\d+)\s*[x×]\s*(\d+(?:-\d+)*)", re.IGNORECASE)


class Pin(Schema):
    """Seats that form group `group` under every policy, such as business class."""

    seats: str
    group: int = Field(ge=1)


class Cabin(Schema):
    """Sections from front to back. `Cabin.of("30x3-3")` gives a plain one."""

    name: str = Field(default="", max_length=200)
    description: str = Field(default="", max_length=2000)
    unit: Annotated[Literal["in", "cm", "m"], BeforeValidator(lower_case)] = "in"
    doors: Annotated[Literal["front", "both"], BeforeValidator(lower_case)] = "front"
    rear_door_from: int | None = None
    blocked: tuple[str, ...] = ()
    sections: tuple[Section, ...] = Field(min_length=1, max_length=100)
    pinned: tuple[Pin, ...] = ()

    @classmethod
    def of(cls, shorthand: str) -> Self:
        """Rows times layout: `30x3-3`, `25x2-3`."""
        match = SHORTHAND.fullmatch(shorthand.strip())
        if not match or len(match[1]) > 8 or int(match[1]) < 1:
            raise InputError(
                f"'{shorthand[:60]}' is not a cabin. Give rows and layout, like 30x3-3, "
                f"with 1 to {MAX_SEATS:,} seats."
            )
        with reading():
            return cls(name=match[0], sections=(Section(rows=f"1-{match[1]}", layout=match[2]),))

    @field_validator("blocked", mode="before")
    @classmethod
    def _one_or_many(cls, blocked: Any) -> Any:
        return (blocked,) if isinstance(blocked, str) else blocked

    @model_validator(mode="after")
    def _can_be_flown(self) -> Self:
        count = sum(section.row_count * section.abreast for section in self.sections)
        if count > MAX_SEATS:
            raise InputError(f"The cabin has {count:,} seats. Give at most {MAX_SEATS:,}.")
        if len({section.pitch is None for section in self.sections}) > 1:
            raise InputError("Only some sections have a pitch. Give it for all or for none.")
        numbers = self.seats.numbers
        if (np.diff(numbers) <= 0).any():
            raise InputError("The sections' rows overlap or fall. List them from front to back.")
        if self.doors == "both" and len(numbers) < 2:
            raise InputError("Two doors need two rows. Add rows, or use the front door.")
        if self.rear_door_from is not None:
            if self.doors != "both":
                raise InputError('rear_door_from needs doors = "both". Set that, or drop it.')
            if self.rear_door_from not in numbers[1:]:
                raise InputError("rear_door_from must be a row of the cabin, behind the first.")
        _pins(self)
        return self

    @property
    def seats(self) -> Seats:
        return _seats(self)

    @property
    def pins(self) -> Ints:
        """The group that each seat is pinned to, counted from 1, or 0 for a free seat."""
        return _pins(self)

    @property
    def pinned_groups(self) -> int:
        return max((pin.group for pin in self.pinned), default=0)

    @property
    def main_section(self) -> Section:
        """The section with most seats, whose pitch and width define `k`."""
        return max(self.sections, key=lambda section: section.row_count * section.abreast)

    @property
    def main_pitch(self) -> int:
        """The main section's pitch, in the unit of `seats.pitches`."""
        return _whole_pitches(self)[self.sections.index(self.main_section)]

    @property
    def front_door_rows(self) -> int:
        """How many rows board by the front door; by default, half of the seats do."""
        seats = self.seats
        if self.doors == "front":
            return len(seats.numbers)
        if self.rear_door_from is not None:
            return int(np.searchsorted(seats.numbers, self.rear_door_from))
        return min(int(seats.row[(len(seats) - 1) // 2]) + 1, len(seats.numbers) - 1)

    @property
    def is_plain(self) -> bool:
        """Whether all rows are alike and free, and use one door, as in the paper."""
        return len(self.sections) == 1 and not (self.blocked or self.pinned or self.doors == "both")

    def __str__(self) -> str:
        return self.name or f"{len(self.seats)}-seat cabin"


def _whole_pitches(cabin: Cabin) -> list[int]:
    pitches = [exact(section.pitch or 1) for section in cabin.sections]
    unit = common_unit(pitches)
    if max(pitches) / unit > _FINEST_PITCH:
        raise InputError("The pitches have too many digits. Give at most five significant ones.")
    return [int(pitch / unit) for pitch in pitches]


@lru_cache(maxsize=32)
def _seats(cabin: Cabin) -> Seats:
    sections = cabin.sections
    widest_first = sorted(sections, key=lambda section: -section.abreast)
    letters = "".join(dict.fromkeys("".join(s.layout for s in widest_first).replace("-", "")))
    counts = [section.row_count for section in sections]
    columns = np.concatenate(
        [
            np.tile([(letters.index(a), side, kind) for a, side, kind in s.columns()], (count, 1))
            for s, count in zip(sections, counts, strict=True)
        ]
    ).T
    row = np.repeat(np.arange(sum(counts)), np.repeat([s.abreast for s in sections], counts))
    numbers = np.concatenate([section.row_numbers() for section in sections])
    built = Seats(numbers, np.repeat(_whole_pitches(cabin), counts), letters, row, *columns)
    free = np.ones(len(built), dtype=bool)
    with reading("blocked"):
        for text in cabin.blocked:
            free &= ~select(built, text)
    if not free.any():
        raise InputError("Every seat is blocked. Leave at least one.")
    letter, side, kind = columns[:, free]
    return replace(built, row=row[free], letter=letter, side=side, kind=kind)


@lru_cache(maxsize=32)
def _pins(cabin: Cabin) -> Ints:
    pins = np.zeros(len(cabin.seats), dtype=np.int64)
    if len({pin.group for pin in cabin.pinned}) != cabin.pinned_groups:
        raise InputError("Pinned groups board first. Number them 1, 2, ... without a gap.")
    for pin in cabin.pinned:
        with reading("pinned"):
            chosen = select(cabin.seats, pin.seats)
        if pins[chosen].any():
            twice = cabin.seats.names(chosen & (pins > 0))
            raise InputError(f"Seats {twice} are pinned twice. Pin each seat once.")
        pins[chosen] = pin.group
    if pins.all():
        raise InputError("Every seat is pinned, so no policy is left to choose. Free some seats.")
    return pins
