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
        place = _moved(path, "edited")
        note(f"{path} was edited, so it is written anew. Your version is kept as {place.name}.")


def keep_earlier(folder: Path, files: Mapping[str, str]) -> None:
    """Before writing files that have no metadata: nothing tells whose the old ones are."""
    for name, digest in digests_of(files).items():
        with writing(folder / name):
            if is_edited(folder / name, digest):
                place = _moved(folder / name, "earlier")
                note(f"{folder / name} was there already, and is kept as {place.name}.")


def _moved(path: Path, word: str) -> Path:
    places = (path.with_stem(f"{path.stem}.{word}-{number}") for number in count(1))
    with writing(path):
        return path.rename(next(place for place in places if not place.exists()))


def _digest(content: bytes) -> str:
    """Git may change the line ends, which changes nothing."""
    return sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]
