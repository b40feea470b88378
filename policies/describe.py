"""Short notation for any set of seats: the inverse of `selection`."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from policies.arrays import Ints
from policies.cabin.seats import KINDS, Seats
from policies.cabin.selection import SIDES, select_word

_FEW = 12  # parts; with more, no cover is short, and the quicker one will do


class _Part(NamedTuple):
    """`selector` holds, for each row, the seats that `name` means as a bit set of letters."""

    first: int
    last: int
    name: str
    selector: Ints


def describe_groups(seats: Seats, groups: Ints) -> list[str]:
    """One text for each group, given each seat's group from 0."""
    members = (_bits(seats, np.flatnonzero(groups == group)) for group in range(groups.max() + 1))
    return [_describe(seats, wanted.tobytes()) for wanted in members]


@lru_cache(maxsize=256)  # a search names the same groups over and over
def _describe(seats: Seats, group: bytes) -> str:
    """The shorter of a cover by columns and one by rectangles."""
    wanted, named = np.frombuffer(group, np.int64), _named(seats)
    covers = [_by_columns(seats, named, wanted)]
    if 1 < len(covers[0]) <= _FEW:
        covers.insert(0, _by_rectangles(seats, named, wanted))
    shortest = min(covers, key=len)
    return " + ".join(_text(seats, part) for part in sorted(shortest, key=lambda part: part[:3]))


@lru_cache(maxsize=32)
def _named(seats: Seats) -> dict[str, Ints]:
    words = {word: _bits(seats, np.flatnonzero(select_word(seats, word))) for word in SIDES + KINDS}
    return {"rows": _bits(seats, np.arange(len(seats))), **words}


def _bits(seats: Seats, chosen: Ints) -> Ints:
    weights = 1 << seats.letter[chosen]
    return np.bincount(seats.row[chosen], weights, len(seats.numbers)).astype(np.int64)


def _spelled(seats: Seats, pattern: int) -> str:
    return "".join(letter for i, letter in enumerate(seats.letters) if pattern >> i & 1)


def _by_columns(seats: Seats, named: dict[str, Ints], wanted: Ints) -> list[_Part]:
    """Each letter's runs of rows, with the letters that share a run as one part."""
    runs: dict[tuple[int, int], int] = defaultdict(int)
    columns = np.zeros((len(seats.letters), len(wanted) + 2), dtype=np.int64)
    columns[:, 1:-1] = wanted >> np.arange(len(seats.letters))[:, None] & 1
    letters, edges = (found.tolist() for found in np.nonzero(columns[:, 1:] != columns[:, :-1]))
    for letter, start, end in zip(letters[::2], edges[::2], edges[1::2], strict=True):
        runs[start, end] |= 1 << letter
    parts = []
    for (start, end), pattern in runs.items():
        options = {**named, _spelled(seats, pattern): named["rows"] & pattern}
        name = next(n for n, bits in options.items() if {*bits[start:end].tolist()} == {pattern})
        parts.append(_Part(start, end - 1, name, options[name]))
    return parts


def _by_rectangles(seats: Seats, named: dict[str, Ints], wanted: Ints) -> list[_Part]:
    """Cover the seats greedily, with the largest rectangle that one part can name."""
    patterns = [*np.unique(wanted[wanted > 0]), *(1 << i for i in range(len(seats.letters)))]
    options = named | {_spelled(seats, pattern): named["rows"] & pattern for pattern in patterns}
    names, selectors = list(options), np.array(list(options.values()))
    left, parts = wanted.copy(), []
    while left.any():
        filled = np.flatnonzero(left)
        span = slice(filled[0], filled[-1] + 1)
        fits = selectors[:, span] & ~left[span] == 0
        total = np.cumsum(np.bitwise_count(selectors[:, span]) * fits, axis=1, dtype=np.int64)
        run = total - np.maximum.accumulate(np.where(fits, 0, total), axis=1)
        best, end = map(int, np.unravel_index(run.argmax(), run.shape))
        first = span.start + int(np.flatnonzero(run[best, :end] == 0).max(initial=-1)) + 1
        last = span.start + end
        left[first : last + 1] &= ~selectors[best, first : last + 1]
        parts.append(_Part(first, last, names[best], selectors[best]))
    return parts


def _text(seats: Seats, part: _Part) -> str:
    elsewhere = part.selector[: part.first].any() or part.selector[part.last + 1 :].any()
    if part.name != "rows" and not elsewhere:
        return part.name
    rows = dict.fromkeys(seats.numbers[[part.first, part.last]].tolist())
    return f"{part.name} {'-'.join(map(str, rows))}"
