"""Seats and the labels of their groups, such as `2`, `Zone 2`, `B` or `2@1.5`, as a policy."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from policies.cabin import Cabin
from policies.errors import InputError, first_few, note, reading
from policies.policy import Policy

_NO_SEAT = ("", "-", "–", "—", "x", "n/a", "na", "|")
_LABEL = re.compile(
    r"(?:(?:boarding )?(?P<word>zone|group|grp|wave|[zg](?=\d))[ .:#-]*)?"
    r"(?:(?P<letter>[a-z])|(?P<number>\d[\d.,e+]{0,20}))"
    r" *(?:@ *(?P<delay>.*))?",
    re.IGNORECASE,
)


class Cell(NamedTuple):
    """What a file says of one seat. `layer` is a class of passengers, or empty for all."""

    line: int
    row: int
    letter: str
    label: str
    layer: str = ""


def is_label(text: str) -> bool:
    return text.lower() in _NO_SEAT or bool(_LABEL.fullmatch(text))


def group_number(text: str) -> int | None:
    """Of a label on a boarding pass, with 1 for A. None if it is no plain label."""
    match = _LABEL.fullmatch(text)
    if not match or match["delay"]:
        return None
    if match["letter"]:
        return ord(match["letter"].upper()) - ord("A") + 1
    whole = re.fullmatch(r"(\d{1,4})([.,]0+)?", match["number"])
    return int(whole[1]) if whole else None


def policy_of(cabin: Cabin, cells: Iterable[Cell], number: Callable[[str], float]) -> Policy:
    """Groups board in the order of their numbers, or of the alphabet."""
    seats = cabin.seats
    labels = _Labels(number)
    layers: dict[str, dict[int, tuple[int, int]]] = {}  # each seat's label and line
    for cell in (cell for cell in cells if cell.label.lower() not in _NO_SEAT):
        with reading(f"line {cell.line}"):
            seat = seats.find(cell.row, cell.letter)
            if seat is None:
                raise InputError(
                    f"Cabin {cabin} has no seat '{cell.letter.upper()}' in row {cell.row}. "
                    "Empty that cell, or name the cabin."
                )
            own = layers.setdefault(cell.layer, {})
            if seat in own:
                raise InputError(
                    f"Seat {seats.name(seat)} is on line {own[seat][1]} too. Keep one."
                )
            own[seat] = labels.rank(cell.label), cell.line
    ranks = np.full((max(len(layers), 1), len(seats)), -1)
    for ranked, own in zip(ranks, layers.values(), strict=False):
        ranked[list(own)] = [rank for rank, _ in own.values()]
    if (missing := np.asarray((ranks < 0).any(axis=0))).any():
        raise InputError(
            f"Seats {seats.names(missing)} are in no group. Fill them in, or name the cabin."
        )
    labels.note_their_order()
    delays = [labels.delays[rank] for rank in sorted(labels.delays)]
    return Policy.of(cabin, ranks, delays, list(layers) if len(layers) > 1 else ())


class _Labels:
    def __init__(self, number: Callable[[str], float]) -> None:
        self.delays: dict[int, float | None] = {}
        self._number = number
        self._names: dict[int, str] = {}
        self._styles: dict[str, dict[object, str]] = {"word": {}, "letter": {}}

    def rank(self, text: str) -> int:
        match = _LABEL.fullmatch(text)
        if not match:
            raise InputError(f"'{text[:60]}' is not a group. Write it like 2, Zone 2 or B.")
        self._refuse_a_mixture("letter", bool(match["letter"]), text)
        if match["word"]:
            self._refuse_a_mixture("word", match["word"][0].lower(), text)
        rank = ord(match["letter"].upper()) if match["letter"] else self._number(match["number"])
        if rank != int(rank) or rank >= 10**9:
            raise InputError(f"'{text}' is not a whole number of a group. Write it like 2.")
        name = self._names.setdefault(int(rank), text.partition("@")[0].strip())
        delay = None if match["delay"] is None else self._number(match["delay"])
        if self.delays.setdefault(int(rank), delay) != delay:
            raise InputError(f"Group {name} has two different delays. Use one.")
        return int(rank)

    def note_their_order(self) -> None:
        if (ranks := sorted(self._names)) != list(range(1, len(ranks) + 1)):
            names = first_few([self._names[rank] for rank in ranks[:12]], len(ranks))
            note(f"The groups board in the order {names}, and are numbered from 1 here.")

    def _refuse_a_mixture(self, aspect: str, style: object, text: str) -> None:
        seen = self._styles[aspect]
        seen.setdefault(style, text)
        if len(seen) > 1:
            names = "' and '".join(seen.values())
            raise InputError(f"The order of '{names}' is not clear. Label all groups in one way.")
