"""The error that bad input raises, the warning that doubtful input gets, and their wording."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

from pydantic import ValidationError

_SOURCES = ContextVar("sources", default="")  # of all that is being read, as a prefix for notes
_NOTES = ContextVar[list[str] | None]("notes", default=None)

# A seat or a short number, a time of day, a decimal, or a spreadsheet's error.
_HARMLESS = re.compile(
    r"[-+\d:.,]{0,5}[A-Za-z]?|[\d:]{1,2}:[\d:.,]*|[-+]?\d*[.,]\d+|#(N/A|[A-Z/0]{3,5}[!?])"
)
UNQUOTED = "What stands there"


class InputError(ValueError):
    """Something that the user can put right. The message names the cause and the fix."""


class InputWarning(UserWarning):
    """Input was read, but something in it was passed over or assumed. The message says what."""


def note(message: str) -> None:
    """The command line prints it on stderr. Python callers get an `InputWarning`."""
    message = _SOURCES.get() + message
    notes = _NOTES.get()
    if notes is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    elif message not in notes:
        notes.append(message)


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    """Those of this thread alone, which catching warnings cannot do."""
    outer = _NOTES.set(notes := list[str]())
    try:
        yield notes
    finally:
        _NOTES.reset(outer)


def unknown(what: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a word that is not among `known`, with the nearest one suggested."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return InputError(f"Unknown {what} '{word[:60]}'. {hint}Choose from: {', '.join(choices)}.")


def quoted(cell: str) -> str:
    """For a message on a table of people. Only what cannot be a name or a booking is shown."""
    return f"'{cell}'" if _HARMLESS.fullmatch(cell) else UNQUOTED


def first_few(names: Sequence[str], total: int) -> str:
    """`1A, 1B and 7 more`, given the first names and how many there are in all."""
    more = f" and {total - len(names):,} more" if total > len(names) else ""
    return ", ".join(names) + more


@contextmanager
def reading(source: object = "") -> Iterator[None]:
    """Turn schema failures into an `InputError`, and say which `source` a fault or a note is on."""
    prefix = f"{source}: " if source else ""
    outer = _SOURCES.set(_SOURCES.get() + prefix)
    try:
        yield
    except ValidationError as error:
        raise InputError(prefix + _sentence(error)) from None
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    finally:
        _SOURCES.reset(outer)


def _sentence(error: ValidationError) -> str:
    fault = error.errors()[0]
    steps = [f"#{step + 1}" if isinstance(step, int) else step for step in fault["loc"]]
    place = " ".join(steps)
    if fault["type"] == "value_error":
        listed = any(isinstance(step, int) for step in fault["loc"])
        cause = str(fault["ctx"]["error"])
        return f"{place}: {cause}" if listed else cause
    if fault["type"] == "missing":
        return f"'{place}' is missing. Add it."
    demand = fault["msg"].replace("Input should", "it should")
    return f"{place or 'The content'} cannot be {str(fault['input'])[:60]}: {demand}."
