"""Yes and no, and whether a passenger flew, as people and departure systems write them."""

import numpy as np

from policies.arrays import Mask
from policies.errors import InputError, note
from policies.io.columns import Column
from policies.io.headings import words_of
from policies.io.tables import lines_named

_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"", "no", "n", "false", "f", "0", "-", "–", "nein", "falsch", "non", "faux", "none", "n/a"}
# Without their spaces.
_FLEW = {
    *("boarded", "brd", "bd", "onboard", "flown", "flew", "travelled", "traveled", "departed"),
    *("checkedin", "checkin", "ckin", "ci", "accepted", "acc", "confirmed", "booked", "active"),
    *("ok", "valid", "success", "successful", "passed", "pass", "approved", "granted", "green"),
}
_DID_NOT = {
    *("noshow", "nosh", "ns", "notboarded", "didnotboard", "notflown", "notcheckedin", "missed"),
    *("offloaded", "offload", "ofld", "deboarded", "unboarded", "removed", "rebooked", "void"),
    *("cancelled", "canceled", "cxl", "xld", "standby", "sby", "waitlisted", "notaccepted"),
    *("denied", "deniedboarding", "rejected", "reject", "refused", "declined", "invalid", "red"),
    *("failed", "fail", "error", "duplicate", "alreadyboarded", "nok"),
}
_REFUSALS = "wrong", "not", "denied", "reject", "refuse", "invalid", "error", "fail", "offload"
_FLEW_AS, _DID_NOT_AS, _EMPTY = 1, 0, -1


def yes_or_no(meaning: str, cell: str) -> bool:
    word = cell.lower().replace(",", ".").removesuffix(".00").removesuffix(".0")
    if word not in _YES | _NO:
        raise InputError(
            f"Its {meaning} is neither yes nor no. Write one of those, or leave the column out "
            f"with --column {meaning}=none."
        )
    return word in _YES


def who_flew(status: Column) -> Mask:
    """An empty cell means the opposite of those that are filled in, if they all agree."""
    answers = status.read(_status)
    empty = answers == _EMPTY
    said = np.unique(answers[~empty])
    if empty.any() and len(said) > 1:
        raise InputError(
            f"{lines_named(status.lines[empty])}: The status is empty, so it is not clear who "
            "flew. Fill it in, or leave the column out with --column status=none."
        )
    if empty.any() and len(said):
        meaning = "did not fly" if said[0] == _FLEW_AS else "flew"
        note(f"An empty status is taken to mean that the passenger {meaning}.")
    return np.asarray(np.where(empty, _FLEW_AS not in said, answers == _FLEW_AS))


def _status(cell: str) -> int:
    word = words_of(cell).replace(" ", "")
    if not cell:
        return _EMPTY
    if word in _FLEW or cell.lower() in _YES:
        return _FLEW_AS
    if word in _DID_NOT or word.startswith(_REFUSALS) or cell.lower() in _NO:
        return _DID_NOT_AS
    raise InputError(
        "Its status does not say whether the passenger flew. Write BOARDED or NO SHOW, or leave "
        "the column out with --column status=none."
    )
