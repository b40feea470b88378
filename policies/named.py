"""The policies that have a name. One that is added here is read, offered and put on the board."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policies.arrays import Ints
from policies.blocks import equal_lengths
from policies.cabin import Cabin
from policies.cabin.seats import WINDOW
from policies.errors import InputError
from policies.families import ROW, SEAT_TYPE, with_pins


class Named(NamedTuple):
    """How a name gives each seat its group.

    groups: takes the cabin, and then what `needs` says: a number of groups, as in
        `back-to-front:4`, or the stowing of each class, for which it gives a map each.
    usual_counts: the numbers of groups in which it is a baseline.
    other_counts: further ones in which airlines call it.
    groups_beyond_rows: how many more groups than rows it can have.
    baseline: whether it goes on every leaderboard whose limits it fits.
    """

    groups: Callable[..., Ints]
    needs: str = ""
    usual_counts: tuple[int, ...] = ()
    other_counts: tuple[int, ...] = ()
    groups_beyond_rows: int = 0
    baseline: bool = True
    other_names: tuple[str, ...] = ()


A_COUNT = "a count"
CLASSES = "classes"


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


def _back_to_front(cabin: Cabin, groups: int) -> Ints:
    return _rows(cabin, range(groups - 1, -1, -1))


def _front_to_back(cabin: Cabin, groups: int) -> Ints:
    return _rows(cabin, range(groups))


def _slow_first(cabin: Cabin, stowing: list[float]) -> Ints:
    """The classes that can be called, from the slowest at stowing to the quickest."""
    order = sorted(set(stowing), reverse=True)
    if len(order) < 2:
        raise InputError(
            "slow-first needs classes that differ in stowing. Give a flight with some."
        )
    layers = [np.full(len(cabin.seats), order.index(own)) for own in stowing]
    return with_pins(cabin, np.array(layers))


ASSIGNED = "assigned"  # the one name that is no seat map: a manifest gives each passenger a group
NAMED = {
    "random": Named(_random),
    "outside-in": Named(_outside_in, other_names=("wilma", "window-middle-aisle")),
    "rear-and-windows": Named(_rear_and_windows),
    "slow-first": Named(_slow_first, CLASSES),
    "steffen": Named(_steffen),
    "steffen-modified": Named(_steffen_modified, baseline=False),
    "back-to-front": Named(_back_to_front, A_COUNT, usual_counts=(2,), other_counts=(3, 5)),
    "front-to-back": Named(_front_to_back, A_COUNT, baseline=False),
    "reverse-pyramid": Named(_reverse_pyramid, A_COUNT, usual_counts=(5,), groups_beyond_rows=2),
}
SPELLINGS = {other: name for name, named in NAMED.items() for other in (name, *named.other_names)}


def baseline_names(most_groups: int, rows: int) -> list[str]:
    """Known policies to measure others by, random boarding first. Not all need fit a cabin."""
    names = [name for name, named in NAMED.items() if named.baseline and named.needs != A_COUNT]
    names.append("F(3,2)")  # the best of the paper's own in six groups
    for name, named in NAMED.items():
        if named.baseline and named.needs == A_COUNT:
            as_many_as_fit = min(most_groups, rows + named.groups_beyond_rows)
            names += [
                f"{name}:{min(n, most_groups)}" for n in (*named.usual_counts, as_many_as_fit)
            ]
    return list(dict.fromkeys(names))


def offered_names() -> list[str]:
    """For a list to choose from: those that need no classes, in their usual numbers of groups."""
    names = []
    for name, named in NAMED.items():
        if named.needs == A_COUNT:
            names += [f"{name}:{count}" for count in (*named.usual_counts, *named.other_counts)]
        elif named.needs != CLASSES:
            names.append(name)
    return names
