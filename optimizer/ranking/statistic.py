"""A policy's mean or percentile with its uncertainty, and paired comparisons of two."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from evaluators import Estimate, NotApplicable, Sampling
from evaluators.evaluation import EvaluatorError, estimate
from evaluators.simulation.simulator import derived_seed
from optimizer.interval import Interval
from optimizer.settings import Settings
from policies import Policy, Scenario
from policies.arrays import Floats

_BATCHES = 100


class Statistic(NamedTuple):
    """The objective's statistic.

    batches: the same statistic of consecutive boardings, which common random numbers pair with
        another policy's. Empty if the evaluator gave no samples.
    """

    time: float
    stderr: float
    batches: Floats
    unit: str

    @property
    def standing(self) -> tuple[float, float]:
        """For sorting. It ignores rounding noise, and parts equal percentiles by their batches."""
        return float(f"{self.time:.7g}"), float(self.batches.sum())

    def interval(self, contenders: int = 1) -> Interval:
        """At 95%. The lowest of several `contenders` was lucky, so its upper end is further."""
        return _around(self.time, self.stderr, len(self.batches), contenders)

    def less(self, other: "Statistic", contenders: int = 1) -> Interval:
        """If `other` is the lowest of several `contenders`, the lower end is further."""
        error = self._gap_error(other, 1)
        gap = _around(other.time - self.time, error, len(self.batches), contenders)
        return Interval(self.time - other.time, 0.0 - gap.high, 0.0 - gap.low)

    def is_slower_than(self, other: "Statistic", contenders: int = 1) -> bool:
        """Beyond the noise of the simulation, and of rounding."""
        return self.less(other, contenders).low > 1e-7 * other.time

    def over(self, other: "Statistic", contenders: int = 1) -> Interval:
        ratio = self.time / other.time
        error = self._gap_error(other, ratio) / other.time
        return _around(ratio, error, len(self.batches), contenders)

    def _gap_error(self, other: "Statistic", weight: float) -> float:
        """The standard error of `self - weight * other`."""
        if len(self.batches) == len(other.batches) > 1:
            return _batch_error(self.batches - weight * other.batches)
        return 0.0 if self is other else math.hypot(self.stderr, weight * other.stderr)


class Missing(NamedTuple):
    """Why there is no figure. It is a `fault` if the evaluator broke rather than declined."""

    reason: str
    fault: bool


def sampling_for(settings: Settings, purpose: str, replications: int | None = None) -> Sampling:
    """The seed has 31 bits, which any plug-in's generator takes."""
    return Sampling(derived_seed(settings.seed, purpose) >> 33, replications)


def measure(
    settings: Settings,
    policy: Policy,
    evaluator: str,
    purpose: str,
    replications: int | None = None,
    scenario: Scenario | None = None,
) -> Statistic | Missing:
    """One policy under one evaluator, on the random numbers of that `purpose`."""
    scenario = scenario or settings.scenario
    try:
        answer = estimate(
            evaluator, policy, scenario, sampling_for(settings, purpose, replications)
        )
        return statistic_of(answer, settings.objective, answer.unit or scenario.delays.unit)
    except NotApplicable as reason:
        return Missing(str(reason), fault=False)
    except EvaluatorError as error:
        return Missing(str(error), fault=True)


def statistic_of(answer: Estimate, objective: str, unit: str) -> Statistic:
    samples = np.zeros(0) if answer.samples is None else answer.samples
    count = min(_BATCHES, len(samples))
    batches = samples[: len(samples) - len(samples) % max(count, 1)].reshape(
        count, -1 if count else 0
    )
    if objective == "mean":
        return Statistic(
            answer.time, answer.stderr, batches.mean(axis=1) if count else samples, unit
        )
    time = answer.quantile(0.9)
    spread = 1.96 * math.sqrt(0.9 * 0.1 / len(samples))  # in the share of boardings below it
    low = answer.quantile(max(0.9 - spread, 0))
    high = answer.quantile(min(0.9 + spread, 1))
    tails = np.quantile(batches, 0.9, axis=1, method="inverted_cdf")
    return Statistic(time, max(time - low, high - time) / 1.96, tails, unit)


def _batch_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def _around(value: float, error: float, batches: int, contenders: int = 1) -> Interval:
    freedom = batches - 1 if batches > 1 else 1e9
    below, above = (float(stdtrit(freedom, 1 - 0.025 / n)) * error for n in (1, contenders))
    return Interval(value, value - below, value + above)
