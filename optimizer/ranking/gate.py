"""Whether the gate, and not the aisle, sets the boarding time."""

import math

import numpy as np

from evaluators.estimate import Estimate, Sampling
from evaluators.simulation.monte_carlo import MonteCarlo
from optimizer.results import GateLimit
from policies import Policy, Scenario

# From this share of the time up, even an aisle without any delay could save only a fifth.
LIMITING_SHARE = 0.8


def gate_alone(scenario: Scenario) -> float:
    """The mean seconds until everyone is through the gate, if nobody is late."""
    return scenario.headcount * scenario.delays.gate_gap_s


def gate_limit(
    policy: Policy, scenario: Scenario, sampling: Sampling, now: Estimate | None = None
) -> GateLimit | None:
    """None where the aisle sets the time. `now` is the timed estimate, if it is known."""
    delays = scenario.delays
    timed = MonteCarlo(timed=True)
    alone = gate_alone(scenario)
    now = now or timed.evaluate(policy, scenario, sampling)
    # Lateness counts from the gate's own times, so a faster gate would seem to hurry the late too.
    if scenario.passengers.late_s or alone < LIMITING_SHARE * now.time:
        return None
    faster = scenario.replace(delays=delays.replace(gate_gap_s=delays.gate_gap_s / 2))
    saved = np.asarray(now.samples) - np.asarray(timed.evaluate(policy, faster, sampling).samples)
    stderr = float(saved.std(ddof=1)) / math.sqrt(len(saved))
    return GateLimit(time=now.time, gate_alone=alone, saved=saved.mean(), saved_stderr=stderr)
