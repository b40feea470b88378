"""Short notation for any set of seats: the inverse of `selection`."""

import numpy as np

from policies.seats import KINDS, SIDES, Ints, Mask, Seats
from policies.selection import select_word

_WORDS = ["rows", *SIDES, *KINDS]
_PAIRS = [f"{side} {kind}" for side in SIDES for kind in KINDS]


def describe_groups(seats: Seats, turns: Ints) -> list[str]:
    """One text for each group. Rows are bit sets of letters here, so whole cabins are cheap."""
    named = {name: _bits(seats, _select(seats, name)) for name in _WORDS + _PAIRS}
    return [_describe(seats, named, _bits(seats, turns == turn)) for turn in range(turns.max() + 1)]


def _select(seats: Seats, name: str) -> Mask:
    masks = [select_word(seats, word) for word in name.split() if word != "rows"]
    return np.asarray(np.logical_and.reduce([np.ones(len(seats), dtype=bool), *masks]))


def _bits(seats: Seats, chosen: Mask) -> Ints:
    weights = 1 << seats.letter[chosen]
    return np.bincount(seats.row[chosen], weights, len(seats.numbers)).astype(np.int64)


def _describe(seats: Seats, named: dict[str, Ints], wanted: Ints) -> str:
    """Cover the seats greedily, with the largest rectangle that one part can name."""
    spelled = {
        "".join(a for i, a in enumerate(seats.letters) if pattern >> i & 1): named["rows"] & pattern
        for pattern in np.unique(wanted[wanted > 0])
    }
    options = {**{name: named[name] for name in _WORDS}, **spelled}
    options |= {name: named[name] for name in _PAIRS}
    names, selectors = list(options), np.array(list(options.values()))
    left, parts = wanted.copy(), []
    while left.any():
        filled = np.flatnonzero(left)
        span = slice(filled[0], filled[-1] + 1)
        fits = selectors[:, span] & ~left[span] == 0
        total = np.cumsum(np.bitwise_count(selectors[:, span]) * fits, axis=1, dtype=np.int64)
        run = total - np.maximum.accumulate(np.where(fits, 0, total), axis=1)
        if not run.any():  # what is left of some rows matches no selector yet
            names += list(seats.letters)
            singles = [named["rows"] & 1 << i for i in range(len(seats.letters))]
            selectors = np.concatenate([selectors, singles])
            continue
        best, end = map(int, np.unravel_index(run.argmax(), run.shape))
        first = span.start + int(np.flatnonzero(run[best, :end] == 0).max(initial=-1)) + 1
        last = span.start + end
        left[first : last + 1] &= ~selectors[best, first : last + 1]
        everywhere = run[best, end] == np.bitwise_count(selectors[best]).sum()
        rows = "-".join(map(str, dict.fromkeys(seats.numbers[[first, last]].tolist())))
        short = everywhere and names[best] != "rows"
        parts.append((best, first, names[best] if short else f"{names[best]} {rows}"))
    return " + ".join(text for _, _, text in sorted(parts))
