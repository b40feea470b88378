"""Policies that a gate agent can call, one short sentence to a group.

A call is some kinds of seat, on both sides alike, in one range of rows, for all classes or for one.
It means those who have not been called yet, and the last call is for everyone else.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from policies.arrays import Mask
from policies.cabin import Cabin
from policies.cabin.seats import KINDS
from policies.flight.classes import covers, in_words
from policies.policy import Policy

EVERY_KIND = tuple(range(len(KINDS)))


class Call(NamedTuple):
    """kinds: indices into KINDS. rows: indices into the cabin's. who: a class, or empty for all."""

    kinds: tuple[int, ...]
    rows: range
    who: str = ""

    def reaches(self, cabin: Cabin, classes: Sequence[str]) -> Mask:
        """`[class, seat]`: everyone whom it names, called already or not."""
        seats = cabin.seats
        there = (seats.row >= self.rows.start) & (seats.row < self.rows.stop)
        layers = [covers(self.who, name) for name in classes or [""]]
        return np.outer(layers, there & np.isin(seats.kind, self.kinds))


def those_who_can_be_named(classes: Sequence[str]) -> list[str]:
    """Everyone first, then each word of the classes' names, and then whole names."""
    return list(dict.fromkeys(["", *" ".join(classes).split(), *classes]))


def calls_of(policy: Policy) -> list[Call] | None:
    """The shortest call for each group but the pinned ones and the last; None if one has none."""
    if policy.assigned:
        return None
    layers = policy.layers
    calls = []
    for group in range(policy.cabin.pinned_groups, policy.group_count - 1):
        if (call := _call_for(layers == group, layers >= group, policy)) is None:
            return None
        calls.append(call)
    return calls


def _call_for(members: Mask, waiting: Mask, policy: Policy) -> Call | None:
    seats = policy.cabin.seats
    taken = members.any(axis=0)
    first = int(seats.row[taken].min())
    end = int(seats.row[taken].max()) + 1
    every = len(seats.numbers)
    spans = range(every), range(first, every), range(end), range(first, end)
    kinds = EVERY_KIND, tuple(np.unique(seats.kind[taken]).tolist())
    for who, rows, own in product(those_who_can_be_named(policy.classes), spans, kinds):
        call = Call(own, rows, who)
        if np.array_equal(call.reaches(policy.cabin, policy.classes) & waiting, members):
            return call
    return None


def spoken(policy: Policy) -> list[str]:
    """A sentence for each group. The notation reads them back as the same policy.

    A policy that cannot be announced gets its rules, each group's in one sentence.
    """
    sentences = ["; ".join(rules) for rules in policy.calls_in_words]
    if (calls := calls_of(policy)) is not None and policy.group_count > 1:
        pinned = policy.cabin.pinned_groups
        said = [_in_words(call, policy, group) for group, call in enumerate(calls, pinned)]
        sentences = [*sentences[:pinned], *said, "everyone else"]
    return [f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences]


def _in_words(call: Call, policy: Policy, group: int) -> str:
    seats = policy.cabin.seats
    phrases = [in_words(call.who)] if call.who else []
    if call.kinds != EVERY_KIND:
        phrases.append(f"{' and '.join(KINDS[kind] for kind in call.kinds)} seats")
    first, last = seats.numbers[[call.rows[0], call.rows[-1]]].tolist()
    has_the_last_row = (policy.layers == group)[:, seats.row == call.rows[-1]].any()
    if len(call.rows) == len(seats.numbers):
        return ", ".join(phrases)
    if first == last:
        return ", ".join([*phrases, f"row {first}"])
    if call.rows.stop == len(seats.numbers) and not has_the_last_row:
        return ", ".join([*phrases, f"rows {first} and behind"])
    return ", ".join([*phrases, f"rows {first} to {last}"])
