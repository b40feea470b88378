"""Reading the notation: `window 16-30 > window 1-15 + middle 16-30 @2 > rest`."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from policies.arrays import Ints, Mask
from policies.blocks import MAX_GROUPS
from policies.cabin import Cabin
from policies.cabin.seats import KINDS
from policies.cabin.selection import parts_of, select, select_part
from policies.errors import InputError, note, unknown
from policies.flight.classes import BAG_CLASSES, covers
from policies.flight.delays import MAX_DELAY
from policies.flight.passengers import Passengers
from policies.named import ASSIGNED, NAMED
from policies.notation.named import named_policy
from policies.notation.sentences import sentences_of, with_classes_by_name
from policies.policy import Policy

_MARKS = re.compile(
    r"( \((baseline|current|exhaustive|to call|to print)\))+$"
)  # as on the printed leaderboard
_THEN = re.compile(r"[-=]?>|→|[,;]? then ", re.IGNORECASE)
_LABEL = re.compile(r"\s*(?:group|zone)?\s*(\d{1,6})\s*:", re.IGNORECASE)
_REST = re.compile(r"\s*(the |all )?(rest|others|remaining( seats| rows)?|everyone else)\s*", re.I)


def parse_policy(text: str, cabin: Cabin, passengers: Passengers | None = None) -> Policy:
    """A policy from notation or from a name. `str(policy)` reads back as the same policy."""
    text = _MARKS.sub("", text.strip())
    passengers = passengers or Passengers()
    if not text:
        raise InputError("The policy is empty. Write one like 'window > middle > aisle'.")
    if policy := named_policy(text, cabin, passengers):
        return policy
    word = text.lower().partition(":")[0]
    names = [each.name for each in passengers.classes]
    names += BAG_CLASSES if passengers.bags else ()
    sentences = sentences_of(text)
    text = with_classes_by_name(" > ".join(sentences or [text]), names)
    named = [name for name in names if name in re.split(r"[\s>+@]+", text.lower())]
    for name in named:
        passengers.require_called(name)
    if not named and word == ASSIGNED:
        raise InputError(f"The policy '{ASSIGNED}' needs a manifest with groups. Give one.")
    if not named and re.fullmatch("[a-z_ -]+", word) and get_close_matches(word, NAMED, cutoff=0.7):
        raise unknown("policy", word, NAMED)
    groups = _without_labels(_THEN.split(text))
    if len(groups) > MAX_GROUPS:
        raise InputError(f"It has {len(groups):,} groups. Use at most {MAX_GROUPS:,}.")
    groups = [group for group in groups if not _is_a_missing_kind(group, cabin)] or groups
    calls, delays = zip(*map(_split_delay, groups), strict=True)
    policy = policy_from_calls(
        cabin, list(calls), list(delays), passengers.called_classes, spoken=bool(sentences)
    )
    if policy.group_count == cabin.pinned_groups + 1 and re.search(r"[,+/;&]", text):
        note(f"'{text[:60]}' is one group, which is random boarding. Part groups with '>'.")
    return policy


def _without_labels(groups: list[str]) -> list[str]:
    """Such as `Group 1:`."""
    labels = [_LABEL.match(group) for group in groups]
    numbers = [int(label[1]) for label in labels if label]
    if numbers != sorted(set(numbers)):
        raise InputError("The groups' numbers do not rise. Write the groups in boarding order.")
    return [
        group[label.end() :] if label else group
        for group, label in zip(groups, labels, strict=True)
    ]


def _is_a_missing_kind(group: str, cabin: Cabin) -> bool:
    """So that `window > middle > aisle` serves a whole fleet."""
    kind = group.strip().lower()
    if kind not in KINDS or KINDS.index(kind) in cabin.seats.kind:
        return False
    note(f"Cabin {cabin} has no {kind} seats, so that group is left out.")
    return True


def policy_from_calls(
    cabin: Cabin,
    calls: list[str],
    delays: list[float | None],
    classes: Sequence[str] = (),
    spoken: bool = False,
) -> Policy:
    """Pinned groups may be written out first; if they are not, they are put there.

    spoken: whether a call means only those who have not been called yet.
    """
    seats = cabin.seats
    pinned = cabin.pinned_groups
    written = pinned and len(calls) > pinned and not _classes_in(calls[0], classes)
    written = written and not any(map(_REST.fullmatch, calls[0].split("+")))
    if written and np.array_equal(select(seats, calls[0]), cabin.pins == 1):
        for group, call in enumerate(calls[:pinned], 1):
            if not np.array_equal(select(seats, call), cabin.pins == group):
                raise InputError(f"Group {group} is pinned to other seats than '{call.strip()}'.")
        calls = calls[pinned:]
    else:
        delays = [None] * pinned + delays
    return Policy.of(cabin, _groups(cabin, calls, classes, spoken), delays, classes)


def _classes_in(call: str, classes: Sequence[str]) -> set[str]:
    """Those of its words that are in a class's name."""
    return set(call.lower().replace("+", " ").split()) & set(" ".join(classes).split())


