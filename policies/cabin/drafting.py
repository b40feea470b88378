"""A cabin file from the seats that are known to exist, with each guess marked."""

from collections.abc import Sequence
from itertools import groupby
from math import inf
from tomllib import loads
from typing import NamedTuple

from policies.cabin.cabin import Cabin
from policies.errors import reading
from policies.schema import FORMAT_VERSION, without_version

# Costs, as logarithms of odds. A section begins where two or more seats are missing.
MISSING_SEAT = 4.0
_NEW_SECTION = 5.0
_WIDEST_WITH_ONE_AISLE = 6
_WALL_SEATS = {4: 1, 5: 1, 6: 2, 7: 2, 8: 2}  # of so many abreast with two aisles; otherwise 3
_ECONOMY_IN = 31
_PREMIUM_IN = 38
_BUSINESS_IN = 44  # with half the seats of an economy row, or fewer
_MOST_ROWS_AHEAD_OF_A_DOOR = 10

Rows = dict[int, str]  # each row's letters by its number, with a hyphen for each known aisle


class _Section(NamedTuple):
    letters: str
    rows: list[int]

    @property
    def abreast(self) -> int:
        return _abreast(self.letters)


class Draft:
    """The sections that explain the `seen` seats. A seat that they lack costs `missing_seat`."""

    def __init__(self, seen: Rows, missing_seat: float = MISSING_SEAT) -> None:
        seen = dict(sorted(seen.items()))
        rows = _whole_rows(seen, missing_seat)
        runs = groupby(rows, rows.__getitem__)
        self._sections = [_Section(letters, list(own)) for letters, own in runs]
        self._widest = max(self._sections, key=lambda each: (each.abreast, len(each.rows)))
        self.knows_aisles = "-" in self._widest.letters
        self._main = self._widest.letters.split("-")
        if not self.knows_aisles:
            self._main = _blocks(self._widest.letters, _aisles(self._widest.letters))
        self.unseen = [f"{row}{c}" for row in rows for c in rows[row] if c not in seen[row]]

    @property
    def pitches(self) -> list[int]:
        """Each section's, in inches. Narrower ones ahead of the widest are dearer classes."""
        widest = self._widest.abreast
        pitches = []
        is_ahead = True
        for section in self._sections:
            is_ahead &= section.abreast < widest
            dearer = _BUSINESS_IN if 2 * section.abreast <= widest + 1 else _PREMIUM_IN
            pitches.append(dearer if is_ahead and self._rows_like(section) > 1 else _ECONOMY_IN)
        return pitches

    @property
    def row_behind_the_door(self) -> int | None:
        """Widebodies mostly board behind their first cabin. None for a door at the front."""
        narrow = self._widest.abreast - 2
        ahead: list[int] = []
        for section in self._sections:
            if section.abreast >= narrow:
                is_a_cabin = 0 < len(ahead) <= _MOST_ROWS_AHEAD_OF_A_DOOR
                return section.rows[0] if is_a_cabin and len(self._main) == 3 else None
            ahead += section.rows
        return None

    def text(self, name: str, remarks: Sequence[str], blocked: str, with_pitches: bool) -> str:
        """`blocked` is the file's line on the unseen seats."""
        door = self.row_behind_the_door
        lines = [
            *(f"# {remark}" for remark in remarks),
            f"format_version = {FORMAT_VERSION}",
            f"name = {_quoted(name)}",
            'unit = "in"',
            *([blocked] if self.unseen else []),
            f"doors = [{{ before_row = {door} }}]  # guess"
            if door
            else 'doors = "front"  # guess: "front", "rear" or "both"',
        ]
        alike: dict[tuple[str, int], list[int]] = {}  # staggered rows alternate
        for section, pitch in zip(self._sections, self.pitches, strict=True):
            alike.setdefault((section.letters, pitch), []).extend(section.rows)
        for (letters, pitch), rows in alike.items():
            layout = self._layout(letters)
            is_known = layout.replace("0", "") == letters
            lines += [
                "",
                "[[sections]]",
                f'rows = "{ranges_of(rows)}"',
                f'layout = "{layout}"' + ("" if is_known else "  # guess: a hyphen is an aisle"),
                f"pitch = {pitch}  # guess" if with_pitches else f"# pitch = {pitch}  # not known",
            ]
        return "\n".join([*lines, ""])

    def _rows_like(self, section: _Section) -> int:
        """Staggered rows are sections of one row each."""
        return sum(len(each.rows) for each in self._sections if each.letters == section.letters)

    def _layout(self, letters: str) -> str:
        """With as many aisles as the widest rows have."""
        own = letters.split("-")
        blocks = own if len(own) == len(self._main) else _like(self._main, "".join(own))
        if len(own) == 2 and len(blocks) == 3 and not (blocks[0] and blocks[2]):
            blocks = [own[0], "", own[1]]  # the nose of a widebody
        return "-".join(block or "0" for block in blocks)


def cabin_of(text: str) -> Cabin:
    with reading():
        return Cabin.model_validate(without_version(loads(text)))


def ranges_of(rows: list[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0][1]}-{run[-1][1]}" for run in runs)


def _quoted(name: str) -> str:
    return '"' + "".join(c for c in name[:200] if c.isprintable() and c not in '"\\') + '"'


def _abreast(letters: str) -> int:
    return len(letters.replace("-", ""))


def _whole_rows(seen: Rows, missing_seat: float) -> Rows:
    """The letters that each row has, in few sections and with few seats that never occur."""
    patterns = set(seen.values())
    if not any("-" in letters for letters in patterns):
        patterns.add("".join(sorted(set("".join(patterns)))))
    best = dict.fromkeys(sorted(patterns), (0.0, list[str]()))  # by its last row's pattern
    for letters in seen.values():
        cost, path = min(best.values())
        anew = cost + _NEW_SECTION, path
        for pattern in best:
            cost, path = min(best[pattern], anew)
            missing = _abreast(pattern) - _abreast(letters)
            cost += missing_seat * missing if _is_within(letters, pattern) else inf
            best[pattern] = cost, [*path, pattern]
    return dict(zip(seen, min(best.values())[1], strict=True))


def _is_within(letters: str, pattern: str) -> bool:
    if "-" not in letters:
        return set(letters) <= set(pattern)
    own = letters.split("-")
    whole = pattern.split("-")
    return len(own) == len(whole) and all(map(set.issubset, map(set, own), whole))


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
        return _blocks(letters, len(main) - 1)
    return blocks
