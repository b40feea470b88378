"""What the driver spends on real Ray, and how many cores that keeps busy on a virtual clock."""

import gc
import pickle
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from experiments.benchmarks.cases import CASES
from experiments.benchmarks.virtual_cluster import Replayed, VirtualCluster
from experiments.manual import Manual
from optimizer import Settings
from optimizer.api.fleet import Fleet
from optimizer.api.legs import LEG_S, Leg, last_leg
from optimizer.api.open_run import OpenRun
from optimizer.api.time_limit import Allowance
from optimizer.executors.executor import Executor, InFlight
from optimizer.executors.opening import open_executor
from optimizer.storage.journal import Parameters
from optimizer.study.driver import MOST_TRIALS_A_TASK, Finished, drive, run_trials
from optimizer.study.records import Brief, Trial
from optimizer.study.stopping import Stop
from optimizer.study.study import Study

_LONG_SEARCHES = ((20_000, 256), (100_000, 256))  # trials, and the cluster's cores
_SEARCHES, _SWEEP_CORES, _CORES_A_LEG = 500, 2_000, 4
_SWEEPS = {"the main job": CASES["paper"], "the typical flight": CASES["typical"]}


class _Recording:
    """A real search on one core: each trial with its time, and the ranking's."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self.settings, self.study, self._rng = settings, Study(settings), Random(0)
        self._alike: dict[object, list[tuple[Finished, float]]] = defaultdict(list)
        line_of = Parameters(settings.free_groups).line_of
        run_trials(settings, list(iter(Study(settings.replace(trials=16)).ask, None)), line_of)
        while brief := self.study.ask():
            finished, seconds = _timed(partial(run_trials, settings, [brief], line_of))
            self.study.tell(finished.trials[0])
            for kind in _kinds(brief):
                self._alike[kind].append((finished, seconds))
        self.pickled = pickle.dumps(self.study)
        last_leg(self.pickled, folder, 1)  # loads its kernels
        self.conclusion, self.ranking_s = _timed(partial(last_leg, self.pickled, folder, 1))

    def replay(self, task: Any, cores: int) -> Replayed:
        """For each brief, a recorded trial like it."""
        trials, lines, seconds = list[Trial](), b"", 0.0
        for brief in task.args[1]:
            like, own = self._rng.choice(next(filter(None, map(self._alike.get, _kinds(brief)))))
            trial = like.trials[0]
            places = (*trial.proposal.places, *[0.5] * brief.proposal.groups)
            proposal = brief.proposal._replace(places=places[: brief.proposal.groups])
            trials.append(trial._replace(proposal=proposal))
            lines, seconds = lines + like.lines, seconds + own
        return Replayed(Finished(trials, lines), seconds, seconds)


def write(manual: Manual) -> None:
    gc.set_threshold(20_000)  # as the command line does
    with TemporaryDirectory() as name, open_executor(1, "local") as ray:
        recorded = {label: _Recording(settings, Path(name)) for label, settings in _SWEEPS.items()}
        main_job = recorded["the main job"]
        rows = [_long_search(main_job, ray, Path(name), *size) for size in _LONG_SEARCHES]
        heading = ["trials", "worker, a trial (ms)", "driver, a trial (ms)", "of it Ray's"]
        manual.table("driver", [*heading, "memory (MB)", *_CLUSTER], rows)
        rows = [_sweep(label, own, ray, Path(name, label)) for label, own in recorded.items()]
        heading = [
            "500 searches of",
            "workers, a search (s)",
            "driver, a search (ms)",
            "of it Ray's",
        ]
        manual.table("driver-sweep", [*heading, *_CLUSTER], rows)


_CLUSTER = ["cores", "seconds", "busy cores", "the driver's bound"]


def _cluster_cells(cluster: VirtualCluster) -> list[str]:
    figures = cluster.cores, cluster.now, cluster.work / cluster.now, cluster.work / cluster.driving
    return [f"{figure:,.0f}" for figure in figures]


def _long_search(
    real: _Recording, ray: Executor, folder: Path, trials: int, cores: int
) -> list[str]:
    settings = real.settings.replace(trials=trials)
    briefs = list(iter(Study(settings).ask, None))[:MOST_TRIALS_A_TASK]
    answer = real.replay(partial(run_trials, settings, briefs), 1).result
    seasoned = Study(settings, [])
    while seasoned.findings.trials < 400 and (brief := seasoned.ask()):  # briefs grow with history
        briefs = [*briefs[1:], brief]
        seasoned.tell(real.replay(partial(run_trials, settings, [brief]), 1).result.trials[0])
    ray_s = _ray_seconds(ray, (settings, briefs), answer)
    (folder := folder / str(trials)).mkdir()
    open_run, before, tasks = OpenRun(settings, folder, False, None), _memory(), [0]

    def keep(finished: Finished) -> None:
        tasks[0] += 1
        open_run.keep(finished.lines, open_run.study.standing)

    cluster = VirtualCluster(cores, real.replay, ray_s)
    drive(open_run.study, cluster, open_run.parameters.line_of, keep, Stop())
    costs = (cluster.work, cluster.driving, tasks[0] * ray_s)
    cluster.now += real.ranking_s  # as if it all ran on one core
    cells = [f"{1e3 * seconds / trials:.2f}" for seconds in costs]
    return [f"{trials:,}", *cells, f"{(_memory() - before) / 1e6:.0f}", *_cluster_cells(cluster)]


def _sweep(label: str, real: _Recording, ray: Executor, folder: Path) -> list[str]:
    legs = _legs(real)
    ray_s = {
        number: _ray_seconds(ray, legs[max(number - 1, 0)].result.study, leg.result)
        for number, leg in enumerate(legs)
    }
    ray_s[len(legs)] = _ray_seconds(ray, real.pickled, real.conclusion)
    after = {leg.result.study: number for number, leg in enumerate(legs, 1)}

    def replay(task: Any, cores: int) -> Replayed:
        if task.func is last_leg:
            return Replayed(real.conclusion, _ranking_on(real, cores), real.ranking_s)
        leg = legs[after.get(task.args[0], 0)]
        return leg._replace(seconds=leg.seconds * _CORES_A_LEG / cores)

    cluster = VirtualCluster(_SWEEP_CORES, replay, sum(ray_s.values()) / len(ray_s))
    fleet = Fleet(folder, {str(n): real.settings for n in range(_SEARCHES)}, cluster)
    fleet.search(Stop())
    cluster.charge()
    if len(fleet.runs) < _SEARCHES:
        raise SystemExit(f"The virtual sweep failed: {fleet.failures}")
    costs = cluster.work / _SEARCHES, 1e3 * cluster.driving / _SEARCHES, 1e3 * sum(ray_s.values())
    return [label, *(f"{cost:.1f}" for cost in costs), *_cluster_cells(cluster)]


def _legs(real: _Recording) -> list[Replayed]:
    """A search's legs on one node's cores, with their waits for the horizon."""
    study, legs = Study(real.settings), []
    while study.findings.trials < study.size:
        node, stop, finished = (
            VirtualCluster(_CORES_A_LEG, real.replay, 0),
            Stop(),
            list[Finished](),
        )
        size = study.size

        def keep(landed: Finished, node: VirtualCluster = node, into: Any = finished) -> None:
            into.append(landed)
            if node.now > LEG_S:
                study.size = study.asked  # so that the leg ends with the trials under way

        drive(study, node, Parameters(1).line_of, keep, stop)
        study.size = size
        leg = Leg(
            pickle.dumps(study), study.standing, b"".join(f.lines for f in finished), Allowance(1e9)
        )
        legs.append(Replayed(leg, node.now, node.work))
    return legs


def _ranking_on(real: _Recording, cores: int) -> float:
    """A third of it is drawing and other Python, which further cores do not shorten; assumed."""
    return real.ranking_s * (1 / 3 + 2 / 3 / cores)


def _kinds(brief: Brief) -> list[object]:
    """What makes trials alike, from much to little."""
    proposal = brief.proposal
    return [
        (proposal.family, proposal.parts, proposal.effort, proposal.groups),
        (proposal.family, proposal.parts, proposal.effort),
        proposal.family,
    ]


def _ray_seconds(ray: Executor, sent: object, answer: object) -> float:
    """The driver's processor time, on all its threads, for a task that carries so much each way."""
    with TemporaryDirectory() as name:
        Path(name, "answer").write_bytes(pickle.dumps(answer))
        tasks, count = InFlight[object](ray), 200
        ray.submit(partial(_answer, sent, Path(name, "answer"))).result()
        began = time.process_time()
        for _ in range(count):
            tasks.submit(partial(_answer, sent, Path(name, "answer")))
        while tasks:
            tasks.landed()
        return (time.process_time() - began) / count


def _answer(sent: object, file: Path) -> object:
    return pickle.loads(file.read_bytes())


def _timed(action: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return action(), time.process_time() - began


def _memory() -> int:
    return int(psutil.Process().memory_info().rss)
