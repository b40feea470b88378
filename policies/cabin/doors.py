"""Doors, and the way from them to each seat."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from policies.arrays import Ints, Mask
from policies.cabin.seats import AFT, FORWARD, Routes, Seating
from policies.cabin.selection import select
from policies.errors import InputError, reading
from policies.schema import Schema, unless_default


class Door(Schema):
    """A door on the left of the cabin. Its passengers turn forward or aft, towards their rows.

    Args:
        before_row: The first row behind the door.
        after_row: Or the last row in front of it.
        seats: Those that board by it, in policy notation, or `rest`. A cabin's only door needs
            none.
    """

    before_row: int | None = unless_default(None)
    after_row: int | None = unless_default(None)
    seats: str | None = Field(default=None, max_length=10_000)

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.before_row is None) == (self.after_row is None):
            raise InputError("Say where the door is with before_row, or else with after_row.")
        return self

    def __str__(self) -> str:
        if self.before_row is None:
            return f"the door after row {self.after_row}"
        return f"the door before row {self.before_row}"


class Entrance(NamedTuple):
    """A door in a given cabin: the index of the row behind it, and the seats that it serves."""

    name: str
    row: int
    serves: Mask


def at_the_ends(seating: Seating, front_rows: int) -> list[Entrance]:
    """The front door for so many rows, and the rear door for the others."""
    front = seating.row < front_rows
    both = [
        Entrance("the front door", 0, front),
        Entrance("the rear door", len(seating.numbers), ~front),
    ]
    return [entrance for entrance in both if entrance.serves.any()]


def as_listed(seating: Seating, doors: Sequence[Door]) -> list[Entrance]:
    """Every seat must board by exactly one of the doors."""
    if len(doors) > 1 and (vague := [door for door in doors if door.seats is None]):
        raise InputError(
            f"There are several doors, and {vague[0]} has no seats. "
            'Give it some, like seats = "rows 1-11" or seats = "rest".'
        )
    for_the_rest = [door for door in doors if door.seats is None or door.seats.lower() == "rest"]
    if len(for_the_rest) > 1:
        raise InputError("Two doors are for the rest of the seats. Name the seats of one.")
    left = np.ones(len(seating), dtype=bool)
    serves = {}
    for door in (door for door in doors if door not in for_the_rest):
        with reading(door):
            serves[door] = select(seating, door.seats or "")
        if (twice := serves[door] & ~left).any():
            raise InputError(f"Seats {seating.names(twice)} have two doors. Give each seat one.")
        left &= ~serves[door]
    if for_the_rest:
        if not left.any():
            raise InputError(f"No seat is left for {for_the_rest[0]}. Drop it.")
        serves[for_the_rest[0]] = left
    elif left.any():
        raise InputError(
            f'Seats {seating.names(left)} have no door. Add them to one, or use seats = "rest".'
        )
    return [Entrance(str(door), _row_behind(seating, door), serves[door]) for door in doors]


def _row_behind(seating: Seating, door: Door) -> int:
    first, last = seating.numbers[[0, -1]].tolist()
    number = (door.after_row or 0) + 1 if door.before_row is None else door.before_row
    if not first <= number <= last + 1:
        raise InputError(
            f"The cabin has rows {first}-{last}, so {door} lies outside it. Move the door."
        )
    return int(np.searchsorted(seating.numbers, number))


def routes_from(seating: Seating, entrances: Sequence[Entrance], crossing: int) -> Routes:
    """Each stream's first row lies at 0, and each further aisle a `crossing` beyond that."""
    door = np.argmax([entrance.serves for entrance in entrances], axis=0)
    door_row = np.array([entrance.row for entrance in entrances])[door]
    aft = seating.row >= door_row
    first_row = np.where(aft, door_row, door_row - 1)
    walk = np.abs(seating.along[seating.row] - seating.along[first_row])
    way = (door * seating.aisles + seating.aisle) * 2 + np.where(aft, 0, 1)
    routes = Routes(
        doors=tuple(entrance.row for entrance in entrances),
        door=door,
        direction=np.where(aft, AFT, FORWARD),
        stream=np.searchsorted(np.unique(way), way),
        distance=walk + crossing * seating.aisle,
    )
    _refuse_meetings(seating, entrances, routes, first_row)
    return routes


class _Stretch(NamedTuple):
    """The rows of one aisle that a stream walks."""

    door: str
    aisle: int
    front: int
    back: int


def _refuse_meetings(
    seating: Seating, entrances: Sequence[Entrance], routes: Routes, first_row: Ints
) -> None:
    stretches = []
    for stream in range(routes.stream_count):
        seats = np.flatnonzero(routes.stream == stream)
        rows = np.append(seating.row[seats], first_row[seats[0]])
        door = entrances[routes.door[seats[0]]].name
        stretches.append(_Stretch(door, seating.aisle[seats[0]], rows.min(), rows.max()))
    for one, other in combinations(stretches, 2):
        shared = max(one.front, other.front)
        if one.aisle == other.aisle and shared <= min(one.back, other.back):
            raise InputError(
                f"The streams from {one.door} and from {other.door} would meet in the aisle at "
                f"row {seating.numbers[shared]}. Give each door rows of its own."
            )
