"""Boarding one flight in given groups: by simulation, or with a queue's known times.

Each gives `[figure, boarding]`. `among_equals` orders the parties that share a group.
"""

import numpy as np

from evaluators.simulation.kernels.tables import BAGS_DISPLACED, PASSENGER_TIME
from evaluators.simulation.simulator import Simulator
from optimizer.assignment.known_times import KnownTimes
from optimizer.assignment.parties import PRIORITY, Parties
from policies import Policy
from policies.arrays import Floats, Ints
from policies.scenario import has_bags


class Simulated:
    def __init__(self, parties: Parties) -> None:
        self._parties = parties
        self.among_equals: Ints = np.arange(len(parties))
        self._last_figure = BAGS_DISPLACED if has_bags(parties.scenario) else PASSENGER_TIME
        self._simulator = Simulator(parties.scenario, timed=True, last_figure=self._last_figure)

    def of_groups(self, groups: Ints, seed: int, count: int) -> Floats:
        parties = self._parties
        simulator = self._simulator
        groups_of_seats = np.zeros((len(simulator.model.flight.layers), simulator.seats), int)
        groups_of_seats[:, parties.seat] = groups[parties.party].clip(0)
        return simulator.figures(groups_of_seats[None], seed, count)[:, 0]

    def of_policy(self, policy: Policy, seed: int, count: int) -> Floats:
        simulator, groups = Simulator.for_policy(
            policy, self._parties.scenario, timed=True, last_figure=self._last_figure
        )
        return simulator.figures(groups[None], seed, count)[:, 0]


class Known:
    """Only the order within a group is drawn, for which a fixed number of boardings suffices."""

    def __init__(self, parties: Parties, times: dict[str, Floats]) -> None:
        self._parties = parties
        self.among_equals: Ints = np.arange(len(parties))
        self.times = KnownTimes(parties, times)

    def of_groups(self, groups: Ints, seed: int, count: int) -> Floats:
        return self.times.figures(np.argsort(np.lexsort((self.among_equals, groups))), seed)

    def of_policy(self, policy: Policy, seed: int, count: int) -> Floats:
        first = self._parties.fixed == PRIORITY
        return self.times.figures(np.where(first, PRIORITY, self._parties.under(policy)), seed)
