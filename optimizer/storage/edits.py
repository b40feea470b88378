"""Noticing that someone has changed a result, and never writing over their version."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from itertools import count
from pathlib import Path

from optimizer.storage.atomic import writing
from policies.errors import InputError, note


class Edited(InputError):
    """A result is not as it was written."""


def digests_of(files: Mapping[str, str]) -> dict[str, str]:
    return {name: _digest(text.encode()) for name, text in files.items()}


def is_edited(path: Path, digest: str) -> bool:
    """A file that is gone is not: there is nothing of it to keep."""
    return path.is_file() and _digest(path.read_bytes()) != digest


def set_aside(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        places = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
        with writing(path):
            place = path.rename(next(place for place in places if not place.exists()))
        note(f"{path} was edited, so it is written anew. Your version is kept as {place.name}.")


def _digest(content: bytes) -> str:
    """Git may change the line ends, which changes nothing."""
    return sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]
