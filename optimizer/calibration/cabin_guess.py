"""A cabin file from the seats that a layout's flights use, with each guess marked."""

from itertools import groupby
from tomllib import loads

import numpy as np

from optimizer.calibration.layouts import Layout
from policies import Cabin, InputError
from policies.errors import reading
from policies.flight.manifest import LETTERS
from policies.schema import FORMAT_VERSION, without_version

_SLIP = 12  # where most seats occur so often, one that occurs once was mistyped
# Costs, as logarithms of odds. A section begins where two or more seats are missing.
_MISSING_SEAT = 4.0
_NEW_SECTION = 5.0
_NEVER_SOLD = 14.0  # no seat is empty so often by chance
_WIDEST_WITH_ONE_AISLE = 6
_WALL_SEATS = {4: 1, 5: 1, 6: 2, 7: 2, 8: 2}  # of so many abreast with two aisles; otherwise 3
_ECONOMY_IN = 31
_PREMIUM_IN = 38
_BUSINESS_IN = 44  # with half the seats of an economy row, or fewer
_MOST_ROWS_AHEAD_OF_A_DOOR = 10

Rows = dict[int, str]  # each row's letters, by its number


def guessed_cabin(layout: Layout, name: str) -> tuple[Cabin, str]:
    """The cabin, and the text of its file."""
    seen = _rows_seen(layout)
    sure = -np.log1p(-min(np.mean(layout.uses) / len(layout.flights), 0.9)) * len(layout.flights)
    rows = _whole_rows(seen, min(sure, _MISSING_SEAT))
    sections = [(letters, list(own)) for letters, own in groupby(rows, rows.__getitem__)]
    widest = max(sections, key=lambda section: (len(section[0]), len(section[1])))[0]
    main = _blocks(widest, _aisles(widest))
    unseen = [f"{row}{letter}" for row in rows for letter in rows[row] if letter not in seen[row]]
    lines = [
        f"# The rows and letters are those of {layout}.",
        "# A log shows nothing else of a cabin. Check each line that is marked as a guess.",
        f"format_version = {FORMAT_VERSION}",
        f"name = {_quoted(name)}",
        'unit = "in"',
    ]
    if unseen and sure > _NEVER_SOLD:
        lines.append(f"blocked = {unseen}  # guess: these never occur")
    elif unseen:
        lines.append(f"# blocked = {unseen}  # guess: these never occur, but are taken to exist")
    lines += _door(sections, widest, len(main) - 1)
    for place, (letters, own) in enumerate(sections):
        is_ahead = all(len(other) < len(widest) for other, _ in sections[: place + 1])
        pitch = _BUSINESS_IN if 2 * len(letters) <= len(widest) + 1 else _PREMIUM_IN
        lines += [
            "",
            "[[sections]]",
            f'rows = "{_ranges(own)}"',
            f'layout = "{"-".join(_like(main, letters))}"  # guess: a hyphen is an aisle',
            f"pitch = {pitch if is_ahead and len(own) > 1 else _ECONOMY_IN}  # guess",
        ]
    text = "\n".join([*lines, ""])
    try:
        with reading():
            return Cabin.model_validate(without_version(loads(text))), text
    except InputError as error:
        raise InputError(f"Its seats make no cabin ({error}) Give one with --cabin.") from None


def _quoted(name: str) -> str:
    return '"' + "".join(c for c in name[:200] if c.isprintable() and c not in '"\\') + '"'


def _rows_seen(layout: Layout) -> Rows:
    rows, letters = np.divmod(layout.seats, LETTERS)
    is_slip = (layout.uses == 1) & (np.median(layout.uses) >= _SLIP)
    if len(layout.flights) > 2:  # so is the only scan of a whole row or letter
        for line in (np.unique(rows, return_inverse=True)[1], letters):
            is_slip |= np.bincount(line, layout.uses)[line] == 1
    seen: Rows = {}
    for row, letter in zip(rows[~is_slip].tolist(), letters[~is_slip].tolist(), strict=True):
        seen[row] = seen.get(row, "") + chr(ord("A") + letter)
    return seen


def _whole_rows(seen: Rows, missing_seat: float) -> Rows:
    """The letters that each row has, in few sections and with few seats that never occur."""
    every = "".join(sorted(set("".join(seen.values()))))
    patterns = sorted({*seen.values(), every})
    best: dict[str, tuple[float, list[str]]] = dict.fromkeys(patterns, (0.0, []))  # by its last
    for letters in seen.values():
        cost, path = min(best.values())
        anew = cost + _NEW_SECTION, path
        for pattern in patterns:
            cost, path = min(best[pattern], anew)
            fits = set(letters) <= set(pattern)
            cost += missing_seat * (len(pattern) - len(letters)) if fits else np.inf
            best[pattern] = cost, [*path, pattern]
    return dict(zip(seen, min(best.values())[1], strict=True))


def _aisles(letters: str) -> int:
    """Widebodies keep D to G for the centre, and letter on beyond it."""
    has_a_centre = bool(set(letters) & set("DEFG")) and letters[-1] > "G" and len(letters) > 3
    return 2 if len(letters) > _WIDEST_WITH_ONE_AISLE or has_a_centre else 1


def _blocks(letters: str, aisles: int) -> list[str]:
    """With one aisle, A to C are left of it wherever the letters run up to F."""
    if aisles == 2:
        wall = _WALL_SEATS.get(len(letters), 3) if len(letters) > 3 else len(letters) // 2
        return [letters[:wall], letters[wall : len(letters) - wall], letters[len(letters) - wall :]]
    left = sum(letter <= "C" for letter in letters)
    if letters[-1] < "F" or max(left, len(letters) - left) > 3:
        left = len(letters) // 2
    return [letters[:left], letters[left:]]


def _like(main: list[str], letters: str) -> list[str]:
    """Each letter on the side where the widest rows have it, unless that leaves a row lopsided."""
    firsts = [block[:1] for block in main[1:]]
    side = {letter: sum(letter >= first for first in firsts) for letter in letters}
    blocks = ["".join(c for c in letters if side[c] == own) for own in range(len(main))]
    left = len(blocks[0])
    right = len(blocks[-1])
    if max(left, right) > 3 or (left and right and abs(left - right) > (len(main) == 2)):
        blocks = _blocks(letters, len(main) - 1)
    return [block or "0" for block in blocks]


def _door(sections: list[tuple[str, list[int]]], widest: str, aisles: int) -> list[str]:
    """Widebodies mostly board behind their first cabin."""
    letters, rows = sections[0]
    is_a_cabin = len(letters) < len(widest) - 2 and len(rows) <= _MOST_ROWS_AHEAD_OF_A_DOOR
    if aisles == 2 and is_a_cabin:
        return [f"doors = [{{ before_row = {sections[1][1][0]} }}]  # guess"]
    return ['doors = "front"  # guess: "front", "rear" or "both"']


def _ranges(rows: list[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0][1]}-{run[-1][1]}" for run in runs)
