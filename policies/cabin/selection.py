"""Which seats a text such as `left window 1-15 + AF 20` means."""

import re
from typing import NamedTuple

import numpy as np

from policies.arrays import Ints, Mask
from policies.cabin.seats import KINDS, Seating
from policies.errors import InputError, unknown

SIDES = ("left", "right")  # of the aircraft; with two aisles, the seats that each one serves
_RANGE = re.compile(r"(\d{1,9})(?:\s*(?:-|–|—|to)\s*(\d{1,9}))?", re.IGNORECASE)
_SEAT = re.compile(r"(\d{1,9})\s*-?\s*([A-Za-z])")
_PART = re.compile(r"(\D*)(.*)", re.DOTALL)
_ROW_WORDS = ("rows", "row")
_MODULO = re.compile(r"\bmod\s*(\d{1,3})\s*=\s*(\d{1,3})\b", re.IGNORECASE)


class Stride(NamedTuple):
    """The rows whose number leaves `remainder` when it is divided by `modulus`."""

    remainder: int
    modulus: int

    def holds(self, numbers: Ints) -> Mask:
        return np.asarray(numbers % self.modulus == self.remainder)

    def in_words(self, first: int | None) -> str:
        if self.modulus == 2:
            return f"{self} rows"
        start = first or self.remainder or self.modulus
        return f"every third row ({start}, {start + self.modulus}, ...)"

    def __str__(self) -> str:
        if self.modulus == 2 and self.remainder < 2:
            return _PARITIES[self.remainder]
        return f"mod{self.modulus}={self.remainder}"


_PARITIES = ("even", "odd")
STRIDES = tuple(Stride(r, modulus) for modulus in (2, 3) for r in range(modulus))  # those printed
WORDS = (*_ROW_WORDS, *KINDS, *SIDES, *_PARITIES, "rest", "mod", "to")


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
    return np.asarray(np.any([select_part(seats, part) for part in text.split("+")], axis=0))


def select_part(seats: Seating, text: str) -> Mask:
    """The seats of one part: seats, then rows, or one of the two."""
    text = text.strip()
    if not text:
        raise InputError("A group or a part is empty. Name its seats, or drop the '>' or '+'.")
    if _SEAT.fullmatch(text):
        return np.asarray(np.arange(len(seats)) == seat_named(seats, text))
    strides = [Stride(int(r), int(modulus)) for modulus, r in _MODULO.findall(text)]
    words, rows = _PART.findall(_MODULO.sub(" ", text).strip())[0]
    narrowing = [word for word in words.split() if word.lower() not in _ROW_WORDS]
    by_rule = strides or any(word.lower() in _PARITIES for word in narrowing)
    if not (rows or by_rule) and words.split()[-1].lower() in _ROW_WORDS:
        raise InputError(f"'{text}' does not say which rows. Write it like rows 16-30.")
    chosen = _in_rows(seats, rows) if rows else np.ones(len(seats), dtype=bool)
    for stride in strides:
        if not stride.remainder < stride.modulus:
            raise InputError(f"'{stride}' leaves too large a remainder. Write it like mod3=1.")
        chosen &= stride.holds(seats.numbers)[seats.row]
    for word in narrowing:
        chosen &= select_word(seats, word)
    if not chosen.any():
        raise InputError(f"'{text}' matches no seat of this cabin. Drop it, or name the cabin.")
    return chosen


def select_word(seats: Seating, word: str) -> Mask:
    """The seats of a side, of a kind, of odd or even rows, or with one of some letters."""
    side, parity = seats.half_row // seats.aisles, seats.numbers[seats.row] % 2
    for names, values in ((SIDES, side), (KINDS, seats.kind), (_PARITIES, parity)):
        if word.lower() in names:
            return np.asarray(values == names.index(word.lower()))
    if spells_letters(seats, word):
        return np.array([letter in word.upper() for letter in seats.letters])[seats.letter]
    known = ["rows", *KINDS, *SIDES, *_PARITIES, "rest", f"letters of {seats.letters}"]
    raise unknown("word", word, [*known, "or a class of the flight"])


def spells_letters(seats: Seating, word: str) -> bool:
    letters = word.upper()
    return set(letters) <= set(seats.letters) and len(set(letters)) == len(letters)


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
