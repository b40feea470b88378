"""A cabin from the seats that a layout's flights use."""

import numpy as np

from optimizer.calibration.layouts import Layout
from policies import Cabin, InputError, Manifest
from policies.cabin.drafting import MISSING_SEAT, Draft, Rows, cabin_of
from policies.cabin.seats import NO_SEAT
from policies.flight.manifest import LETTERS, seats_at

_SLIP = 12  # where most seats occur so often, one that occurs once was mistyped
_EMPTY_ROWS = 1  # at the ends of a cabin, which one flight may leave so by chance
_NEVER_SOLD = 14.0  # as a logarithm of odds: no seat is empty so often by chance


def guessed_cabin(layout: Layout, name: str) -> tuple[Cabin, str]:
    """The cabin, and the text of its file."""
    sure = -np.log1p(-min(np.mean(layout.uses) / len(layout.flights), 0.9)) * len(layout.flights)
    draft = Draft(_rows_seen(layout), min(sure, MISSING_SEAT))
    remarks = [
        f"The rows and letters are those of {layout}.",
        "A log shows nothing else of a cabin. Check each line that is marked as a guess.",
    ]
    blocked = f"blocked = {draft.unseen}  # guess: these never occur"
    if sure <= _NEVER_SOLD:
        blocked = f"# {blocked}, but are taken to exist"
    text = draft.text(name, remarks, blocked, with_pitches=True)
    try:
        return cabin_of(text), text
    except InputError as error:
        raise InputError(f"Its seats make no cabin ({error}) Give one with --cabin.") from None


def _rows_seen(layout: Layout) -> Rows:
    rows, letters = np.divmod(layout.seats, LETTERS)
    is_slip = (layout.uses == 1) & (np.median(layout.uses) >= _SLIP)
    if len(layout.flights) > 2:  # so is the only scan of a whole row or letter
        for line in (np.unique(rows, return_inverse=True)[1], letters):
            is_slip |= np.bincount(line, layout.uses)[line] == 1
    seen: Rows = {}
    for row, letter in zip(rows[~is_slip].tolist(), letters[~is_slip].tolist(), strict=True):
        seen[row] = seen.get(row, "") + chr(ord("A") + letter)
    return seen


def cabin_for(manifest: Manifest, likely: Cabin, name: str) -> Cabin:
    """The `likely` one if it has every seat that is taken, and hardly a row beyond them."""
    row = manifest.columns["row"].astype(np.int64)
    letter = manifest.columns["letter"]
    numbers = likely.seats.numbers
    unused = np.count_nonzero((numbers < row.min()) | (numbers > row.max()))
    if (seats_at(likely, row, letter) != NO_SEAT).all() and unused <= _EMPTY_ROWS:
        return likely
    seats, uses = np.unique(LETTERS * row + letter, return_counts=True)
    return guessed_cabin(Layout(np.arange(manifest.flights), seats, uses), name)[0]
