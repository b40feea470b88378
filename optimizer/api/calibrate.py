"""From a gate log to a flight file and its page."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evaluators.evaluation import policies_in
from evaluators.simulation.queues import MAX_SEATS
from optimizer.calibration import findings
from optimizer.calibration.crowd import Crowd
from optimizer.calibration.departures import Departure, departures_of
from optimizer.calibration.endings import best_alternative, ended_late
from optimizer.calibration.flight_file import as_a_flight_file, flight_text, stowing_of, with_values
from optimizer.calibration.held_out import Forecast, forecasts
from optimizer.calibration.result import Calibration
from optimizer.calibration.scans import Scans
from optimizer.calibration.stowing import STOW_S, Stowing
from optimizer.storage.atomic import replace_all
from optimizer.storage.edits import keep_earlier
from policies import Cabin, InputError, Policy, Scenario
from policies.arrays import Mask
from policies.errors import note, reading
from policies.io.gate_logs import read_gate_log
from policies.io.scenario_files import name_of_cabin

_FEWEST_TIMED = 5  # flights with `all_seated`: one for each fold that is held out
_SEATED_WITHIN_S = -30, 3600  # of the last scan; a time in whole minutes may lie before it
_MAX_BRIDGE_S = 1800  # a bus to a far stand


def calibrate(
    log: str | Path,
    scenario: Scenario,
    current: Policy | str | Path,
    *,
    out: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    bridge_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
    cabin_file: str | Path | None = None,
) -> Calibration:
    """Fit a flight to the scans of many boardings.

    Args:
        log: A CSV or xlsx file with a line for each scan.
        scenario: The cabin of those flights, and the flight to start from.
        current: The policy that was called: a `Policy`, or what `load_policy` takes.
        out: The flight file to write, with a page beside it. By default nothing is written.
        columns: The log's headings, where they are not the usual ones, for `flight`, `date`,
            `time`, `seat`, `row`, `letter` or `all_seated`.
        bridge_s: The walk from the gate to the door. By default none, unless the log shows one.
        seed: The same seed gives the same result.
        progress: Called with what is being done, and the share of the work that is behind it.
        cabin_file: Where the cabin came from, to name in the command for the search.

    Raises:
        InputError: The log cannot be read or leaves too little, or `out` is unwritable.
    """
    tell = progress or (lambda *_: None)
    (policy,) = policies_in(scenario, current)
    file = _checked(Path(log), scenario.cabin, out, bridge_s, seed)
    if scenario.manifest:
        note("The log has its own flights, so the manifest is not used.")
        scenario = scenario.replace(manifest=None)
    with reading(log):
        tell("reading the log", 0)
        lines = read_gate_log(
            Path(log), scenario.cabin, columns, lambda n: tell(f"reading line {n:,}", 0.1)
        )
        departures, left_out = departures_of(lines, scenario.cabin)
        timed = _timed(departures)
    tell("matching simulated queues to the log's", 0.25)
    scans = Scans.logged(departures)
    crowd = Crowd(scans, scenario, policy, seed)
    crowd.fit()
    fitted = {name: estimator.fitted(seed) for name, estimator in crowd.estimators.items()}
    seating = _Seating()
    if timed.sum() >= _FEWEST_TIMED:
        seating = _seating(list(compress(departures, timed)), timed, crowd, bridge_s, seed, tell)
    elif bridge_s is not None:
        note("Without all_seated, the walk down the jet bridge is not used.")
    stowing = seating.stowing
    unfitted = dict(crowd.unfitted)
    if stowing:
        fitted["stow_s"] = stowing.estimator.fitted(seed)
    else:
        unfitted["stow_s"] = seating.why_not
    flown = with_values(crowd.scenario(), {name: each.value for name, each in fitted.items()})
    tell("looking at how the flights ended", 0.9)
    ended = ended_late(departures, scans, flown, seed)
    description = f"Fitted to {scans.count.sum():,} scans of {len(scans):,} flights."
    started = dict(scenario.passengers) | {"stow_s": stowing_of(scenario.delays)}
    result = Calibration(
        flight=as_a_flight_file(flown, file.stem[:200] if file else "fitted", description),
        fitted={name: fitted[name] for name in findings.MEANINGS if name in fitted},
        kept={name: started[name] for name in unfitted},
        flights=len(scans),
        scans=int(scans.count.sum()),
        left_out=left_out,
        ended_late=int(ended.sum()),
        errors={
            f"{each.by}, from {each.knows}": float(np.abs(each.times - stowing.logged).mean())
            for each in seating.predicted
            if stowing
        },
        verdict=findings.would_a_policy_help(scans, ended, best_alternative(policy, flown, seed)),
        limits=findings.limits(crowd, unfitted, stowing, bridge_s is not None),
        command=_next_command(scenario.cabin, cabin_file, current, policy, out),
        file=file,
        page=file.with_suffix(".html") if file else None,
    )
    if file:
        from optimizer.report.calibration_page import Evidence, calibration_page  # loads Matplotlib

        tell("drawing the page", 0.95)
        text = flight_text(result.flight, fitted, unfitted, scenario.flight_name)
        seated = (stowing.logged, seating.predicted[0].times) if stowing else None
        evidence = Evidence(departures, scans, crowd.pace, ended, seated, policy, flown, seed)
        files = {
            file.name: text,
            file.with_suffix(".html").name: calibration_page(result, evidence),
        }
        keep_earlier(file.parent, files)
        replace_all(file.parent, files)
    return result


class _Seating(NamedTuple):
    """What `all_seated` gave, or why it gave nothing."""

    stowing: Stowing | None = None
    predicted: Sequence[Forecast] = ()
    why_not: str = f"it needs all_seated for {_FEWEST_TIMED} flights; scans do not show it"


def _seating(
    departures: list[Departure],
    timed: Mask,
    crowd: Crowd,
    bridge_s: float | None,
    seed: int,
    tell: Callable[[str, float], None],
) -> _Seating:
    def progress(done: float) -> None:
        tell("boarding each flight's real queue", 0.5 + 0.3 * done)

    stowing = Stowing(departures, crowd.scenario(), bridge_s, seed, progress)
    if not STOW_S[0] < stowing.estimator.value() < STOW_S[-1]:
        return _Seating(why_not="no stowing time explains when all were seated")
    tell("predicting flights that are held out", 0.85)
    return _Seating(stowing, forecasts(stowing, crowd, timed, seed))


def _checked(
    log: Path, cabin: Cabin, out: str | Path | None, bridge_s: float | None, seed: int
) -> Path | None:
    """The flight file's path."""
    if len(cabin.seats) > MAX_SEATS:
        raise InputError(f"A calibration takes up to {MAX_SEATS:,} seats. Give a smaller cabin.")
    if bridge_s is not None and not 0 <= bridge_s <= _MAX_BRIDGE_S:
        raise InputError(f"bridge_s cannot be {bridge_s:g}. Give 0 to {_MAX_BRIDGE_S:,} seconds.")
    if seed < 0:
        raise InputError(f"seed cannot be {seed}. Give a whole number from 0 up.")
    if out is None:
        return None
    file = Path(out).expanduser()
    if file.suffix.lower() != ".toml" or file.is_dir():
        raise InputError(f"'{out}' cannot be the flight file. Give a name that ends in .toml.")
    if log.resolve() in (file.resolve(), file.with_suffix(".html").resolve()):
        raise InputError(f"'{out}' or its page would replace the log. Give another name.")
    return file


def _timed(departures: list[Departure]) -> Mask:
    """Whether each has an `all_seated` that can be true."""
    least, most = _SEATED_WITHIN_S
    after = [np.nan if d.all_seated is None else d.all_seated - d.times[-1] for d in departures]
    timed = np.array([least < seconds < most for seconds in after])
    if impossible := int((~np.isnan(after) & ~timed).sum()):
        note(
            f"On {impossible} flights, all_seated lies before the last scan or an hour after it. "
            "They have no part in fitting the stowing."
        )
    return timed


def _next_command(
    cabin: Cabin,
    cabin_file: str | Path | None,
    current: Policy | str | Path,
    policy: Policy,
    out: str | Path | None,
) -> str:
    # As many groups as now, but enough to gain from, and no more than a gate would call.
    free_groups = min(max(policy.group_count - cabin.pinned_groups, 4), 6)
    flags = {
        "--cabin": name_of_cabin(cabin) or cabin_file or "CABIN",
        "--flight": out or "FLIGHT",
        "--current": current,
        "--max-groups": cabin.pinned_groups + free_groups,
    }
    words = (str(word) for flag in flags.items() for word in flag)
    return shlex.join(["python", "-m", "optimizer", *words])