def _groups(cabin: Cabin, calls: list[str], classes: Sequence[str], spoken: bool) -> Ints:
    """`[class, seat]`."""
    groups = np.tile(cabin.pins - 1, (max(len(classes), 1), 1))
    rest = None
    for group, call in enumerate(calls, cabin.pinned_groups):
        written = parts_of(call)
        parts = [
            part for part in written if _classes_in(part, classes) or not _REST.fullmatch(part)
        ]
        for _ in range(len(written) - len(parts)):
            if rest is not None:
                raise InputError("'rest' is used twice. Keep one.")
            rest = group
        if parts:
            chosen = _free_seats(cabin, parts, classes)
            if not spoken and (twice := chosen & (groups >= 0)).any():
                raise InputError(
                    f"Seats {_names(cabin, classes, twice)} are in two groups. Keep each in one. "
                    "Or write calls for whoever is left, like 'Window seats. Everyone else.'"
                )
            if not (chosen & (groups < 0)).any():
                raise InputError(f"Everyone in '{call.strip()[:60]}' has been called. Drop it.")
            groups[chosen & (groups < 0)] = group
    if rest is not None:
        if groups.min() >= 0:
            raise InputError("No seat is left for 'rest'. Drop it.")
        groups[groups < 0] = rest
    if groups.min() < 0:
        who = _names(cabin, classes, groups < 0)
        raise InputError(f"Seats {who} are in no group. Add them, or '> rest'.")
    return groups


def _free_seats(cabin: Cabin, parts: list[str], classes: Sequence[str]) -> Mask:
    chosen = np.zeros((max(len(classes), 1), len(cabin.seats)), dtype=bool)
    for part in parts:
        named = _classes_in(part, classes)
        layers = np.array([covers(" ".join(named), name) for name in classes or [""]])
        if not layers.any():
            raise InputError(f"'{part.strip()}' names two classes. Join a rule for each with '+'.")
        seats = " ".join(word for word in part.split() if word.lower() not in named)
        chosen[layers] |= True if named and not seats else select_part(cabin.seats, seats)
    chosen &= cabin.pins == 0
    if not chosen.any():
        text = "+".join(parts).strip()
        raise InputError(f"The cabin pins '{text}' to board first. Leave those seats out.")
    return chosen


def _names(cabin: Cabin, classes: Sequence[str], chosen: Mask) -> str:
    """The seats, and their class where that matters."""
    layer = int(chosen.any(axis=1).argmax())
    within = "" if (chosen == chosen[0]).all() else f" of the class '{classes[layer]}'"
    return cabin.seats.names(chosen[layer]) + within


def _split_delay(group: str) -> tuple[str, float | None]:
    call, at, text = group.partition("@")
    if not at:
        return call, None
    try:
        delay = float(re.sub(r"(?<=\d),(?=\d\d?\s*$)", ".", text))
    except ValueError:
        delay = -1
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(
            f"'@{text.strip()[:60]}' is not a delay. End the group with a number from 0 to "
            f"{MAX_DELAY:,}, like @1.5."
        )
    return call, delay
