"""Many searches side by side on one executor, with one table of their winners."""

import signal
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path

from optimizer.api.search import Listener, check, opened
from optimizer.errors import Interrupted
from optimizer.executors.executor import Executor
from optimizer.executors.opening import open_executor
from optimizer.report.pages import sweep_page
from optimizer.results import Run
from optimizer.settings import MAX_SEARCHES, Settings
from optimizer.storage.atomic import holding, replace_all
from optimizer.storage.manifest import SweepManifest
from optimizer.storage.naming import digest, folder_name, lasting_folder
from optimizer.storage.run_folder import REPORT
from optimizer.storage.sweep_folder import SUMMARY, admit_sweep, summary_csv
from optimizer.study.stopping import Stop, listening
from policies import InputError

_SIDE_BY_SIDE = 4  # enough to fill the workers while some searches rank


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
        progress: Called with a `Progress` as each trial ends, and at each stage.

    Raises:
        InputError: The settings cannot work, or the folder holds something else or is unwritable.
        RunError: Every trial failed, or Ray did. Finished trials are kept.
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
        runs = _side_by_side(folder, named, resume, progress, executor, stop)
        if runs:
            replace_all(folder, {SUMMARY: summary_csv(runs), REPORT: sweep_page(runs, len(named))})
    if stop:
        raise Interrupted(stop.signal, runs)
    return runs


def _side_by_side(
    folder: Path,
    named: dict[str, Settings],
    resume: bool,
    progress: Listener | None,
    executor: Executor,
    stop: Stop,
) -> list[Run]:
    """After a signal or a failure, searches under way write what they have, and no more begin."""

    def one(name: str) -> Run | None:
        if stop:
            return None
        with opened(named[name], folder / name, resume, progress) as job:
            return job.run(executor, stop)

    pool = ThreadPoolExecutor(_SIDE_BY_SIDE, "search")
    futures = [pool.submit(one, name) for name in named]
    try:
        if wait(futures, return_when=FIRST_EXCEPTION).not_done:
            stop.signal = stop.signal or signal.SIGTERM
        wait(futures)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [run for future in futures if (run := future.result())]
