"""What an evaluator is, and what it answers."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from policies import Policy, Scenario
from policies.arrays import Floats, Ints


class NotApplicable(Exception):
    """An evaluator cannot answer for this policy or scenario. The message says why."""


@dataclass(frozen=True)
class Sampling:
    """For evaluators that draw random numbers. Equal seeds give common random numbers.

    Args:
        seed: Of the random numbers.
        replications: How many boardings; None lets the evaluator choose by the cabin's size.
        jobs: Threads to use. It never changes a result.
    """

    seed: int = 0
    replications: int | None = None
    jobs: int = 1


@dataclass(frozen=True)
class Estimate:
    """An expected boarding time.

    Args:
        time: The mean.
        stderr: Of `time`; 0 for an evaluator that draws nothing.
        T: The paper's normalised time, from an asymptotic evaluator.
        samples: The time of each boarding, from a simulation. Of more than a million, the first
            million are kept, and quantiles come from those.
        unit: Of the times, where it is not that of the scenario's delays.
        passenger: The same for a passenger's own time, from the gate to their seat, as the mean
            over a boarding's passengers. The timed process gives it.
        flights: With a manifest, the flight of each of the `samples`, from 0.
        bags_checked: With bins, the mean number of bags that are checked at the gate.
        bags_displaced: The same for bags that are stowed in another bin than their owner's.
    """

    time: float
    stderr: float = 0.0
    T: float | None = None
    samples: Floats | None = field(default=None, repr=False, compare=False)
    unit: str | None = None
    passenger: "Estimate | None" = field(default=None, repr=False)
    flights: Ints | None = field(default=None, repr=False, compare=False)
    bags_checked: float | None = None
    bags_displaced: float | None = None

    def quantile(self, share: float) -> float:
        """The least time within which that share of the boardings end.

        Args:
            share: From 0 to 1.

        Raises:
            NotApplicable: There are no samples.
        """
        if self.samples is None:
            raise NotApplicable("it gives one time, not a distribution, so it has no quantiles")
        return float(np.quantile(self.samples, share, method="inverted_cdf"))


class Evaluator(Protocol):
    """Anything with this method. It must be safe to call from several threads.

    It is given scenarios with a manifest only if it also has `takes_manifests = True`.
    """

    def evaluate(self, policy: Policy, scenario: Scenario, sampling: Sampling) -> Estimate:
        """The policy's boarding time.

        Args:
            policy: A policy on the scenario's cabin.
            scenario: The cabin and the flight.
            sampling: The seed and the effort, if the evaluator draws random numbers.

        Raises:
            NotApplicable: It cannot honour the policy or a setting.
        """
        ...
