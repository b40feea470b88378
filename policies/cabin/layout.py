"""Reading a layout such as `ABC-DEFG-HJK`, and which aisle serves each of its seats."""

import re
from itertools import islice
from typing import NamedTuple

from policies.cabin.seats import AISLE, MAX_DEPTH, MIDDLE, WINDOW
from policies.errors import InputError

ALPHABET = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # airlines skip I, which looks like a 1
_SEPARATOR = re.compile(r"\s*[-–—|_+/]\s*|\s+")
_MOST_A_SIDE = MAX_DEPTH + 1
_EMPTY = "0"


class Place(NamedTuple):
    """One seat of a row."""

    letter: str
    kind: int
    half_row: int
    depth: int


def read_layout(text: str) -> str:
    """The layout in letters, with a hyphen for each aisle and `0` for a block without seats."""
    blocks = _SEPARATOR.split(text.upper())
    _refuse_gaps_as_aisles(text, blocks)
    if all(re.fullmatch("[0-9]", block) for block in blocks):
        if sum(map(int, blocks)) > len(ALPHABET):
            raise InputError(f"The layout {text} has more seats than there are letters. Use fewer.")
        letters = iter(ALPHABET)
        blocks = ["".join(islice(letters, int(block))) or _EMPTY for block in blocks]
    layout = "-".join(blocks)
    wall = f"(0|[A-Z]{{1,{_MOST_A_SIDE}}})"
    centre = f"(0|[A-Z]{{1,{2 * _MOST_A_SIDE}}})"
    seats = re.findall("[A-Z]", layout)
    if not seats or not re.fullmatch(f"{wall}(-{centre})*-{wall}", layout):
        raise InputError(
            f"'{text[:60]}' is not a layout. Give 1 to 3 seats a side of each aisle, "
            "like 3-3, AC-DEF or 3-4-3."
        )
    if len(set(seats)) < len(seats):
        raise InputError(f"The layout {text} repeats a letter. Give each seat its own.")
    return layout


def _refuse_gaps_as_aisles(text: str, blocks: list[str]) -> None:
    """`A_C-D_F` and `A B C D` mean one aisle or none, and must not be read as three."""
    marks = {re.sub("[–—]", "-", mark.strip()) for mark in _SEPARATOR.findall(text)}
    lone_letters = all(re.fullmatch("[A-Z]", block) for block in blocks)
    if len(blocks) > 2 and (len(marks) > 1 or (lone_letters and marks != {"-"})):
        raise InputError(
            f"It is not clear where the aisles of '{text[:60]}' are. Mark each with '-' and write "
            'the other letters together, like ABC-DEF. List missing seats in blocked = ["BE"].'
        )


def places(layout: str, left_aisle: str = "", right_aisle: str = "") -> list[Place]:
    """The seats of a row, left to right. The two strings name centre seats that change aisle."""
    left_wall, *centres, right_wall = (block.strip(_EMPTY) for block in layout.split("-"))
    if strays := set(left_aisle + right_aisle) - set("".join(centres)):
        raise InputError(
            f"Seat {min(strays)} does not lie between two aisles of {layout}, "
            "so it has no choice of aisle. Drop it."
        )
    half_rows = [left_wall]
    for block in centres:
        half_rows += _parted(block, left_aisle, right_aisle)
    half_rows.append(right_wall)
    windows = left_wall[:1] + right_wall[-1:]
    found = []
    for half_row, letters in enumerate(half_rows):
        from_the_aisle = letters if half_row % 2 else letters[::-1]
        for letter in letters:
            depth = from_the_aisle.index(letter)
            kind = WINDOW if letter in windows else MIDDLE if depth else AISLE
            found.append(Place(letter, kind, half_row, depth))
    return found


def _parted(block: str, left_aisle: str, right_aisle: str) -> tuple[str, str]:
    """A centre block's two half-rows. The middle seat of an odd one goes left unless told."""
    cuts = [
        cut
        for cut in range(len(block) + 1)
        if max(cut, len(block) - cut) <= _MOST_A_SIDE
        and not set(block[:cut]) & set(right_aisle)
        and not set(block[cut:]) & set(left_aisle)
    ]
    if not cuts:
        raise InputError(
            f"The seats {block} cannot be shared between the aisles so: someone would pass more "
            f"than {MAX_DEPTH} seats, or a seat of the other aisle. Change left_aisle or "
            "right_aisle."
        )
    nearest = (len(block) + 1) // 2
    cut = min(cuts, key=lambda cut: abs(cut - nearest))
    return block[:cut], block[cut:]
