"""Reading a policy's name, and the paper's `F(...)`."""

import re

from policies.blocks import MAX_GROUPS, EqualBlocks
from policies.cabin import Cabin
from policies.errors import InputError, reading
from policies.flight.passengers import Passengers, is_called_by_bags
from policies.named import A_COUNT, CLASSES, NAMED, SPELLINGS
from policies.policy import Policy

_PAPER = re.compile(r"F\((\d{1,6})(?:,(\d{1,6}))?(?:;(\d{1,6}(?:,\d{1,6})*))?\)", re.IGNORECASE)


def named_policy(text: str, cabin: Cabin, passengers: Passengers) -> Policy | None:
    """The policy of that name, or None if `text` is not a name."""
    compact = re.sub(r"(?<=\d)\s+(?=\d)", ",", text).replace(" ", "")
    if compact.upper().startswith("F("):
        return Policy.of(cabin, _equal_blocks(compact))
    name, colon, count = (piece.strip() for piece in text.lower().partition(":"))
    name = re.sub("[ _]+", "-", name)
    if not colon and (counted := re.fullmatch(r"(.*)-(\d+)", name)):
        name, count = counted.groups()
    if name not in SPELLINGS:
        return None
    named = NAMED[SPELLINGS[name]]
    if named.needs == A_COUNT:
        if not re.fullmatch(r"\d{1,6}", count) or not 1 <= int(count) <= MAX_GROUPS:
            raise InputError(
                f"'{name}' needs a number of groups from 1 up. Write it like {name}:4."
            )
        return Policy.of(cabin, named.groups(cabin, int(count)))
    if colon or count:
        raise InputError(f"'{name}' takes no number of groups. Drop ':{count}'.")
    if named.needs == CLASSES:
        stowing = [each.stow for each in passengers.classes if each.can_be_called]
        if is_called_by_bags(passengers):  # without a bag, hardly anything is stowed
            stowing = [own for stow in stowing or [1.0] for own in (stow, 0.0)]
        return Policy.of(cabin, named.groups(cabin, stowing), classes=passengers.called_classes)
    return Policy.of(cabin, named.groups(cabin))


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
