"""Many searches side by side on one executor, with one table of their winners."""

from collections.abc import Sequence
from pathlib import Path
from threading import Event

from optimizer.api.fleet import Fleet
from optimizer.api.open_run import Listener
from optimizer.api.search import check
from optimizer.api.time_limit import noting_compilation
from optimizer.errors import Interrupted, RunError
from optimizer.executors.executor import InFlight
from optimizer.executors.opening import await_cores, open_executor
from optimizer.report.pages import sweep_page
from optimizer.results import Run
from optimizer.settings import MAX_SEARCHES, Settings
from optimizer.storage.atomic import holding, replace_all
from optimizer.storage.edits import digests_of, is_edited, set_aside
from optimizer.storage.manifest import SweepManifest
from optimizer.storage.naming import digest, folder_name, lasting_folder
from optimizer.storage.run_folder import REPORT
from optimizer.storage.sweep_folder import SUMMARY, admit_sweep, summary_csv
from optimizer.study.stopping import listening
from policies import InputError
from policies.errors import note


def sweep(
    searches: Sequence[Settings],
    *,
    out: str | Path | None = None,
    resume: bool = False,
    jobs: int | None = None,
    ray: str | None = None,
    progress: Listener | None = None,
    stop: Event | None = None,
) -> list[Run]:
    """`search` for each of the settings, each in a folder of its own inside `out`.

    Args:
        searches: The settings of each search.
        out: The sweep's folder; by default one under `results/`.
        resume: Go on with the sweep in that folder.
        jobs: Threads, or CPUs of a local Ray; by default all cores. It never changes the result.
        ray: "local", "auto" or a cluster's address, to run on Ray. Nor does that.
        progress: Called with a `Progress` every few seconds of each search, and at each stage.
        stop: Set it, from any thread, to end early. Only the searches with results are given.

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
    with holding(folder), open_executor(jobs, ray) as executor, listening(stop) as ending:
        earlier = SweepManifest.read(folder)
        if resume and not earlier:
            note(f"There is no sweep to resume in {folder}, so a new one starts.")
        manifest = SweepManifest(runs=named, digests=earlier.digests if earlier else {})
        replace_all(folder, manifest.file())
        await_cores(executor, ending, searches[0].time_limit)
        fleet = Fleet(folder, named, InFlight(executor), resume, progress)
        with noting_compilation(searches[0].time_limit):
            fleet.search(ending)
        if ending:
            _summarise(folder, manifest, fleet)  # at once, since a kill may follow
            fleet.wind_up()
        runs = _summarise(folder, manifest, fleet)
    if ending.signal:
        raise Interrupted(ending.signal, runs)
    if fleet.failures:
        raise _failure(folder, named, fleet)
    return runs


def _summarise(folder: Path, manifest: SweepManifest, fleet: Fleet) -> list[Run]:
    """It brings the manifest up to date too."""
    runs = [fleet.runs[name] for name in manifest.runs if name in fleet.runs]
    manifest.failures = {n: str(fleet.failures[n]) for n in manifest.runs if n in fleet.failures}
    files = {SUMMARY: summary_csv(runs)} if runs else {}
    known = manifest.digests.items()
    set_aside(
        folder, [name for name, own in known if name in files and is_edited(folder / name, own)]
    )
    manifest.digests |= digests_of(files)
    replace_all(folder, files | manifest.file())
    try:
        pages = {REPORT: sweep_page(runs, manifest)} if runs else {}
    except Exception as error:
        note(f"The sweep's page could not be drawn ({error!r}). Try again with the command report.")
    else:
        replace_all(folder, pages)
    return runs


def _failure(folder: Path, named: dict[str, Settings], fleet: Fleet) -> InputError | RunError:
    first = next(name for name in named if name in fleet.failures)
    error = fleet.failures[first]
    others = f" The others are in {folder / REPORT}." if fleet.runs else ""
    kind = InputError if isinstance(error, InputError) else RunError
    return kind(
        f"{len(fleet.failures)} of {len(named)} searches failed.{others} In {first}: {error}"
    )
