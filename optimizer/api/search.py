"""One search, from its settings to its run folder."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from evaluators.evaluation import job_count
from evaluators.registry import get_evaluator
from optimizer.api.warm_up import AFTER_TRIALS, warm_up
from optimizer.errors import Interrupted, RunError
from optimizer.executors.executor import Executor
from optimizer.executors.opening import open_executor
from optimizer.local_search.objectives import SIMULATIONS
from optimizer.ranking.gate import gate_limit
from optimizer.ranking.leaderboard import publish
from optimizer.ranking.race import race
from optimizer.ranking.statistic import Missing, measure, sampling_for
from optimizer.ranking.stress import stress
from optimizer.results import Improvement, Progress, Run
from optimizer.settings import Settings
from optimizer.storage.atomic import holding, replace_all
from optimizer.storage.journal import Journal
from optimizer.storage.manifest import RunManifest
from optimizer.storage.naming import folder_name, lasting_folder
from optimizer.storage.run_folder import JOURNAL, admit, load_run, write_run
from optimizer.study.coverage import coverage
from optimizer.study.driver import drive
from optimizer.study.records import Trial
from optimizer.study.stopping import Stop, listening
from optimizer.study.study import Study
from policies import InputError, load_policy

Listener = Callable[[Progress], None]


def search(
    settings: Settings | None = None,
    *,
    out: str | Path | None = None,
    resume: bool = False,
    jobs: int | None = None,
    ray: str | None = None,
    progress: Listener | None = None,
) -> Run:
    """Find the best policies, and write them to a run folder.

    Args:
        settings: What to search; by default the paper's cabin in six groups.
        out: The folder; by default `results/` and a name made from the settings.
        resume: Go on with the run in that folder, or extend it to more trials.
        jobs: Threads, or CPUs of a local Ray; by default all cores. It never changes the result.
        ray: "local", "auto" or a cluster's address, to run on Ray. Nor does that.
        progress: Called with a `Progress` as each trial ends, and at each stage.

    Raises:
        InputError: The settings cannot work, or the folder holds something else or is unwritable.
        RunError: Every trial failed, or Ray did. Finished trials are kept.
        Interrupted: Ctrl-C or SIGTERM came. What there was has been written.
    """
    settings = settings or Settings()
    check(settings, jobs)
    folder = lasting_folder(out, folder_name(settings))
    with (
        opened(settings, folder, resume, progress) as job,
        open_executor(jobs, ray) as executor,
        listening() as stop,
    ):
        run = job.run(executor, stop)
    if stop:
        raise Interrupted(stop.signal, [run])
    return run


def check(settings: Settings, jobs: int | None) -> None:
    """Refuse what cannot work, before anything is written."""
    job_count(jobs)
    get_evaluator(settings.evaluator)
    coverage(settings)
    if settings.evaluator not in SIMULATIONS:
        random = load_policy("random", settings.scenario.cabin)
        answer = measure(settings, random, settings.evaluator, "check", replications=100)
        if isinstance(answer, Missing) and not answer.fault:
            raise InputError(
                f"The evaluator {settings.evaluator} cannot be the objective here: "
                f"{answer.reason}. Use monte-carlo or timed."
            )


@contextmanager
def opened(
    settings: Settings, folder: Path, resume: bool, listener: Listener | None
) -> Iterator["_Search"]:
    admit(folder, settings, resume)  # so that a refusal leaves not even a lock behind
    with holding(folder):
        yield _Search(settings, folder, admit(folder, settings, resume), listener)


class _Search:
    def __init__(
        self,
        settings: Settings,
        folder: Path,
        stored: RunManifest | None,
        listener: Listener | None,
    ) -> None:
        if stored and not (settings.trials or settings.time_limit):  # keep the budget that it had
            budget = stored.settings.model_dump(include={"trials", "time_limit"})
            settings = settings.replace(**budget)
        self._settings, self._folder, self._stored = settings, folder, stored
        self._listener = listener
        self._journal = Journal(folder / JOURNAL, settings) if stored else None
        self._study = Study(settings, self._journal.trials() if self._journal else ())
        self._best = min(
            (found for t in self._study.trials.values() for found in t.candidates), default=None
        )
        if (reached := max(self._study.trials, default=0) + 1) > settings.trial_limit:
            raise InputError(
                f"{folder} has reached trial {reached}, and a run cannot shrink. "
                f"Give at least {reached} trials, or choose another --out."
            )

    def run(self, executor: Executor, stop: Stop) -> Run:
        if run := self._finished():
            write_run(run, executor.submit(partial(_pages, run, None)).result())
        else:
            self._search(executor, stop)
            self._tell("ranking")
            stopped = bool(stop)
            with ExitStack() as stack:  # a cluster that has stalled may be why a signal came
                here = stack.enter_context(open_executor()) if stopped else executor
                run = self._write(self._rank(here, stopped), here)
        self._tell("done")
        return run

    def _finished(self) -> Run | None:
        """The stored results, if there is nothing to add to them."""
        stored = self._stored
        complete = stored and stored.status == "complete" and stored.trials_done == self._study.size
        if stored and complete and stored.settings.current == self._settings.current:
            with suppress(InputError):  # damaged results are made again from the journal
                return replace(load_run(self._folder), settings=self._settings)
        return None

    def _search(self, executor: Executor, stop: Stop) -> None:
        settings, study = self._settings, self._study
        started = {"status": "running", "settings": settings, "trials_done": len(study.trials)}
        earlier = dict(self._stored or {"seed": settings.seed})
        replace_all(self._folder, RunManifest.model_validate(earlier | started).file())
        journal = self._journal or Journal(self._folder / JOURNAL, settings)
        resumed = len(study.trials)

        def keep(trial: Trial) -> None:
            journal.add(trial)
            if len(study.trials) == resumed + AFTER_TRIALS:
                executor.submit(partial(warm_up, settings))
            self._best = min(filter(None, [self._best, *trial.candidates]), default=None)
            self._tell("searching")

        self._tell("searching")
        drive(settings, study, executor, stop, keep)

    def _rank(self, executor: Executor, stopped: bool) -> Run:
        """The results, but for the stress table."""
        settings, study = self._settings, self._study
        unfinished = stopped and len(study.trials) < study.size
        trials = [trial for _, trial in sorted(study.trials.items())]
        faults = Counter(fault for trial in trials for fault in trial.faults)
        if trials and self._best is None:
            raise RunError(f"Every trial failed: {next(iter(faults))}. Repair it, and resume.")
        published = publish(settings, race(settings, trials, executor), executor)
        notes = [*study.coverage.notes, *published.notes]
        if faults:
            failed = sum(not trial.candidates for trial in trials)
            notes.append(
                f"{faults.total()} trials met policies without a figure, which were passed over, "
                f"and {failed} failed altogether: {faults.most_common(1)[0][0]}."
            )
        if len(trials) == study.size < (settings.trials or 0):
            notes.append(f"Every policy was tried, so the search ended after {len(trials)} trials.")
        return Run(
            folder=self._folder,
            settings=settings,
            leaderboard=published.board,
            savings=published.savings,
            stress=[],
            progress=_improvements(trials),
            trials_done=len(trials),
            partial=unfinished,
            notes=notes,
            recommendation=published.recommendation,
        )

    def _write(self, run: Run, executor: Executor) -> Run:
        """Drawing holds the GIL and the stress table hardly needs it, so they go side by side."""
        drawn = executor.submit(partial(_drawings, run))
        sampling = sampling_for(run.settings, "publish")
        gate = executor.submit(
            partial(gate_limit, run.recommended.policy, run.settings.scenario, sampling)
        )
        stressed = stress(run, executor)
        run = replace(run, stress=stressed, gate=gate.result())
        write_run(run, executor.submit(partial(_pages, run, drawn.result())).result())
        return run

    def _tell(self, stage: Literal["searching", "ranking", "done"]) -> None:
        if self._listener:
            study, best = self._study, self._best
            endless = self._settings.time_limit and not self._settings.trials
            counts = len(study.trials), None if endless else study.size
            found = (best.ratio, best.policy) if best else (None, "")
            self._listener(Progress(self._folder, stage, *counts, *found))


def _drawings(run: Run) -> dict[str, Any]:
    from optimizer.report.pages import drawings

    return drawings(run)


def _pages(run: Run, drawn: dict[str, Any] | None) -> dict[str, str]:
    from optimizer.report.pages import run_pages

    return run_pages(run, drawn)


def _improvements(trials: list[Trial]) -> list[Improvement]:
    best: dict[str, float] = {}
    found = []
    for trial in trials:
        number, family = trial.proposal.number, trial.proposal.family
        if trial.ratio < best.get(family, math.inf):
            best[family] = trial.ratio
            found.append(Improvement(trial=number + 1, family=family, ratio=trial.ratio))
    return found
