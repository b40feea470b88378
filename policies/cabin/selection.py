"""Which seats a text such as `left window 1-15 + AF 20` means."""

import re

import numpy as np

from policies.arrays import Mask
from policies.cabin.seats import KINDS, Seating
from policies.errors import InputError, unknown

SIDES = ("left", "right")  # of the aircraft; with two aisles, the seats that each one serves
_RANGE = re.compile(r"(\d{1,9})(?:\s*(?:-|–|—|to)\s*(\d{1,9}))?", re.IGNORECASE)
_SEAT = re.compile(r"(\d{1,9})\s*-?\s*([A-Za-z])")
_PART = re.compile(r"(\D*)(.*)", re.DOTALL)
_ROW_WORDS = ("rows", "row")


def row_ranges(text: str) -> list[tuple[int, int]]:
    """`1-12, 14` as `[(1, 12), (14, 14)]`."""
    ranges = []
    for piece in text.split(","):
        match = _RANGE.fullmatch(piece.strip())
        if not match:
            raise InputError(f"'{text[:60]}' is not a range of rows. Write it like 16-30.")
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise InputError(f"Rows {first}-{last} run backwards. Write {last}-{first}.")
        ranges.append((first, last))
    return ranges


def seat_named(seats: Seating, name: str) -> int:
    """The index of a seat such as `25E`."""
    match = _SEAT.fullmatch(name.strip())
    if not match:
        raise InputError(f"'{name[:60]}' is not a seat. Write row and letter, like 25E.")
    seat = seats.find(int(match[1]), match[2])
    if seat is None:
        raise InputError(f"The cabin has no seat {name}. Check the seat, or name the cabin.")
    return seat


def select(seats: Seating, text: str) -> Mask:
    """The seats of all the parts that `+` joins."""
    chosen = np.zeros(len(seats), dtype=bool)
    for part in text.split("+"):
        mask = select_part(seats, part)
        if (chosen & mask).any():
            raise InputError(f"Seats {seats.names(chosen & mask)} are named twice. Keep one.")
        chosen |= mask
    return chosen


def select_part(seats: Seating, text: str) -> Mask:
    """The seats of one part: seats, then rows, or one of the two."""
    text = text.strip()
    if not text:
        raise InputError("A group or a part is empty. Name its seats, or drop the '>' or '+'.")
    if _SEAT.fullmatch(text):
        return np.asarray(np.arange(len(seats)) == seat_named(seats, text))
    words, rows = _PART.findall(text)[0]
    if not rows and words.split()[-1].lower() in _ROW_WORDS:
        raise InputError(f"'{text}' does not say which rows. Write it like rows 16-30.")
    chosen = _in_rows(seats, rows) if rows else np.ones(len(seats), dtype=bool)
    for word in words.split():
        if word.lower() not in _ROW_WORDS:
            chosen &= select_word(seats, word)
    if not chosen.any():
        raise InputError(f"'{text}' matches no seat of this cabin. Drop it, or name the cabin.")
    return chosen


def select_word(seats: Seating, word: str) -> Mask:
    """The seats of a side, of a kind, or with one of some letters."""
    side = seats.half_row // seats.aisles
    for names, values in ((SIDES, side), (KINDS, seats.kind)):
        if word.lower() in names:
            return np.asarray(values == names.index(word.lower()))
    letters = word.upper()
    if set(letters) <= set(seats.letters) and len(set(letters)) == len(letters):
        return np.array([letter in letters for letter in seats.letters])[seats.letter]
    raise unknown("word", word, ["rows", *KINDS, *SIDES, "rest", f"letters of {seats.letters}"])


def _in_rows(seats: Seating, text: str) -> Mask:
    rows = np.zeros(len(seats.numbers), dtype=bool)
    lowest, highest = seats.numbers[0], seats.numbers[-1]
    for first, last in row_ranges(text):
        if first < lowest or last > highest:
            raise InputError(
                f"Rows {text.strip()} reach outside the cabin, which has rows {lowest}-{highest}. "
                "Change the rows, or name the cabin."
            )
        rows |= (seats.numbers >= first) & (seats.numbers <= last)
    return rows[seats.row]
