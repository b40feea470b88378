"""How well `calibrate` recovers a known truth, and how long it takes. The logs are made up."""

import statistics
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import openpyxl

from evaluators import evaluate
from experiments import made_up_logs as logs
from experiments.manual import Manual
from optimizer import Fitted, calibrate
from policies import Cabin, Scenario, load_cabin, load_policy
from policies.flight.manifest import seat_name

_LOGS = 20  # of each case
_UNAIDED_LOGS = 10
_SIZES = 30_000, 300_000
_KEYS = "load", "gate_gap_s", "parties", "priority", "compliance", "stow_s", "late", "late_s"


def write_recovery(manual: Manual) -> None:
    with ProcessPoolExecutor(2) as pool:
        fits = {name: list(pool.map(partial(_fit, name), range(_LOGS))) for name in logs.CASES}
    rows = []
    covered = {key: list[bool]() for key in _KEYS}
    for name, found in fits.items():
        truth = logs.CASES[name].truth
        cells = []
        for key in _KEYS:
            true = getattr(truth, key)
            own = [fitted[key] for fitted in found if key in fitted]
            covered[key] += [each.low <= true <= each.high for each in own]
            errors = [each.value - true for each in own]
            cells.append(_errors(errors, true if key.endswith("_s") else None) if own else "")
        rows.append([name, *cells, str(sum(_within_aims(fitted, truth) for fitted in found))])
    shares = [f"{statistics.mean(own):.0%} of {len(own)}" for own in covered.values()]
    heading = ["case", *_KEYS, "logs within the aims"]
    manual.table("recovery", heading, [*rows, ["intervals that cover", *shares, ""]])


def _within_aims(fitted: dict[str, Fitted], truth: object) -> bool:
    aims = logs.SHARE_AIMS | {key: aim * getattr(truth, key) for key, aim in logs.TIME_AIMS.items()}
    return all(abs(fitted[key].value - getattr(truth, key)) <= aim for key, aim in aims.items())


def _errors(errors: list[float], relative_to: float | None) -> str:
    mean = statistics.mean(errors)
    worst = max(map(abs, errors))
    if relative_to:
        return f"{mean / relative_to:+.1%}, {worst / relative_to:.1%}"
    return f"{mean:+.3f}, {worst:.3f}"


def _fit(name: str, seed: int) -> dict[str, Fitted]:
    case = logs.CASES[name]
    scenario = Scenario(cabin=case.cabin, flight="typical")
    lines = logs.lines(
        scenario.cabin, load_policy(case.policy, scenario.cabin), case.truth, seed=f"{name} {seed}"
    )
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        return calibrate(
            logs.write(Path(folder, "log.csv"), lines), scenario, case.policy, seed=seed
        ).fitted


class Found(NamedTuple):
    """How near a calibration without a cabin or a policy came to the truth."""

    precision: float
    recall: float
    time_error: float
    right_seats: bool
    right_policy: bool


def found_unaided(case: logs.Case, seed: int | str, flights: int = 60, timed: bool = True) -> Found:
    """From a log of three layouts, with `all_seated` if it is `timed`."""
    flown: list[logs.Flown] = []
    columns = len(logs.HEADER) - (not timed)
    lines = [line[:columns] for line in logs.mixed_lines(case, flights, seed, flown)]
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        result = calibrate(logs.write(Path(folder, "log.csv"), lines, logs.HEADER[:columns]))
    assert result.cabin and result.policy and result.flight.manifest
    cabin = load_cabin(case.cabin)
    true = {
        (flight, cabin.seats.name(seat)): party
        for flight, own in enumerate(flown)
        for party, members in enumerate(own.parties)
        for seat in members
    }
    manifest = result.flight.manifest
    flight_of, party_of = (manifest.columns[name].tolist() for name in ("flight", "party"))
    found = {(flight_of[n], seat_name(manifest, n)): party_of[n] for n in range(len(manifest))}
    true_ties, found_ties = (_neighbours_in_a_party(own, cabin) for own in (true, found))
    scenario = Scenario(cabin=result.cabin, flight=result.flight)
    (fitted,) = evaluate(result.policy, scenario, evaluators="timed")
    true_time = statistics.mean(own.all_seated - own.scans[0][1] for own in flown)
    return Found(
        precision=len(true_ties & found_ties) / len(found_ties),
        recall=len(true_ties & found_ties) / len(true_ties),
        time_error=(fitted.time or 0) / true_time - 1,
        right_seats=found.keys() == true.keys(),
        right_policy=result.policy.groups == load_policy(case.policy, cabin).groups,
    )


