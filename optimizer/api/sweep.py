"""Many searches side by side on one executor, with one table of their winners."""

from collections.abc import Sequence
from pathlib import Path

from optimizer.api.fleet import Fleet
from optimizer.api.open_run import Listener
from optimizer.api.search import check
from optimizer.errors import Interrupted, RunError
from optimizer.executors.executor import InFlight
from optimizer.executors.opening import await_cores, open_executor
from optimizer.report.pages import sweep_page
from optimizer.results import Run
from optimizer.settings import MAX_SEARCHES, Settings
from optimizer.storage.atomic import holding, replace_all
from optimizer.storage.manifest import SweepManifest
from optimizer.storage.naming import digest, folder_name, lasting_folder
from optimizer.storage.run_folder import REPORT
from optimizer.storage.sweep_folder import SUMMARY, admit_sweep, summary_csv
from optimizer.study.stopping import listening
from policies import InputError


def sweep(
    searches: Sequence[Settings],
    *,
    out: str | Path | None = None,
    resume: bool = False,
    jobs: int | None = None,
    ray: str | None = None,
    progress: Listener | None = None,
) -> list[Run]:
    """`search` for each of the settings, each in a folder of its own inside `out`.

    Args:
        searches: The settings of each search.
        out: The sweep's folder; by default one under `results/`.
        resume: Go on with the sweep in that folder.
        jobs: Threads, or CPUs of a local Ray; by default all cores. It never changes the result.
        ray: "local", "auto" or a cluster's address, to run on Ray. Nor does that.
        progress: Called with a `Progress` every few seconds of each search, and at each stage.

    Raises:
        InputError: The settings cannot work, or the folder holds something else or is unwritable.
        RunError: A search failed, or Ray did. The other searches have been finished and written.
        Interrupted: Ctrl-C or SIGTERM came. What there was has been written.
    """
    if not 1 <= len(searches) <= MAX_SEARCHES:
        raise InputError(f"That is {len(searches):,} searches. Give 1 to {MAX_SEARCHES:,}.")
    named = {folder_name(settings): settings for settings in searches}
    if len(named) < len(searches):
        raise InputError("The sweep has the same search twice. List each value once.")
    for settings in searches:
        check(settings, jobs)
    folder = lasting_folder(out, f"sweep_{digest(list(named))}")
    admit_sweep(folder, named, resume)
    with holding(folder), open_executor(jobs, ray) as executor, listening() as stop:
        replace_all(folder, SweepManifest(runs=named).file())
        await_cores(executor, stop, searches[0].time_limit)
        fleet = Fleet(folder, named, InFlight(executor), resume, progress)
        fleet.search(stop)
        if stop:
            _summarise(folder, named, fleet)  # at once, since a kill may follow
            fleet.wind_up()
        runs = _summarise(folder, named, fleet)
    if stop:
        raise Interrupted(stop.signal, runs)
    if fleet.failures:
        raise _failure(folder, named, fleet)
    return runs


def _summarise(folder: Path, named: dict[str, Settings], fleet: Fleet) -> list[Run]:
    runs = [fleet.runs[name] for name in named if name in fleet.runs]
    failures = {name: str(fleet.failures[name]) for name in named if name in fleet.failures}
    manifest = SweepManifest(runs=named, failures=failures)
    if failures:
        replace_all(folder, manifest.file())
    if runs:
        replace_all(folder, {SUMMARY: summary_csv(runs)})
        replace_all(folder, {REPORT: sweep_page(runs, manifest)})
    return runs


def _failure(folder: Path, named: dict[str, Settings], fleet: Fleet) -> InputError | RunError:
    first = next(name for name in named if name in fleet.failures)
    error = fleet.failures[first]
    others = f" The others are in {folder / REPORT}." if fleet.runs else ""
    kind = InputError if isinstance(error, InputError) else RunError
    return kind(
        f"{len(fleet.failures)} of {len(named)} searches failed.{others} In {first}: {error}"
    )
