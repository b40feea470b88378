"""Evaluations as plain numbers."""

import math
from collections.abc import Sequence

from evaluators import evaluate
from policies import Scenario


def ratios(policies: Sequence[str], scenario: Scenario, evaluator: str) -> list[float]:
    """Each policy's ratio to random boarding; NaN where the evaluator does not apply."""
    return [
        result.ratio or math.nan for result in evaluate(policies, scenario, evaluators=evaluator)
    ]


def mean_time(
    policy: str, scenario: Scenario, evaluator: str, replications: int | None = None
) -> tuple[float, float]:
    """With its standard error."""
    (result,) = evaluate(policy, scenario, evaluators=evaluator, replications=replications)
    if result.estimate is None:
        raise SystemExit(f"{evaluator} has no time for {policy}: {result.reason}")
    return result.estimate.time, result.estimate.stderr
