"""Many searches side by side on one executor, with one table of their winners."""

import signal
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path

from optimizer.errors import Interrupted
from optimizer.report.pages import sweep_page
from optimizer.results import Run
from optimizer.running.executor import Executor, open_executor
from optimizer.running.stopping import Stop, listening
from optimizer.searches import Listener, check, opened
from optimizer.settings import MAX_SEARCHES, Settings
from optimizer.storing.files import holding, replace_all
from optimizer.storing.manifest import SweepManifest
from optimizer.storing.naming import digest, folder_name, lasting_folder
from optimizer.storing.run_folder import REPORT
from optimizer.storing.sweep_folder import SUMMARY, admit_sweep, summary_csv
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
    """`search` for each of the settings, each in a folder of its own inside `out`."""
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
