"""Policies that have a name, and the paper's `F(...)`."""

import re
from collections.abc import Callable

import numpy as np

from policies.arrays import Ints
from policies.blocks import MAX_GROUPS, EqualBlocks, equal_lengths
from policies.cabin import Cabin
from policies.cabin.seats import WINDOW
from policies.errors import InputError, reading
from policies.families import ROW, SEAT_TYPE, with_pins
from policies.flight.passengers import Passengers
from policies.policy import Policy

_PAPER = re.compile(r"F\((\d{1,6})(?:,(\d{1,6}))?(?:;(\d{1,6}(?:,\d{1,6})*))?\)", re.IGNORECASE)


def _random(cabin: Cabin) -> Ints:
    return with_pins(cabin, np.zeros_like(cabin.seats.row))


def _outside_in(cabin: Cabin) -> Ints:
    return with_pins(cabin, cabin.seats.kind)


def _rear_and_windows(cabin: Cabin) -> Ints:
    """The half of the aisle that is furthest from its door, with all windows; then the rest."""
    seats = cabin.seats
    nearest = [seats.distance[seats.stream == each].min() for each in range(seats.stream_count)]
    walk = seats.distance - np.array(nearest)[seats.stream]
    far = 2 * walk > walk.max()
    return with_pins(cabin, np.where(far | (seats.kind == WINDOW), 0, 1))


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
    (strips,) = ROW.strips(cabin)
    return strips.paint(equal_lengths(strips.sizes[0], len(order)), list(order))


def _reverse_pyramid(cabin: Cabin, groups: int) -> Ints:
    """Each kind of seat back to front, and each kind one group later than the one outside it."""
    (classes,) = SEAT_TYPE.strips(cabin)
    blocks = groups - len(classes) + 1
    if blocks < 1:
        raise InputError(f"A reverse pyramid needs at least {len(classes)} groups in this cabin.")
    lengths = [n for size in classes.sizes for n in equal_lengths(size, blocks)]
    order = [kind + block for kind in range(len(classes)) for block in reversed(range(blocks))]
    return classes.paint(lengths, order)


_FIXED: dict[str, Callable[[Cabin], Ints]] = {
    "random": _random,
    "outside-in": _outside_in,
    "rear-and-windows": _rear_and_windows,
    "steffen": _steffen,
    "steffen-modified": _steffen_modified,
}
_COUNTED: dict[str, Callable[[Cabin, int], Ints]] = {
    "back-to-front": lambda cabin, count: _rows(cabin, range(count - 1, -1, -1)),
    "front-to-back": lambda cabin, count: _rows(cabin, range(count)),
    "reverse-pyramid": _reverse_pyramid,
}
NAMES = (*_FIXED, *_COUNTED, "slow-first")
_OTHER_NAMES = {"wilma": "outside-in", "window-middle-aisle": "outside-in"}


def named_policy(text: str, cabin: Cabin, passengers: Passengers) -> Policy | None:
    """The policy of that name, or None if `text` is not a name."""
    compact = re.sub(r"(?<=\d)\s+(?=\d)", ",", text).replace(" ", "")
    if compact.upper().startswith("F("):
        return Policy.of(cabin, _equal_blocks(compact))
    name, colon, count = (piece.strip() for piece in text.lower().partition(":"))
    name = re.sub("[ _]+", "-", name)
    name = _OTHER_NAMES.get(name, name)
    if not colon and (counted := re.fullmatch(r"(.*)-(\d+)", name)) and counted[1] in _COUNTED:
        name, colon, count = counted[1], ":", counted[2]
    if colon and name in NAMES and name not in _COUNTED:
        raise InputError(f"'{name}' takes no number of groups. Drop ':{count}'.")
    if name == "slow-first":
        return _slow_first(cabin, passengers)
    if name in _FIXED:
        return Policy.of(cabin, _FIXED[name](cabin))
    if name not in _COUNTED:
        return None
    if not re.fullmatch(r"\d{1,6}", count) or not 1 <= int(count) <= MAX_GROUPS:
        raise InputError(f"'{name}' needs a number of groups from 1 up. Write it like {name}:4.")
    return Policy.of(cabin, np.asarray(_COUNTED[name](cabin, int(count))))


def _slow_first(cabin: Cabin, passengers: Passengers) -> Policy:
    """The classes that can be called, from the slowest at stowing to the quickest."""
    stow = {each.name: each.stow for each in passengers.classes if each.can_be_called}
    if len(set(stow.values())) < 2:
        raise InputError(
            "slow-first needs classes that differ in stowing. Give a flight with some."
        )
    order = sorted(set(stow.values()), reverse=True)
    layers = [
        with_pins(cabin, np.full(len(cabin.seats), order.index(own))) for own in stow.values()
    ]
    return Policy.of(cabin, np.array(layers), classes=list(stow))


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
