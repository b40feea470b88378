"""The two simulating evaluators."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from evaluators.estimate import Estimate, NotApplicable, Sampling
from evaluators.simulation.kernels.tables import (
    BAGS_CHECKED,
    BAGS_DISPLACED,
    BOARDING_TIME,
    PASSENGER_TIME,
)
from evaluators.simulation.lowering import NO_BUSES_WITHOUT_A_GATE
from evaluators.simulation.manifest_table import flight_order
from evaluators.simulation.simulator import Simulator, derived_seed
from policies import InputError, Policy, Scenario
from policies.arrays import Floats, Ints
from policies.scenario import has_bags

# By default. They give the mean to a second or less.
BOARDINGS = 100_000
TIMED_BOARDINGS = 20_000
MAX_REPLICATIONS = 100_000_000
_MAX_PASSENGERS_MOVED = 10**11


def affordable(replications: int, seats: int) -> int:
    """As many boardings as cost what `replications` of 180 seats do, and no more than those."""
    return max(int(replications * min(180 / seats, 1) ** 1.3), 8)


@dataclass(frozen=True)
class MonteCarlo:
    """The paper's blocking process or, if `timed`, that with walking, a gate and random delays."""

    timed: bool = False

    def evaluate(self, policy: Policy, scenario: Scenario, sampling: Sampling) -> Estimate:
        if scenario.passengers.bus and not self.timed:
            raise NotApplicable(NO_BUSES_WITHOUT_A_GATE)
        seats = len(scenario.cabin.seats)
        usual = affordable(TIMED_BOARDINGS if self.timed else BOARDINGS, seats)
        count = sampling.replications or in_whole_rounds(usual, scenario)
        if count * seats > _MAX_PASSENGERS_MOVED:
            most = _MAX_PASSENGERS_MOVED // seats
            raise InputError(f"That would take days. Give at most {most:,} replications here.")
        share = math.ceil(count / sampling.jobs)
        last_figure = PASSENGER_TIME if self.timed else BOARDING_TIME
        last_figure = BAGS_DISPLACED if has_bags(scenario) else last_figure

        def run(first: int) -> Floats:
            simulator, groups = Simulator.for_policy(
                policy, scenario, self.timed, last_figure=last_figure
            )
            seed = derived_seed(sampling.seed)
            return simulator.figures(groups[None], seed, min(share, count - first), first)[:, 0]

        if share >= count:
            figures = run(0)
        else:
            with ThreadPoolExecutor(sampling.jobs) as pool:
                figures = np.hstack(list(pool.map(run, range(0, count, share))))
        flights = None
        if scenario.manifest:
            flights = np.resize(flight_order(scenario.manifest), count)
        answer = _summarised(figures[BOARDING_TIME], flights, "s" if self.timed else None)
        if self.timed:
            answer = replace(answer, passenger=_summarised(figures[PASSENGER_TIME], flights, "s"))
        if has_bags(scenario):
            answer = replace(
                answer,
                bags_checked=_summarised(figures[BAGS_CHECKED], flights, None).time,
                bags_displaced=_summarised(figures[BAGS_DISPLACED], flights, None).time,
            )
        return answer


def in_whole_rounds(replications: int, scenario: Scenario) -> int:
    """As many or a few more, so that each flight of a manifest is boarded equally often."""
    flights = scenario.manifest.flights if scenario.manifest else 1
    return -(-replications // flights) * flights


def _summarised(samples: Floats, flights: Ints | None, unit: str | None) -> Estimate:
    """Each flight counts equally. They are given and not drawn, so their spread is no noise."""
    mean = float(samples.mean())
    variance = float(samples.var(ddof=1))
    if flights is not None:
        counts = np.bincount(flights)
        means = np.bincount(flights, samples) / np.maximum(counts, 1)
        mean = float(means[counts > 0].mean())
        if len(samples) >= 2 * len(counts):
            variance = float(((samples - means[flights]) ** 2).sum()) / (len(samples) - len(counts))
    stderr = math.sqrt(variance / len(samples))
    return Estimate(mean, stderr, samples=samples, unit=unit, flights=flights)
