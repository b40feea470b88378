"""A policy as the asymptotic evaluators see it."""

import math

import numpy as np

from evaluators.asymptotic.kernels.pieces import Groups, Layout, lower_groups
from evaluators.estimate import Estimate, NotApplicable
from evaluators.simulation.geometry import passenger_size
from evaluators.simulation.lowering import own_delays
from policies import Cabin, Policy, Scenario
from policies.arrays import Floats
from policies.cabin.seats import FORWARD


def lower_layout(scenario: Scenario, own: Floats | None = None) -> Layout:
    """`own` holds each seat's own delay, or NaN."""
    _require_one_aisle_of_obedient_passengers(scenario)
    seats = scenario.cabin.seats
    row, pitches = seats.row, seats.pitches
    if enters_at_the_rear(scenario.cabin):
        row, pitches = len(pitches) - 1 - row, pitches[::-1]
    edges = np.concatenate([[0], np.cumsum(pitches)])
    k = float(len(seats) * passenger_size(scenario) / int(edges[-1]))
    delay = np.tile(np.array(scenario.delays.by_situation, dtype=float), (len(seats), 1))
    if own is not None:
        delay = np.where(np.isnan(own)[:, None], delay, own[:, None])
    row, in_the_way = np.ascontiguousarray(row), np.ascontiguousarray(seats.in_the_way())
    return Layout(k, edges / edges[-1], row, np.argsort(row, kind="stable"), in_the_way, delay)


def enters_at_the_rear(cabin: Cabin) -> bool:
    return bool((cabin.seats.direction == FORWARD).all())


def _require_one_aisle_of_obedient_passengers(scenario: Scenario) -> None:
    seats = scenario.cabin.seats
    if active := scenario.passengers.active:
        raise NotApplicable(
            f"the limit has a full, obedient cabin, so it cannot honour {', '.join(active)}"
        )
    if seats.aisles > 1:
        raise NotApplicable("the limit has one aisle, so it cannot honour a queue shared by more")
    if len(seats.doors) > 1:
        raise NotApplicable("the limit has one door, so it cannot honour a second")
    if seats.doors[0] not in (0, len(seats.numbers)):
        raise NotApplicable("the limit has its door at one end, so it cannot honour one in between")


def lower_policy(policy: Policy, scenario: Scenario) -> tuple[Groups, float]:
    """The groups' pieces, and `k` for the whole aisle."""
    if exact := policy.equal_blocks:
        # The limit sees only proportions, and a cabin with a row for each block has exact ones.
        cabin = Cabin.of(f"{exact.blocks}x1-1")
        section = policy.cabin.main_section.replace(rows=cabin.sections[0].rows)
        cabin = cabin.replace(sections=(section,))
        policy, scenario = Policy.of(cabin, exact, policy.delays), scenario.replace(cabin=cabin)
    layout = lower_layout(scenario, own_delays(policy))
    return lower_groups(layout, policy.group_index), layout.k


def in_the_limit(length: float, scenario: Scenario) -> Estimate:
    """The boarding time tends to `2 T sqrt(n)`."""
    return Estimate(time=2 * length * math.sqrt(scenario.headcount), T=length)
