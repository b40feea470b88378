"""One boarding in full: who sat when, and the chain of passengers that set the time."""

from dataclasses import dataclass

import numpy as np

from evaluators.kernels import boardings
from evaluators.lowering import own_delays
from evaluators.simulation import Simulation, stream_of
from evaluators.walking import walk
from policies import InputError, Policy, Queue, Scenario
from policies.seats import Floats, Ints
from policies.selection import seat_named


@dataclass(frozen=True, eq=False)
class Boarding:
    """Arrays in boarding order, with times in `unit`.

    queue: each passenger's seat, as an index into the cabin's.
    waited_for: the place in the queue of whoever held them up last, or -1.
    """

    queue: Ints
    gate: Floats
    delay: Floats
    seated: Floats
    waited_for: Ints
    unit: str

    @property
    def time(self) -> float:
        return float(self.seated.max())

    @property
    def critical_path(self) -> list[int]:
        """Places in the queue, first to last: each held up the next, and the last sat last."""
        path = [int(self.seated.argmax())]
        while self.waited_for[path[-1]] >= 0:
            path.append(int(self.waited_for[path[-1]]))
        return path[::-1]


def one_boarding(
    policy: Policy, scenario: Scenario, *, seed: int = 0, replication: int = 0, timed: bool = False
) -> Boarding:
    """The boarding behind `samples[replication]` of the simulation with that seed."""
    simulation = Simulation(scenario, timed, own_delays(policy))
    work = simulation.queue(policy.turns, stream_of(seed), replication)
    return _traced(simulation, work, scenario.headcount, "s" if timed else scenario.delays.unit)


def replay(queue: Queue, scenario: Scenario) -> Boarding:
    """Run one given queue. Nothing is drawn: what the queue leaves out is as in the paper."""
    if active := scenario.passengers.active:
        raise InputError(f"A queue already says who boards when. Drop {', '.join(active)}.")
    seats = np.array([seat_named(scenario.cabin.seats, name) for name in queue.seats])
    if len(np.unique(seats)) < len(seats):
        raise InputError("The queue has a seat twice. Keep one passenger for each.")
    count = len(seats)
    timed = any(times is not None for times in (queue.clear_s, queue.walk_s, queue.gate_s))
    pace, gate = np.array(queue.walk_s or [0.0] * count), np.array(queue.gate_s or [0.0] * count)
    delays = scenario.delays.model_copy(update={"random": False, "walk_s": float(pace[0])})
    simulation = Simulation(scenario.model_copy(update={"delays": delays}), timed)
    work = boardings.make_work(simulation.seats)
    work.queue[:] = np.pad(seats, (0, simulation.seats - count), constant_values=simulation.seats)
    boardings.time_queue(simulation.aisle, simulation.pace, np.uint64(0), work)
    work.timing[0, :count] = gate
    if queue.clear_s is not None:
        work.delay[:count] = queue.clear_s
    if (pace == pace[0]).all():
        return _traced(simulation, work, count, "s" if timed else delays.unit)
    walks = walk(scenario, seats, work.delay[:count], pace, gate)
    return Boarding(seats, gate, work.delay[:count], walks.seated, walks.waited_for, "s")


def _traced(simulation: Simulation, work: boardings.Work, count: int, unit: str) -> Boarding:
    trail = np.zeros((3, simulation.seats + 3))
    boardings.trace(simulation.aisle, simulation.pace, work, trail)
    return Boarding(
        queue=work.queue[:count].astype(np.int64),
        gate=work.timing[0, :count],
        delay=simulation.in_units(work.delay[:count]),
        seated=simulation.in_units(trail[0, :count]),
        waited_for=trail[1, :count].astype(np.int64),
        unit=unit,
    )
