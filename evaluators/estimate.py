"""What an evaluator is, and what it answers."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from policies import Policy, Scenario
from policies.seats import Floats


class NotApplicable(Exception):
    """An evaluator cannot answer for this policy or scenario. The message says why."""


@dataclass(frozen=True)
class Sampling:
    """For evaluators that draw random numbers. Equal seeds give common random numbers.

    replications: None lets the evaluator choose by the cabin's size.
    jobs: threads to use; it never changes a result.
    """

    seed: int = 0
    replications: int | None = None
    jobs: int = 1


@dataclass(frozen=True)
class Estimate:
    """An expected boarding time.

    stderr: of `time`; 0 for an evaluator that draws nothing.
    T: the paper's normalised time, from an asymptotic evaluator.
    samples: the time of each boarding, from a simulation.
    unit: of the times, where it is not that of the scenario's delays.
    """

    time: float
    stderr: float = 0.0
    T: float | None = None
    samples: Floats | None = field(default=None, repr=False, compare=False)
    unit: str | None = None

    def quantile(self, share: float) -> float:
        """The least time within which that share of the boardings end."""
        if self.samples is None:
            raise NotApplicable("it gives one time, not a distribution, so it has no quantiles")
        return float(np.quantile(self.samples, share, method="inverted_cdf"))


class Evaluator(Protocol):
    """Anything with this method. It must be safe to call from several threads."""

    def evaluate(self, policy: Policy, scenario: Scenario, sampling: Sampling) -> Estimate:
        """The policy's boarding time, or raise `NotApplicable`."""
        ...
