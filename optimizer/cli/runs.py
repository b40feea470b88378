"""From flags to searches, with their progress on the screen."""

import math
import shlex
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NoReturn

from optimizer.cli import printing
from optimizer.cli.options import Flags, columns_from, scenario_from
from optimizer.cli.progress import Display
from optimizer.errors import Interrupted
from optimizer.settings import MAX_SEARCHES, Settings
from optimizer.storage.metadata import RunMetadata
from policies import InputError, Scenario, load_policy


def stored_settings(running: Flags) -> Settings:
    """What the flags change: the defaults, or the settings of the run to resume."""
    out = running.get("out")
    stored = RunMetadata.read(out.expanduser()) if out and running["resume"] else None
    return stored.settings.replace(trials=None, time_limit=None) if stored else Settings()


def settings_from(base: Settings, scenario: Scenario, aims: Flags) -> Settings:
    changes = {name: value for name, value in aims.items() if value is not None}
    if families := changes.pop("family", None):
        changes["families"] = ",".join(families)
    if columns := columns_from(changes.pop("column", None)):
        if "current" not in changes:
            raise InputError("--column is for the table that --current names. Give that too.")
        given = changes["current"], scenario.cabin, scenario.passengers
        changes["current"] = load_policy(*given, columns)
    return base.replace(scenario=scenario, **changes)


def grid(
    cabins: list[str] | None,
    flights: list[str] | None,
    ks: list[str] | None,
    limits: list[str] | None,
    parts: list[str] | None,
    aisle: Flags,
    passengers: Flags,
    aims: Flags,
) -> list[Settings]:
    lists = (
        _items("cabin", cabins, str),
        _items("flight", flights, str),
        _items("k", ks, float),
        _items("max-groups", limits, int),
        _items("max-parts", parts, int),
    )
    if (count := math.prod(map(len, lists))) > MAX_SEARCHES:
        raise InputError(f"That is {count:,} searches. Give at most {MAX_SEARCHES:,}.")
    return [
        settings_from(
            Settings(),
            scenario_from(Scenario(), passengers, k=k, cabin=cabin, flight=flight, **aisle),
            aims | {"max_groups": limit, "max_parts": most_parts},
        )
        for cabin, flight, k, limit, most_parts in product(*lists)
    ]


def one(settings: Settings, running: Flags) -> None:
    from optimizer.api.search import search

    try:
        with Display(searches=1) as display:
            run = search(settings, progress=display.show, **running)
    except Interrupted as interruption:
        printing.run(interruption.runs[0])
        _leave(interruption, interruption.runs[0].folder)
    printing.run(run)


def many(searches: list[Settings], running: Flags) -> None:
    from optimizer.api.sweep import sweep

    try:
        with Display(len(searches)) as display:
            runs = sweep(searches, progress=display.show, **running)
    except Interrupted as interruption:
        printing.sweep(interruption.runs)
        _leave(interruption, interruption.runs[0].folder.parent if interruption.runs else None)
    printing.sweep(runs)


def _items(flag: str, given: list[str] | None, kind: Callable[[str], Any]) -> list[Any]:
    if not given:
        return [None]
    words = [word.strip() for word in ",".join(given).split(",")]
    try:
        return [kind(word) for word in words]
    except ValueError:
        raise InputError(
            f"--{flag} cannot be '{','.join(given)[:60]}'. Give numbers with commas, like 2,3,4."
        ) from None


def _leave(interruption: Interrupted, folder: Path | None) -> NoReturn:
    """Print the command as it was typed, with the flags that resume it."""
    words = sys.argv[1:] if "--resume" in sys.argv else [*sys.argv[1:], "--resume"]
    if folder and not any(word.partition("=")[0] == "--out" for word in words):
        words += ["--out", str(folder)]
    print(f"Interrupted. To go on:\n  python -m optimizer {shlex.join(words)}", file=sys.stderr)
    sys.exit(128 + interruption.signal)
