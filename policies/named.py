"""Policies that have a name, and the paper's `F(...)`."""

import re
from collections.abc import Callable

import numpy as np

from policies.arrays import Ints
from policies.blocks import MAX_GROUPS, EqualBlocks, equal_lengths
from policies.cabin import Cabin
from policies.errors import InputError, reading
from policies.families import ROW, SEAT_TYPE, with_pins
from policies.policy import Policy

_PAPER = re.compile(r"F\((\d{1,6})(?:,(\d{1,6}))?(?:;(\d{1,6}(?:,\d{1,6})*))?\)", re.IGNORECASE)


def _random(cabin: Cabin) -> Ints:
    return with_pins(cabin, np.zeros_like(cabin.seats.row))


def _outside_in(cabin: Cabin) -> Ints:
    return with_pins(cabin, cabin.seats.kind)


def _steffen_modified(cabin: Cabin) -> Ints:
    """Every other row from the back: right of the aisle, left of it, then the rows between."""
    seats = cabin.seats
    return with_pins(cabin, 2 * ((seats.row[-1] - seats.row) % 2) + 1 - seats.side)


def _steffen(cabin: Cabin) -> Ints:
    """Outside-in, each kind of seat as in `steffen-modified`, one by one from the back."""
    seats = cabin.seats
    order = np.lexsort((-seats.aisle, -seats.row, _steffen_modified(cabin), seats.tier))
    return with_pins(cabin, np.argsort(order))


def _rows(cabin: Cabin, order: range) -> Ints:
    strips = ROW.strips(cabin)
    return strips.paint(equal_lengths(strips.sizes[0], len(order)), list(order))


def _reverse_pyramid(cabin: Cabin, groups: int) -> Ints:
    """Each kind of seat back to front, and each kind one group later than the one outside it."""
    classes = SEAT_TYPE.strips(cabin)
    blocks = groups - len(classes) + 1
    if blocks < 1:
        raise InputError(f"A reverse pyramid needs at least {len(classes)} groups in this cabin.")
    lengths = [n for size in classes.sizes for n in equal_lengths(size, blocks)]
    order = [kind + block for kind in range(len(classes)) for block in reversed(range(blocks))]
    return classes.paint(lengths, order)


_FIXED: dict[str, Callable[[Cabin], Ints]] = {
    "random": _random,
    "outside-in": _outside_in,
    "steffen": _steffen,
    "steffen-modified": _steffen_modified,
}
_COUNTED: dict[str, Callable[[Cabin, int], Ints]] = {
    "back-to-front": lambda cabin, count: _rows(cabin, range(count - 1, -1, -1)),
    "front-to-back": lambda cabin, count: _rows(cabin, range(count)),
    "reverse-pyramid": _reverse_pyramid,
}
NAMES = (*_FIXED, *_COUNTED)


def named_policy(text: str, cabin: Cabin) -> Policy | None:
    """The policy of that name, or None if `text` is not a name."""
    compact = re.sub(r"(?<=\d)\s+(?=\d)", ",", text).replace(" ", "")
    if compact.upper().startswith("F("):
        return Policy.of(cabin, _equal_blocks(compact))
    name, colon, count = (piece.strip() for piece in text.lower().partition(":"))
    if name in _FIXED:
        if colon:
            raise InputError(f"'{name}' takes no number of groups. Drop ':{count}'.")
        return Policy.of(cabin, _FIXED[name](cabin))
    if name not in _COUNTED:
        return None
    if not re.fullmatch(r"\d{1,6}", count) or not 1 <= int(count) <= MAX_GROUPS:
        raise InputError(f"'{name}' needs a number of groups from 1 up. Write it like {name}:4.")
    return Policy.of(cabin, np.asarray(_COUNTED[name](cabin, int(count))))


def _equal_blocks(text: str) -> EqualBlocks:
    match = _PAPER.fullmatch(text)
    if not match:
        raise InputError(f"'{text[:60]}' is malformed. Write F(4), F(3,2) or F(2,2;4,1,2,3).")
    classes, blocks = (int(match[1]), int(match[2])) if match[2] else (1, int(match[1]))
    order = tuple(map(int, match[3].split(","))) if match[3] else ()
    with reading(text):
        if len(order) in (0, blocks):
            return EqualBlocks.cyclic(classes, blocks, order)
        return EqualBlocks(classes=classes, blocks=blocks, order=order)
