"""A policy as the asymptotic evaluators see it."""

import math

import numpy as np

from evaluators import geometry
from evaluators.estimate import Estimate, NotApplicable
from evaluators.kernels.pieces import Layout, Turns, lower_turns
from evaluators.lowering import lower_aisle, own_delays
from policies import Cabin, Policy, Scenario
from policies.seats import Floats


def lower_layout(scenario: Scenario, own: Floats | None = None) -> Layout:
    if active := scenario.passengers.active:
        raise NotApplicable(
            f"the limit has a full, obedient cabin, so it cannot honour {', '.join(active)}"
        )
    if scenario.cabin.doors == "both":
        raise NotApplicable("the limit has one door, so it cannot honour a second")
    seats = scenario.cabin.seats
    aisle, tick = lower_aisle(scenario, own, timed=False)
    edges = np.concatenate([[0], np.cumsum(seats.pitches)])
    k = float(len(seats) * geometry.spacing(scenario) / int(edges[-1]))
    return Layout(k, edges / edges[-1], seats.row, aisle.in_the_way, aisle.delay * float(tick))


def lower_policy(policy: Policy, scenario: Scenario) -> tuple[Turns, float]:
    """The groups' pieces, and `k` for the whole aisle."""
    if exact := policy.equal_blocks:
        # The limit sees only proportions, and a cabin with a row for each block has exact ones.
        cabin = Cabin.of(f"{exact.blocks}x1-1")
        section = policy.cabin.main_section.replace(rows=cabin.sections[0].rows)
        cabin = cabin.replace(sections=(section,))
        policy, scenario = Policy.of(cabin, exact, policy.delays), scenario.replace(cabin=cabin)
    layout = lower_layout(scenario, own_delays(policy))
    return lower_turns(layout, policy.turns), layout.k


def in_the_limit(length: float, scenario: Scenario) -> Estimate:
    """The boarding time tends to `2 T sqrt(n)`."""
    return Estimate(time=2 * length * math.sqrt(scenario.headcount), T=length)
