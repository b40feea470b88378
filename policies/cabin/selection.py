"""Which seats a text such as `left window 1-15 + AF 20` means."""

import re
from typing import NamedTuple

import numpy as np

from policies.arrays import Ints, Mask
from policies.cabin.seats import KINDS, Seating
from policies.errors import InputError, note, quoted, unknown

SIDES = ("left", "right")  # of the aircraft; with two aisles, the seats that each one serves
_RANGE = re.compile(r"(\d{1,9})(?:\s*(?:-|–|—|to)\s*(\d{1,9}))?", re.IGNORECASE)
_SEAT = re.compile(r"(\d{1,9})\s*[-_/.]?\s*([A-Za-z])")
_LETTER_FIRST = re.compile(r"([A-Za-z])\s*[-_/.]?\s*(\d{1,9})")
_SEAT_LIST = re.compile(r"(?:seats?\s+)?\d{1,9}-?[A-Z](?:[\s,/&]+\d{1,9}-?[A-Z])*", re.IGNORECASE)
_ROWS = re.compile(r"\d+(?:\s*(?:[-–—,&]|to|and)\s*\d+)*\+?", re.IGNORECASE)
_FILLERS = ("seat", "seats", "in")
_PLURALS = {f"{kind}s": kind for kind in KINDS}
# People write these of a cabin, and seat letters can spell them.
_ENGLISH = ("back", "deck", "head", "each", "half", "bag", "bags", "fwd", "aft")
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
        first = int(match[1])
        last = int(match[2] or match[1])
        if first > last:
            raise InputError(f"Rows {first}-{last} run backwards. Write {last}-{first}.")
        ranges.append((first, last))
    return ranges


def looks_like_a_seat(text: str) -> bool:
    return bool(_SEAT.fullmatch(text) or _LETTER_FIRST.fullmatch(text))


def row_and_letter(name: str) -> tuple[int, str]:
    """Of a seat such as `4A`, `004A`, `4-A` or `A4`."""
    if match := _SEAT.fullmatch(name.strip()):
        return int(match[1]), match[2]
    if match := _LETTER_FIRST.fullmatch(name.strip()):
        return int(match[2]), match[1]
    raise InputError(f"{quoted(name)} is not a seat. Write row and letter, like 25E.")


def seat_named(seats: Seating, name: str) -> int:
    """The index of a seat such as `25E`."""
    seat = seats.find(*row_and_letter(name))
    if seat is None:
        raise InputError(f"The cabin has no seat {name}. Check the seat, or name the cabin.")
    return seat


def select(seats: Seating, text: str) -> Mask:
    """The seats of all the parts that `+` joins."""
    return np.asarray(np.any([select_part(seats, part) for part in parts_of(text)], axis=0))


def parts_of(text: str) -> list[str]:
    """`+` joins parts. Right after a row's number and with no part behind it, it means onwards."""
    for lone in re.findall(r"(?<![-–—\d])(\d{1,9})\+\s+[^\s+]", text):
        note(
            f"'{lone}+' is read as row {lone} alone, joined to the next rule. "
            f"For the rows from there on, write '{lone}+ + ...'."
        )
    return re.split(r"(?<!\d)\+|\+(?!\s*(?:\+|$))", text)


