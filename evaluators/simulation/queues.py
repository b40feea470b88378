"""Queues in bulk, for fitting a flight: those that a policy forms, and the times of given ones."""

import math
from collections.abc import Iterator

import numpy as np

from evaluators.simulation.kernels import boardings
from evaluators.simulation.kernels.lanes import WIDTH, aligned_zeros
from evaluators.simulation.lowering import lower
from evaluators.simulation.workspace import make_workspace
from policies import Policy, Scenario
from policies.arrays import Floats, Ints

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
        boardings.simulate(model, work, groups, np.uint64(seed), first, np.empty((1, 1, WIDTH)))
        seats.append(model.seats.seat[passengers.T])
        ticks.append(work.queue.gate.T.copy())
    numerator, denominator = model.motion.tick
    return np.concatenate(seats)[:count], np.concatenate(ticks)[:count] * numerator / denominator


def board_queues(
    queues: list[tuple[Ints, Floats]], scenario: Scenario, seed: int, blocks: int
) -> Iterator[Floats]:
    """Boarding times of each queue of seats and gate times. Delays, classes and sizes are drawn.

    A queue is a policy with a group for each passenger, and a last one for the empty seats.
    """
    slowest_gate = math.ceil(max(gate[-1] for _, gate in queues) / len(scenario.cabin.seats))
    crowd = {name: getattr(scenario.passengers, name) for name in ("classes", "space_spread")}
    # The gate's own gap is not drawn from. It only makes the clock long enough.
    delays = scenario.delays.replace(gate_gap_s=slowest_gate)
    passengers = type(scenario.passengers)(**crowd)
    model = lower(scenario.replace(delays=delays, passengers=passengers), timed=True)
    numerator, denominator = model.motion.tick
    table = model.flight
    table = table._replace(obedient=True, layers=table.layers[:1], gate_gap=table.gate_gap[:1])
    for number, (seats, gate) in enumerate(queues):
        own = model._replace(flight=table._replace(headcount=len(seats)))
        work = make_workspace(own, True, np.uint32, 1)
        times = np.empty((1, blocks, WIDTH))
        ticks = gate * denominator / numerator
        whole = np.issubdtype(work.passengers.gap.dtype, np.integer)
        work.passengers.gap[0] = np.diff(ticks.round() if whole else ticks, prepend=0)[:, None]
        groups = np.full((1, len(model.seats.seat)), len(seats) - 1, np.int32)
        groups += len(seats) < groups.size
        groups[0, seats] = np.arange(len(seats))
        boardings.simulate(own, work, groups, np.uint64(seed), number * times.size, times)
        yield times.ravel()
