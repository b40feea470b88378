"""`assign --sequence` on Willamowski and Tillmann's instances, which are not part of the project.

Each line of their file is a JSON object with `cabin`, `k`, `published_s` and `proved`, and with
`seat`, `clear_s` and `walk_s` as lists.
"""

import json
import statistics
import time
import warnings
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from evaluators import replay
from experiments import made_up_logs
from experiments.manual import Manual
from optimizer import assign
from policies import Scenario, load_queue

_COLUMNS = "seat", "clear_s", "walk_s"
_ROUNDING_S = 0.05  # of the published times


def write(manual: Manual, instances: Path) -> None:
    every = [json.loads(line) for line in instances.read_text().splitlines() if line.strip()]
    for instance in every:
        instance["ours_s"], instance["cpu_s"] = _sequenced(instance)
    by_cabin = groupby(every, lambda instance: instance["cabin"])
    rows = [_row(cabin, list(own)) for cabin, own in by_cabin] + [_row("all", every)]
    heading = ["cabin", "instances", "proved optima reached", "mean", "worst", "CPU time each"]
    manual.table("orders", heading, rows)


def _sequenced(instance: dict[str, Any]) -> tuple[float, float]:
    """The time of the order, by a replay of the file that was written, and the CPU's."""
    scenario = Scenario(cabin=instance["cabin"], k=instance["k"])
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        lines = zip(*(instance[name] for name in _COLUMNS), strict=True)
        queue = made_up_logs.write(Path(folder, "queue.csv"), lines, _COLUMNS)
        began = time.process_time()
        assign(queue, scenario, sequence=True, out=Path(folder, "order.csv"), jobs=1)
        spent = time.process_time() - began
        return replay(load_queue(Path(folder, "order.csv"), scenario.cabin), scenario).time, spent


def _row(name: str, instances: list[dict[str, Any]]) -> list[str]:
    gaps = [each["ours_s"] / each["published_s"] - 1 for each in instances]
    proved = [
        each["ours_s"] < each["published_s"] + _ROUNDING_S for each in instances if each["proved"]
    ]
    return [
        name,
        str(len(instances)),
        f"{sum(proved)} of {len(proved)}",
        f"{statistics.mean(gaps):+.1%}",
        f"{round(max(gaps), 4) + 0:+.1%}",
        f"{statistics.median(each['cpu_s'] for each in instances):.1f} s",
    ]
