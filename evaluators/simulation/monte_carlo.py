"""The two simulating evaluators."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from evaluators.estimate import Estimate, Sampling
from evaluators.layers import own_delays
from evaluators.simulation.simulator import Simulator, derived_seed
from policies import InputError, Policy, Scenario
from policies.arrays import Floats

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
        seats = len(scenario.cabin.seats)
        count = sampling.replications or affordable(
            TIMED_BOARDINGS if self.timed else BOARDINGS, seats
        )
        if count * seats > _MAX_PASSENGERS_MOVED:
            most = _MAX_PASSENGERS_MOVED // seats
            raise InputError(f"That would take days. Give at most {most:,} replications here.")
        share = math.ceil(count / sampling.jobs)

        def run(first: int) -> Floats:
            simulator = Simulator(scenario, self.timed, own_delays(policy, scenario))
            seed = derived_seed(sampling.seed)
            own = min(share, count - first)
            return simulator.times(scenario.group_map(policy)[None], seed, own, first).ravel()

        if share >= count:
            times = run(0)
        else:
            with ThreadPoolExecutor(sampling.jobs) as pool:
                times = np.concatenate(list(pool.map(run, range(0, count, share))))
        stderr = float(times.std(ddof=1)) / math.sqrt(count)
        return Estimate(
            float(times.mean()), stderr, samples=times, unit="s" if self.timed else None
        )
