"""Whether the leaders still lead when the passengers or the congestion differ."""

from contextlib import suppress
from functools import partial

from evaluators.simulation.monte_carlo import affordable
from optimizer.executors.executor import Executor, run_all
from optimizer.ranking.statistic import Statistic, measure
from optimizer.results import Entry, Stress
from optimizer.settings import Settings
from policies import Scenario
from policies.families import BLOCK_FAMILIES

_LEADERS = 3
_CROWDS = {
    "85% load": {"load": 0.85},
    "80% compliance": {"compliance": 0.8},
    "50% in parties": {"parties": 0.5},
}


def stress(settings: Settings, board: list[Entry], executor: Executor) -> list[Stress]:
    """The first three, the best block policy and the best baseline, by simulation."""
    evaluator = stress_evaluator(settings)
    baseline = next(entry for entry in board if entry.name)
    blocks = next(entry for entry in board if entry.family in BLOCK_FAMILIES)
    tested = [entry for entry in board if entry.rank <= _LEADERS or entry in (blocks, baseline)]
    policies = [next(e for e in board if e.name == "random").policy, *(e.policy for e in tested)]
    count = affordable(5_000, len(settings.scenario.cabin.seats))
    cases = _cases(settings.scenario)
    tasks = [
        partial(measure, settings, policy, evaluator, "stress", count, scenario)
        for scenario in cases.values()
        for policy in policies
    ]
    statistics = (
        statistic for statistic in run_all(executor, tasks) if isinstance(statistic, Statistic)
    )
    rows = []
    for case in cases:
        random = next(statistics)
        for entry in tested:
            ratio = dict(
                zip(
                    ("ratio", "ratio_low", "ratio_high"), next(statistics).over(random), strict=True
                )
            )
            rows.append(Stress(case=case, rank=entry.rank, evaluator=evaluator, **ratio))
    return rows


def stress_evaluator(settings: Settings) -> str:
    return "timed" if settings.evaluator == "timed" else "monte-carlo"


def _cases(scenario: Scenario) -> dict[str, Scenario]:
    cases = {"as searched": scenario}
    for case, change in _CROWDS.items():
        cases[case] = scenario.replace(passengers=scenario.passengers.replace(**change))
    for k in (round(scenario.k - 1, 9), round(scenario.k + 1, 9)):
        with suppress(ValueError):  # there is no such k
            cases[f"k = {k:.4g}"] = scenario.replace(k=k)
    return cases
