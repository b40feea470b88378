"""This tree beside a checkout of an earlier release, through the interface that both have."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from experiments.manual import Manual

_HERE = Path(__file__).parents[2]
_ROUNDS = 3
_SEEDS = 2
# It prints the least time of a boarding, in microseconds. `evaluate` would add random boarding's.
_TIMING = """
import json, sys, timeit
from evaluators import Sampling
from evaluators.registry import get_evaluator
from policies import Scenario, load_policy

for evaluator, policy, settings in json.loads(sys.argv[1]):
    scenario = Scenario(**settings)
    count = max(32_000 * 180 // len(scenario.cabin.seats) // 32, 2) * 32
    task = load_policy(policy, scenario.cabin), scenario, Sampling(0, count)
    run = get_evaluator(evaluator).evaluate
    print(1e6 * min(timeit.repeat(lambda: run(*task), number=1, repeat=8)) / count)
"""
_Case = tuple[str, str, dict[str, Any]]  # an evaluator, a policy and a scenario
_CROWD = {"load": 0.85, "compliance": 0.85, "parties": 0.5, "priority": 0.15}
_CROWD_FLAGS = " ".join(f"--{name} {value}" for name, value in _CROWD.items())
_KERNELS: dict[str, _Case] = {
    "constant, `random`": ("monte-carlo", "random", {"delays": "constant"}),
    "constant, `F(3,2)`": ("monte-carlo", "F(3,2)", {"delays": "constant"}),
    "interference, `random`": ("monte-carlo", "random", {}),
    "interference, `F(3,2)`": ("monte-carlo", "F(3,2)", {}),
    "timed, `F(3,2)`": ("timed", "F(3,2)", {}),
    "interference, 1,800 seats": ("monte-carlo", "F(2,3)", {"cabin": "300x3-3"}),
    "interference, 18,000 seats": ("monte-carlo", "F(2,3)", {"cabin": "3000x3-3"}),
    "interference, 180,000 seats": ("monte-carlo", "F(2,3)", {"cabin": "30000x3-3"}),
}
# Release 0.2.0 gets the nearest settings that it has: the same crowd, all of one size.
_TYPICAL = {
    "timed, the typical flight": "timed",
    "paper's process, the typical flight": "monte-carlo",
}
# The flags of each search, there and here.
_SEARCHES: dict[str, tuple[str | None, str]] = {
    "the main job": ("", ""),
    "`--flight typical`": (f"--k 3 {_CROWD_FLAGS} --evaluator timed", "--flight typical"),
    "`--cabin b777`": (None, "--cabin b777"),
}


def write(manual: Manual, checkout: Path) -> None:
    with TemporaryDirectory() as scratch:  # it holds both caches, so that the first runs are cold
        trees = _Tree(checkout, Path(scratch, "then")), _Tree(_HERE, Path(scratch, "now"))
        manual.table("release-searches", ["search", "0.2.0", "now", "gain"], _searches(*trees))
        heading = ["a boarding", "0.2.0 (µs)", "now (µs)", "gain"]
        manual.table("release-kernels", heading, _kernels(*trees))


class _Tree:
    def __init__(self, root: Path, scratch: Path) -> None:
        self._root = root
        self._scratch = scratch

    def python(self, *arguments: str) -> str:
        variables = os.environ | {"NUMBA_CACHE_DIR": str(self._scratch / "cache")}
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=self._root, env=variables, capture_output=True, text=True, check=True
        ).stdout

    def microseconds(self, cases: Sequence[_Case]) -> list[float]:
        return list(map(float, self.python("-c", _TIMING, json.dumps(cases)).split()))

    def search(self, flags: str) -> tuple[float, float]:
        """The seconds that it takes, and its winner's ratio."""
        out = self._scratch / str(time.time_ns())
        began = time.perf_counter()
        self.python("-m", "optimizer", *flags.split(), "--out", str(out))
        seconds = time.perf_counter() - began
        script = f"from optimizer import load_run; print(load_run({str(out)!r}).winner.ratio)"
        return seconds, float(self.python("-c", script))


def _searches(then: _Tree, now: _Tree) -> list[list[str]]:
    rows = [_search_row("the main job, with compilation", [then.search("")], [now.search("")])]
    for name, (old, new) in _SEARCHES.items():
        for tree, flags in ((then, old), (now, new)):
            if flags:
                tree.search(f"{flags} --trials 12")  # compiles what these settings need
        before = []
        after = []
        for seed in range(_SEEDS):
            before += [] if old is None else [then.search(f"{old} --seed {seed}")]
            after.append(now.search(f"{new} --seed {seed}"))
        rows.append(_search_row(name, before, after))
    return rows


def _search_row(name: str, *both: list[tuple[float, float]]) -> list[str]:
    medians = [list(map(statistics.median, zip(*runs, strict=True))) for runs in both]
    cells = [f"{median[0]:.1f} s, {median[1]:.4f}" if median else "" for median in medians]
    return [name, *cells, f"{medians[0][0] / medians[1][0]:.2f}×" if all(medians) else ""]


def _kernels(then: _Tree, now: _Tree) -> list[list[str]]:
    cases = {name: (case, case) for name, case in _KERNELS.items()}
    for name, evaluator in _TYPICAL.items():
        nearest = {"k": 3, "passengers": _CROWD}
        cases[name] = (evaluator, "F(3,2)", nearest), (evaluator, "F(3,2)", {"flight": "typical"})
    there, here = zip(*cases.values(), strict=True)
    rounds = [(then.microseconds(there), now.microseconds(here)) for _ in range(_ROUNDS)]
    least = zip(cases, *np.min(rounds, axis=0), strict=True)
    return [[name, f"{old:,.2f}", f"{new:,.2f}", f"{old / new:.2f}×"] for name, old, new in least]
