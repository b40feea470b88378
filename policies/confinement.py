"""Reading input that comes from someone who may not name this machine's files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Confinement(NamedTuple):
    """`files` are the only ones that there are, by name.

    No cabin has over `most_seats`, and no archive or workbook unpacks to over `most_bytes`.
    """

    files: Mapping[str, bytes]
    most_seats: int
    most_bytes: int


CONFINEMENT = ContextVar[Confinement | None]("confinement", default=None)


@contextmanager
def confined(files: Mapping[str, bytes], most_seats: int, most_bytes: int) -> Iterator[None]:
    """Within it, in this thread, no cabin, flight, delays or policy is looked for on the disk."""
    outer = CONFINEMENT.set(Confinement(files, most_seats, most_bytes))
    try:
        yield
    finally:
        CONFINEMENT.reset(outer)
