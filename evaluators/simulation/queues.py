"""Queues in bulk, for fitting a flight: those that a policy forms, and the times of given ones."""

import numpy as np

from evaluators.simulation.kernels import boardings
from evaluators.simulation.kernels.lanes import WIDTH, aligned_zeros
from evaluators.simulation.lowering import lower
from evaluators.simulation.manifest_table import flight_order
from evaluators.simulation.simulator import Simulator
from evaluators.simulation.workspace import make_workspace
from policies import Passengers, Policy, Scenario
from policies.arrays import Floats, Ints
from policies.flight.manifest import manifest_of_queues

MAX_SEATS = 2_000  # twice any airliner's; a 32-bit ticket still holds a group for each


def draw_queues(policy: Policy, scenario: Scenario, seed: int, count: int) -> tuple[Ints, Floats]:
    """`[boarding, place]`: each passenger's seat, and when they pass the gate, in seconds."""
    model = lower(scenario, timed=True)
    work = make_workspace(model, True, np.uint32, blocks=1)
    passengers = aligned_zeros((scenario.headcount, WIDTH), np.int32)
    work = work._replace(queue=work.queue._replace(passenger=passengers))
    groups = scenario.group_map(policy).astype(np.int32).reshape(1, -1)
    seats = []
    ticks = []
    for first in range(0, count, WIDTH):
        boardings.simulate(model, work, groups, np.uint64(seed), first, np.empty((1, 1, 1, WIDTH)))
        seats.append(model.seats.seat[passengers.T])
        ticks.append(work.queue.gate.T.copy())
    numerator, denominator = model.motion.tick
    return np.concatenate(seats)[:count], np.concatenate(ticks)[:count] * numerator / denominator


def board_queues(
    queues: list[tuple[Ints, Floats]], scenario: Scenario, seed: int, blocks: int
) -> Floats:
    """`[queue, boarding]`: times of queues of seats and gate times. The rest is drawn."""
    manifest = manifest_of_queues(scenario.cabin, *zip(*queues, strict=True))
    crowd = {name: getattr(scenario.passengers, name) for name in ("classes", "space_spread")}
    given = scenario.model_copy(update={"manifest": manifest, "passengers": Passengers(**crowd)})
    simulator = Simulator(given, timed=True, assigned=True)
    times = simulator.times(simulator.own_groups()[None], seed, blocks * WIDTH * len(queues))
    return times.reshape(-1, len(queues)).T[np.argsort(flight_order(manifest))]
