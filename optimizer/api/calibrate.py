"""From a gate log to a flight file, its manifest and its page."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path

from evaluators.simulation.queues import MAX_SEATS
from optimizer.calibration import findings
from optimizer.calibration.calls import Called, calls_in
from optimizer.calibration.comparison import Models, compare, differences
from optimizer.calibration.crowd import Crowd
from optimizer.calibration.departures import departures_of
from optimizer.calibration.endings import best_alternative, ended_late
from optimizer.calibration.files import Files
from optimizer.calibration.flight_file import as_a_flight_file, flight_text, stowing_of, with_values
from optimizer.calibration.parties import booked_parties, scanned_parties
from optimizer.calibration.readings import call_of_each_seat
from optimizer.calibration.result import Calibration
from optimizer.calibration.scans import Scans
from optimizer.calibration.seating import further_stowing, seating_of
from optimizer.interval import Interval
from optimizer.storage.edits import replace_keeping_earlier
from policies import Cabin, InputError, Policy, Scenario
from policies.errors import note, reading
from policies.io.gate_logs import read_gate_log
from policies.io.scenario_files import name_of_cabin
from policies.io.stored_manifests import manifest_csv

_MAX_BRIDGE_S = 1800  # a bus to a far stand


def calibrate(
    log: str | Path,
    scenario: Scenario | None = None,
    current: Policy | str | Path | None = None,
    *,
    out: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    bridge_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
    cabin_file: str | Path | None = None,
    layout: int | None = None,
    find_cabin: bool = False,
) -> Calibration:
    """Turn the scans of many boardings into a manifest, and fit a flight to them.

    Args:
        log: A table with a line for each scan, or an archive or a folder of such.
        scenario: The cabin of those flights, and the flight to start from. Without it, the cabin is
            found from the seats, and the flight starts as the typical one.
        current: The policy that was called: a `Policy`, or what `load_policy` takes. By default,
            and where the scans disagree with it, it is found from their order.
        out: The flight file to write, with its manifest, a page and a cabin that was found beside
            it. By default nothing is written.
        columns: The log's headings, where they are not the usual ones, for `flight`, `date`,
            `time`, `seat`, `row`, `letter`, `all_seated`, `status`, `party`, `barcode` or `device`.
        bridge_s: The walk from the gate to the door. By default none, unless the log shows one.
        seed: The same seed gives the same result.
        progress: Called with what is being done, and the share of the work that is behind it.
        cabin_file: Where the cabin came from, to name in the command for the search.
        layout: Which of the log's layouts to fit, from 1 for the commonest. By default the
            cabin's, or else the commonest.
        find_cabin: Whether to find the cabin although there is a scenario, in place of its own.

    Raises:
        InputError: The log cannot be read or leaves too little, or `out` is unwritable.
    """
    tell = progress or (lambda *_: None)
    path = Path(log).expanduser()
    _check(bridge_s, seed)
    files = None if out is None else Files.beside(out, path)
    cabin = None if find_cabin or scenario is None else _small_enough(scenario.cabin)
    start = _without_a_manifest(scenario or Scenario(flight="typical"))
    if cabin and current is not None:
        start.policy(current)  # a fault in it is told before the log is read
    with reading(log):
        tell("reading the log", 0)
        lines = read_gate_log(path, columns, lambda count: tell(f"reading line {count:,}", 0.1))
        selection = departures_of(lines, cabin, layout, files.cabin.stem if files else "found")
        start = start.replace(cabin=_small_enough(selection.cabin))
        departures = selection.departures
        tell("finding the parties and the policy", 0.25)
        scans = Scans.logged(departures)
        parties = booked_parties(departures, scans)
    named = None if current is None else (start.policy(current), str(current))
    for _ in range(2):  # each shows more clearly once the other is known
        calls = calls_in(scans, parties.party, start, named)
        call = call_of_each_seat(calls.found.policy, start)
        parties = scanned_parties(parties, scans, start.cabin.seats, call)
    policy = calls.used.policy
    tell("matching simulated queues to the log's", 0.35)
    crowd = Crowd(scans, parties, start, policy, seed)
    with reading(log):
        seating = seating_of(
            departures,
            crowd,
            bridge_s,
            seed,
            lambda done: tell("boarding each flight's real queue", 0.5 + 0.3 * done),
        )
    estimators = crowd.estimators | (
        {"stow_s": seating.stowing.estimator} if seating.stowing else {}
    )
    unfitted = crowd.unfitted | ({} if seating.stowing else {"stow_s": seating.why_not})
    fitted = {
        name: estimators[name].fitted(seed) for name in findings.MEANINGS if name in estimators
    }
    flown = with_values(crowd.scenario(), {name: each.value for name, each in fitted.items()})
    manifest = crowd.manifest()
    if further := further_stowing(seating, policy, flown.replace(manifest=manifest), seed):
        value, low, high = fitted["stow_s"]
        fitted["stow_s"] = Interval(value + further, low + min(further, 0), high + max(further, 0))
        flown = with_values(flown, {"stow_s": value + further})
    flown = flown.replace(manifest=manifest)

    tell("setting the model beside the log", 0.85)
    ended = ended_late(scans, flown, seed)
    models = Models.of(policy, flown, seed)
    comparison = compare(scans, models, seating, policy, flown, seed)
    description = f"Fitted to {len(manifest):,} scans of {len(scans):,} flights."
    started = dict(start.passengers) | {"stow_s": stowing_of(start.delays)}
    found_cabin = files.cabin if files and selection.cabin_text else None
    result = Calibration(
        flight=as_a_flight_file(flown, files.flight.stem[:200] if files else "fitted", description),
        fitted=fitted,
        kept={name: started[name] for name in unfitted},
        flights=len(scans),
        scans=len(manifest),
        left_out=selection.left_out,
        ended_late=int(ended.sum()),
        errors=seating.errors,
        verdict=findings.would_a_policy_help(scans, ended, best_alternative(policy, flown, seed)),
        limits=findings.limits(crowd, unfitted, seating.stowing, bridge_s is not None, further),
        command=_next_command(flown.cabin, found_cabin or cabin_file, calls.used, out),
        file=files.flight if files else None,
        page=files.page if files else None,
        cabin=flown.cabin,
        policy=policy,
        found=findings.what_it_shows(selection, parties, calls),
        comparison=comparison,
        differences=differences(comparison),
        manifest_file=files.manifest if files else None,
        cabin_file=found_cabin,
    )
    if files:
        from optimizer.report.calibration_page import Evidence, calibration_page  # loads Matplotlib

        tell("drawing the page", 0.95)
        evidence = Evidence(departures, scans, models, crowd.pace, ended, seating, policy, flown)
        texts = {
            files.cabin: selection.cabin_text,
            files.manifest: manifest_csv(manifest),
            files.page: calibration_page(result, evidence),
            files.flight: flight_text(
                result.flight, fitted, unfitted, start.flight_name, files.manifest.name
            ),
        }
        written = {file.name: text for file, text in texts.items() if text}
        replace_keeping_earlier(files.flight.parent, written)
    return result


def _check(bridge_s: float | None, seed: int) -> None:
    if bridge_s is not None and not 0 <= bridge_s <= _MAX_BRIDGE_S:
        raise InputError(f"bridge_s cannot be {bridge_s:g}. Give 0 to {_MAX_BRIDGE_S:,} seconds.")
    if seed < 0:
        raise InputError(f"seed cannot be {seed}. Give a whole number from 0 up.")


def _small_enough(cabin: Cabin) -> Cabin:
    if len(cabin.seats) > MAX_SEATS:
        raise InputError(f"A calibration takes up to {MAX_SEATS:,} seats. Give a smaller cabin.")
    return cabin


def _without_a_manifest(scenario: Scenario) -> Scenario:
    if scenario.manifest is None:
        return scenario
    note("The log has its own flights, so the manifest is not used.")
    passengers = scenario.passengers.replace(logged_gate=True, late=0, late_s=0)
    return scenario.replace(manifest=None, passengers=passengers)


def _next_command(
    cabin: Cabin,
    cabin_file: str | Path | None,
    current: Called,
    out: str | Path | None,
) -> str:
    # As many groups as now, but enough to gain from, and no more than a gate would call.
    free_groups = min(max(current.policy.group_count - cabin.pinned_groups, 4), 6)
    flags = {
        "--cabin": name_of_cabin(cabin) or cabin_file or "CABIN",
        "--flight": out or "FLIGHT",
        "--current": current.text,
        "--max-groups": cabin.pinned_groups + free_groups,
    }
    words = (str(word) for flag in flags.items() for word in flag)
    return shlex.join(["python", "-m", "optimizer", *words])
