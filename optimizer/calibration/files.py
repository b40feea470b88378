"""Where a calibration's files go. None is ever the log."""

from pathlib import Path
from typing import NamedTuple

from policies import InputError
from policies.errors import note


class Files(NamedTuple):
    flight: Path
    page: Path
    manifest: Path
    cabin: Path

    @classmethod
    def named(cls, flight: Path) -> "Files":
        cabin = flight.with_stem(f"{flight.stem}-cabin")
        return cls(flight, flight.with_suffix(".html"), flight.with_suffix(".csv"), cabin)

    @classmethod
    def beside(cls, out: str | Path, log: Path) -> "Files":
        flight = Path(out).expanduser()
        if flight.suffix.lower() != ".toml" or flight.is_dir():
            raise InputError(f"'{out}' cannot be the flight file. Give a name that ends in .toml.")
        if log.resolve() in flight.resolve().parents:
            raise InputError(f"'{out}' is in the folder of the logs. Give a place outside it.")
        files = cls.named(flight)
        if _are_one(files.manifest, log):
            manifest = files.manifest.with_stem(f"{flight.stem}-flights")
            note(f"{files.manifest} is the log, so the manifest is {manifest.name}.")
            files = files._replace(manifest=manifest)
        if any(_are_one(file, log) for file in files):
            raise InputError(
                f"'{out}' or a file beside it would replace the log. Give another name."
            )
        return files


def _are_one(file: Path, log: Path) -> bool:
    """Also under two names, as by a link or in another case."""
    return file.exists() and log.exists() and file.samefile(log)
