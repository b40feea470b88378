"""What a trial costs the driver as the study grows, and how many cores that can keep busy."""

import statistics
import time
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import psutil

from experiments.manual import Manual
from optimizer import Settings
from optimizer.executors.executor import run_all
from optimizer.executors.opening import open_executor
from optimizer.storage.journal import Journal
from optimizer.study.records import Trial
from optimizer.study.study import Study, horizon
from optimizer.study.trial import run_trial

_SIZES, _WINDOW = (160, 1_000, 10_000), 100


def write(manual: Manual) -> None:
    real, work = _real_trials()
    settings, ray = Settings(trials=_SIZES[-1]), _ray_seconds(real[-1])
    study, rng, rows, spent = Study(settings), Random(0), [], []
    with TemporaryDirectory() as folder:
        journal, memory = Journal(Path(folder, "study.journal"), settings), _memory()
        while True:
            began = time.perf_counter()
            if (brief := study.ask()) is None:
                break
            proposal = brief.proposal
            like = rng.choice([t for t in real if t.proposal.family == proposal.family])
            candidates = tuple(
                f._replace(ratio=f.ratio + rng.random() / 100) for f in like.candidates
            )
            study.tell(Trial(proposal, candidates))
            journal.add(Trial(proposal, candidates))
            spent.append(time.perf_counter() - began)
            if (count := len(spent)) in _SIZES:
                each, at_once = statistics.mean(spent[-_WINDOW:]), count - horizon(count)
                cores = work / (each + ray)
                grown = (_memory() - memory) / count / 1e3
                figures = (
                    1e3 * each,
                    1e3 * ray,
                    grown,
                    1e3 * work,
                    at_once,
                    min(cores, at_once),
                    cores,
                )
                rows.append(
                    [f"{count:,}", *(f"{x:.1f}" if x < 10 else f"{x:.0f}" for x in figures)]
                )
    heading = [
        "at trial",
        "driver (ms)",
        "Ray (ms)",
        "memory (kB)",
        "worker (ms)",
        "may run at once",
    ]
    manual.table("driver", [*heading, "cores, one search", "cores, one sweep"], rows)


def _real_trials() -> tuple[list[Trial], float]:
    """Some trials of the main job, to stand in for the many, and their mean time."""
    settings = Settings(trials=60)
    study, seconds = Study(settings), []
    while proposal := study.ask():
        began = time.perf_counter()
        study.tell(run_trial(settings, proposal))
        seconds.append(time.perf_counter() - began)
    return list(study.trials.values()), statistics.mean(seconds[5:])  # the first load the kernels


def _ray_seconds(trial: Trial) -> float:
    """The driver's processor time for a task that only carries a trial there and back."""
    tasks = [partial(tuple, (Settings(), trial))] * 1000
    with open_executor(1, "local") as executor:
        run_all(executor, tasks[:10])
        began = time.process_time()
        run_all(executor, tasks)
        return (time.process_time() - began) / len(tasks)


def _memory() -> int:
    return int(psutil.Process().memory_info().rss)
