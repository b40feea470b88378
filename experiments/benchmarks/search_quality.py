"""The gap to the best policies known, against time, for the search and for two simpler ways."""

import csv
import math
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import optuna

from evaluators import evaluate
from experiments.manual import BLUE, GREY, ORANGE, Manual
from optimizer import Settings
from optimizer.executors.opening import open_executor
from optimizer.local_search.free_block_space import FreeBlockSpace
from optimizer.local_search.objectives import Simulated
from optimizer.ranking.race import race
from optimizer.study.records import Candidate
from optimizer.study.study import Study
from optimizer.study.trial import run_trial
from policies import Policy, Scenario
from policies.arrays import Floats
from policies.families import BLOCK_FAMILIES, FAMILIES

_METHODS = {
    "the search": (BLUE, "o-"),
    "random proposals": (ORANGE, "s--"),
    "plain TPE": (GREY, "^:"),
}
_SEEDS = range(10)
_MARKS = (1, 2, 4, 8, 16, 24)  # seconds of one core
_PLAIN_S = 30


def write(manual: Manual, best_known: Path) -> None:
    """The file's columns are rows, k, max_groups, delays, family and ratio."""
    known: dict[Settings, dict[str, float]] = {}
    for line in csv.DictReader(best_known.read_text("utf-8").splitlines()):
        scenario = Scenario(cabin=f"{line['rows']}x3-3", k=float(line["k"]), delays=line["delays"])
        settings = Settings(scenario=scenario, max_groups=int(line["max_groups"]))
        known.setdefault(settings, {})[line["family"]] = float(line["ratio"])
    cases = list(product(known, _METHODS, _SEEDS))
    with ProcessPoolExecutor(2) as pool:
        ratios = np.array(list(pool.map(_ratios, *zip(*cases, strict=True))))
    ratios = ratios.reshape(len(known), len(_METHODS), len(_SEEDS), len(_MARKS) + 1, len(FAMILIES))
    rows = []
    with manual.picture("search", (11, 3 * len(known))) as figure:
        panels = figure.subplots(len(known), len(FAMILIES), squeeze=False, sharex=True)
        for (i, settings), (j, family) in product(enumerate(known), enumerate(FAMILIES)):
            gaps, model = (
                100 * (ratios[i, ..., j] / known[settings][family] - 1),
                settings.scenario.delays.model,
            )
            rows.append(
                [model, family, known[settings][family], *(_summary(g[:, -1]) for g in gaps)]
            )
            for own, (method, (colour, style)) in zip(gaps, _METHODS.items(), strict=True):
                panels[i, j].plot(
                    _MARKS, np.median(own[:, :-1], axis=0), style, color=colour, label=method
                )
            panels[i, j].axhline(0, color="black", linewidth=0.6)
            panels[i, j].set(title=f"{family}, {model}", xscale="log")
            panels[i, j].set_xticks(_MARKS, map(str, _MARKS))
            panels[i, j].minorticks_off()
        figure.supxlabel("seconds of one core")
        figure.supylabel("median gap to the best known (%)")
        figure.legend(
            *panels[0, 0].get_legend_handles_labels(),
            loc="outside upper center",
            ncols=3,
            frameon=False,
        )
    manual.table("search", ["delays", "family", "best known", *_METHODS], rows)


def _summary(gaps: Floats) -> str:
    if np.isnan(gaps).all():
        return ""
    return f"{np.median(gaps):+.2f}%, {gaps.max():+.2f}%, {(gaps <= 0.5).sum()}/{len(gaps)}"


def _ratios(settings: Settings, method: str, seed: int) -> list[list[float]]:
    """Each family's best at each mark and at the end, rescored on seeds of its own."""
    settings = settings.replace(seed=seed)
    warm = Study(settings.replace(trials=4))
    while proposal := warm.ask():  # loads the kernels before the clock starts
        run_trial(settings, proposal)
    study = (
        Study(settings)
        if method == "the search"
        else Study(settings, sampler=optuna.samplers.RandomSampler)
    )
    began = time.process_time()
    candidates = _plain(settings) if method == "plain TPE" else _polished(settings, study)
    found = sorted((candidate, time.process_time() - began) for candidate in candidates)
    bests: list[list[Policy | str | None]] = [
        [
            next((f.policy for f, at in found if f.family == family and at <= mark), None)
            for family in FAMILIES
        ]
        for mark in (*_MARKS, math.inf)
    ]
    if study.trials:  # what would go on the board: raced, and tidied
        with open_executor(1) as executor:
            board = [c.policy for c in race(settings, list(study.trials.values()), executor)]
        score = partial(_rescored, settings, seed=1000 + seed)
        bests[-1] = [
            min((p for p in board if p.family == family), key=score) for family in FAMILIES
        ]
    scores = {
        p: _rescored(settings, p, 2000 + seed) for p in {p for mark in bests for p in mark} if p
    }
    return [[scores[policy] if policy else math.nan for policy in mark] for mark in bests]


def _rescored(settings: Settings, policy: Policy | str, seed: int) -> float:
    (result,) = evaluate(policy, settings.scenario, evaluators="monte-carlo", seed=seed, jobs=1)
    return result.ratio or math.nan


def _polished(settings: Settings, study: Study) -> Iterator[Candidate]:
    while proposal := study.ask():
        trial = run_trial(settings, proposal)
        study.tell(trial)
        yield from trial.candidates


def _plain(settings: Settings) -> Iterator[Candidate]:
    """A TPE study for each block family, in turns, which scores its proposals as they are."""
    objective, most = Simulated(settings, "plain"), settings.max_groups
    spaces = [
        FreeBlockSpace(settings.scenario.cabin, family, 1, most)
        for family in BLOCK_FAMILIES.values()
    ]
    sampler = partial(optuna.samplers.TPESampler, seed=settings.seed, multivariate=True)
    studies, end = (
        [optuna.create_study(sampler=sampler()) for _ in spaces],
        time.process_time() + _PLAIN_S,
    )
    while time.process_time() < end:
        for family, space, study in zip(BLOCK_FAMILIES, spaces, studies, strict=True):
            trial = study.ask()
            groups = trial.suggest_int("groups", space.counts[0], most)
            design = space.around(
                [trial.suggest_float(f"at_{g}", 0, 1) for g in range(most)][:groups]
            )
            score = objective.score(space, design)
            study.tell(trial, score)
            yield Candidate(score, str(space.policy(design)), family, groups)