def select_part(seats: Seating, text: str) -> Mask:
    """The seats of one part: seats, then rows, or one of the two."""
    text = text.strip()
    if not text:
        raise InputError("A group or a rule is empty. Name its seats, or drop the '>' or '+'.")
    if _SEAT.fullmatch(text) or _SEAT_LIST.fullmatch(text):
        listed = [seat_named(seats, match[0]) for match in _SEAT.finditer(text)]
        return np.isin(np.arange(len(seats)), listed)
    strides = [Stride(int(r), int(modulus)) for modulus, r in _MODULO.findall(text)]
    rows, *further = _ROWS.findall(_MODULO.sub(" ", text)) or [""]
    if further:
        raise InputError(
            f"'{text[:60]}' gives rows twice. Part groups with '>', like 'rows 9-20 > rows 1-8'. "
            "Join the rules of one group with '+', like 'window 1-5 + aisle 8', or list the rows "
            "together, like 'window 1-5, 8'."
        )
    words = _words(_ROWS.sub(" ", _MODULO.sub(" ", text)))
    narrowing = [word for word in words if word.lower() not in _ROW_WORDS]
    by_rule = strides or any(word.lower() in _PARITIES for word in narrowing)
    if not (rows or by_rule) and (not words or words[-1].lower() in _ROW_WORDS):
        raise InputError(f"'{text}' does not say which rows. Write it like rows 16-30.")
    chosen = _in_rows(seats, rows) if rows else np.ones(len(seats), dtype=bool)
    for stride in strides:
        if not stride.remainder < stride.modulus:
            raise InputError(f"'{stride}' leaves too large a remainder. Write it like mod3=1.")
        chosen &= stride.holds(seats.numbers)[seats.row]
    for word in narrowing:
        chosen &= np.any([select_word(seats, each) for each in word.split("/")], axis=0)
    if not chosen.any() and len(narrowing) > len(set(map(_sort_of, narrowing))):
        raise InputError(f"No seat is all of '{text}'. For any of them, write them like A/F.")
    if not chosen.any():
        raise InputError(f"'{text}' matches no seat of this cabin. Drop it, or name the cabin.")
    return chosen


def _words(text: str) -> list[str]:
    """Words of one sort that a comma or a slash parts are alternatives, and come as `A/F`."""
    words: list[str] = []
    for mark, word in re.findall(r"([,/&]?)\s*([^\s,/&]+)", text):
        word = _PLURALS.get(word.lower(), word)
        if mark and words and _sort_of(words[-1]) == _sort_of(word):
            words[-1] += f"/{word}"
        elif word.lower() not in _FILLERS:
            words.append(word)
    return words


def _sort_of(word: str) -> tuple[str, ...]:
    first = word.lower().partition("/")[0]
    return next((sort for sort in (SIDES, KINDS, _PARITIES, _ROW_WORDS) if first in sort), ())


def select_word(seats: Seating, word: str) -> Mask:
    """The seats of a side, of a kind, of odd or even rows, or with one of some letters."""
    side = seats.half_row // seats.aisles
    parity = seats.numbers[seats.row] % 2
    for names, values in ((SIDES, side), (KINDS, seats.kind), (_PARITIES, parity)):
        if word.lower() in names:
            return np.asarray(values == names.index(word.lower()))
    if spells_letters(seats, word):
        return np.array([letter in word.upper() for letter in seats.letters])[seats.letter]
    if re.fullmatch("[A-Za-z][-–][A-Za-z]", word):
        raise InputError(f"'{word}' could be two seats or a range. Write each letter, like ABC.")
    if word.lower() in ("and", "or"):
        raise InputError(
            f"'{word}' is ambiguous. Join whole rules with '+', like 'AF 1-5 + B 1-5'."
        )
    if word.lower() in ("back", "rear", "aft", "front", "fwd", "forward"):
        raise InputError(f"Unknown word '{word}'. Drop it, and give the rows, like 'rows 16-30'.")
    known = ["rows", *KINDS, *SIDES, *_PARITIES, "rest", f"letters of {seats.letters}"]
    raise unknown("word", word, [*known, "or a class of the flight"])


def spells_letters(seats: Seating, word: str) -> bool:
    letters = word.upper()
    if not set(letters) <= set(seats.letters) or len(set(letters)) < len(letters):
        return False
    as_printed = "".join(sorted(letters, key=seats.letters.index))
    return letters == as_printed or word.lower() not in _ENGLISH


def _in_rows(seats: Seating, text: str) -> Mask:
    rows = np.zeros(len(seats.numbers), dtype=bool)
    lowest = seats.numbers[0]
    highest = seats.numbers[-1]
    listed = re.sub("(?i)and|&", ",", text)
    ranges = row_ranges(listed.removesuffix("+"))
    if listed.endswith("+"):
        ranges[-1] = ranges[-1][0], max(highest, ranges[-1][1])
    for first, last in ranges:
        if first < lowest or last > highest:
            raise InputError(
                f"Rows {text.strip()} reach outside the cabin, which has rows {lowest}-{highest}. "
                "Change the rows, or name the cabin."
            )
        rows |= (seats.numbers >= first) & (seats.numbers <= last)
    return rows[seats.row]