def _neighbours_in_a_party(party: dict[tuple[int, str], int], cabin: Cabin) -> set[object]:
    """Those in successive seats of a row, also across an aisle."""
    seats = cabin.seats
    successive = np.flatnonzero(np.diff(seats.row) == 0).tolist()
    next_seat = {seats.name(seat): seats.name(seat + 1) for seat in successive}
    return {
        (flight, seat)
        for (flight, seat), own in party.items()
        if party.get((flight, next_seat.get(seat, ""))) == own
    }


def write_unaided(manual: Manual) -> None:
    """The seeds are not those on which the thresholds were chosen."""
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name, case in logs.REAL_CASES.items():
            seeds = [f"manual {name} {n}" for n in range(_UNAIDED_LOGS)]
            found = list(pool.map(partial(found_unaided, case), seeds))
            untimed = list(pool.map(partial(found_unaided, case, timed=False), seeds))
            precision, recall, errors, seats, policies = zip(*found, strict=True)
            rows.append(
                [
                    name,
                    *(f"{statistics.mean(own):.2f}, {min(own):.2f}" for own in (precision, recall)),
                    _errors(list(errors), 1),
                    _errors([each.time_error for each in untimed], 1),
                    *(str(sum(own)) for own in (seats, policies)),
                ]
            )
    heading = ["case", "precision", "recall", "boarding time", "... without all_seated"]
    manual.table("unaided", [*heading, "right flights", "right policy"], rows)


def write_times(manual: Manual) -> None:
    """The whole command, with its page. Longer logs repeat the flights under other numbers."""
    case = logs.CASES["a320, late"]
    cabin = load_cabin(case.cabin)
    first = logs.lines(cabin, load_policy(case.policy, cabin), case.truth, flights=200)
    rows = []
    with TemporaryDirectory() as name:
        for kind in ("csv", "xlsx"):
            seconds = []
            for size in _SIZES:
                copies = range(round(size / len(first)))
                lines = [
                    [day, f"{flight}-{n}", *rest] for n in copies for day, flight, *rest in first
                ]
                log = _saved(Path(name, f"log.{kind}"), lines)
                seconds.append(_seconds(log, case.cabin, case.policy))
            rows.append([kind, *(f"{s:.1f} s" for s in seconds), f"{seconds[1] / seconds[0]:.1f}×"])
    heading = [
        "log",
        *(f"{round(size / len(first)) * len(first):,} scans" for size in _SIZES),
        "ratio",
    ]
    manual.table("calibration-times", heading, rows)


def _saved(path: Path, lines: list[list[str]]) -> Path:
    if path.suffix == ".csv":
        logs.write(path, lines)
        return path
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in (logs.HEADER, *lines):
        sheet.append(line)
    book.save(path)
    return path


def _seconds(log: Path, cabin: str, policy: str) -> float:
    flags = ["--cabin", cabin, "--current", policy, "--out", str(log.with_suffix(".toml"))]
    began = time.perf_counter()
    command = [sys.executable, "-m", "optimizer", "calibrate", str(log), *flags]
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def write_example(manual: Manual) -> None:
    cabin = load_cabin("e175")
    truth = logs.Truth(load=0.9, gate_gap_s=3.2, stow_s=14, late=0.01, late_s=150)
    lines = logs.lines(cabin, load_policy("back-to-front:2", cabin), truth, flights=24)
    logs.write(manual.folder / "made-up-log.csv", sorted(lines))
