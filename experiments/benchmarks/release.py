"""This tree beside a checkout of the last release, through the interface that both have."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from experiments.manual import Manual

_HERE = Path(__file__).parents[2]
_ROUNDS = 3
_SEEDS = 3
# It prints the least time of a boarding, in microseconds. `evaluate` would add random boarding's.
_TIMING = """
import json, sys, timeit
from evaluators.simulation.simulator import Simulator
from policies import Scenario, load_policy

for timed, settings in json.loads(sys.argv[1]):
    scenario = Scenario(**settings)
    maps = load_policy("reverse-pyramid:5", scenario.cabin).group_index[None]
    simulator = Simulator(scenario, timed)
    seconds = timeit.repeat(lambda: simulator.times(maps, 0, 1600), number=1, repeat=60)
    print(1e6 * min(seconds) / 1600)
"""
_KERNELS: dict[str, tuple[bool, dict[str, Any]]] = {
    "the paper's flight and process": (False, {}),
    "the typical flight of an A320, timed": (True, {"cabin": "a320", "flight": "typical"}),
    "the typical flight of a 777, timed": (True, {"cabin": "b777", "flight": "typical"}),
}
_SEARCHES = {"the main job": "", "`--flight typical`": "--flight typical"}


def write(manual: Manual, checkout: Path) -> None:
    with TemporaryDirectory() as scratch:
        trees = _Tree(checkout, Path(scratch, "then")), _Tree(_HERE, Path(scratch, "now"))
        manual.table("release-searches", ["search", "0.3.0", "now", "gain"], _searches(*trees))
        heading = ["a boarding", "0.3.0 (µs)", "now (µs)", "gain"]
        manual.table("release-kernels", heading, _kernels(*trees))


class _Tree:
    def __init__(self, root: Path, scratch: Path) -> None:
        self._root = root
        self._scratch = scratch

    def python(self, *arguments: str) -> str:
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=self._root, capture_output=True, text=True, check=True
        ).stdout

    def microseconds(self) -> list[float]:
        cases = json.dumps(list(_KERNELS.values()))
        return list(map(float, self.python("-c", _TIMING, cases).split()))

    def search(self, flags: str) -> tuple[float, float]:
        """The seconds that it takes, and its winner's ratio."""
        out = self._scratch / str(time.time_ns())
        began = time.perf_counter()
        self.python("-m", "optimizer", *flags.split(), "--out", str(out))
        seconds = time.perf_counter() - began
        script = f"from optimizer import load_run; print(load_run({str(out)!r}).winner.ratio)"
        return seconds, float(self.python("-c", script))


def _searches(then: _Tree, now: _Tree) -> list[list[str]]:
    rows = []
    for name, flags in _SEARCHES.items():
        for tree in (then, now):
            tree.search(f"{flags} --trials 24")  # to compile
        seeded = [f"{flags} --seed {seed}" for seed in range(_SEEDS)]
        rows.append(_search_row(name, [(then.search(own), now.search(own)) for own in seeded]))
    return rows


def _search_row(name: str, pairs: list[tuple[tuple[float, float], ...]]) -> list[str]:
    cells = [f"{seconds:.1f} s, {ratio:.4f}" for seconds, ratio in np.median(pairs, axis=0)]
    gain = statistics.median(old[0] / new[0] for old, new in pairs)
    return [name, *cells, f"{gain:.2f}×"]


def _kernels(then: _Tree, now: _Tree) -> list[list[str]]:
    rounds = [(then.microseconds(), now.microseconds()) for _ in range(_ROUNDS)]
    least = zip(_KERNELS, *np.min(rounds, axis=0), strict=True)
    return [[name, f"{old:,.2f}", f"{new:,.2f}", f"{old / new:.2f}×"] for name, old, new in least]
