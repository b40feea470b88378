"""From what a gate agent says to the notation's own words."""

import re
from collections.abc import Collection

from policies.flight.classes import WITH_BAGS, WITHOUT_BAGS

_FULL_STOP = re.compile(r"(?<=\w)\.(?:\s+|$)")
# As in `1. Window seats.`, or where a card's numbers were copied with its calls.
_NUMBERING = re.compile(r"(?:^|(?<=\.)\s+)\d{1,3}[.)]?\s+(?=[A-Z'‘][a-z])")
_KIND = "(?:window|middle|aisle)s?"
_WORDINGS = {
    rf"({_KIND})(?: seats)?,? (?:and|or) (?={_KIND})": r"\1/",
    r"\b([A-Z]) and (?=[A-Z]\b)": r"\1, ",
    r"(\d) (?:and (?:behind|back|higher|above|up)|onwards?)\b": r"\1+",
    r"(?:seats )?on the (left|right)\b": r"\1",
    r"everyone who is in no other group:.*": "rest",
    r"^\s*everyone\s*$": "rest",
}
_BAGS = {
    r"(passengers )?(without (a bag|bags)|(with )?no bags?)\b": WITHOUT_BAGS,
    r"(passengers )?with (a bag|bags)\b": WITH_BAGS,
}


def sentences_of(text: str) -> list[str] | None:
    """Each call of a policy that is written as sentences; None if it is not."""
    if ">" in text or not _FULL_STOP.search(text):
        return None
    calls = filter(str.strip, _FULL_STOP.split(_NUMBERING.sub(" ", text)))
    return [_reworded(call).replace(";", " + ") for call in calls]


def _reworded(call: str) -> str:
    for spoken, written in _WORDINGS.items():
        call = re.sub(spoken, written, call, flags=re.IGNORECASE)
    return call


def with_classes_by_name(text: str, names: Collection[str]) -> str:
    """`passengers with bags` as `bags`, and `'senior' passengers` as `senior`."""
    for spoken, name in _BAGS.items():
        if name in names:
            text = re.sub(rf"{spoken},?", f" {name} ", text, flags=re.IGNORECASE)
    for name in names:
        quoted = rf"['‘’]{re.escape(name)}['‘’](?: passengers)?|\b{re.escape(name)} passengers"
        text = re.sub(rf"(?:{quoted}),?", f" {name} ", text, flags=re.IGNORECASE)
    return text
