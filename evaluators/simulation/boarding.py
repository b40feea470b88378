"""One boarding in full: who sat when, and the chain of passengers that set the time."""

from dataclasses import dataclass, replace

import numpy as np

from evaluators.layers import own_delays
from evaluators.simulation.kernels import boardings
from evaluators.simulation.kernels.scalar_process import OWNERS, SEATED, WAITED_FOR
from evaluators.simulation.kernels.tables import ABSENT, CLASS, LATE, LAYER, Model, Workspace
from evaluators.simulation.lowering import lower
from evaluators.simulation.simulator import Simulator, derived_seed
from evaluators.simulation.walking import walk
from evaluators.simulation.workspace import make_workspace
from policies import InputError, Passengers, Policy, Queue, Scenario
from policies.arrays import Floats, Ints, Mask
from policies.cabin.selection import seat_named
from policies.errors import note


@dataclass(frozen=True, eq=False)
class Boarding:
    """One boarding, as arrays in boarding order.

    Attributes:
        queue: Each passenger's seat, as an index into the cabin's.
        gate: When each could enter at the earliest.
        delay: How long each blocked the aisle.
        seated: When each sat down.
        waited_for: The place in the queue of whoever held them up last, or -1.
        unit: Of the times: "s" or "rounds".
        group: The group that the policy gives each one, from 1; None in a replay.
        passenger_class: Each one's, as an index into the flight's; None without classes.
        size: The aisle that each took, in pitches; None where all take the same.
        stowing: The part of each delay that is not seat shuffles; None in a replay.
        late: Whether each missed every call; None in a replay.
    """

    queue: Ints
    gate: Floats
    delay: Floats
    seated: Floats
    waited_for: Ints
    unit: str
    group: Ints | None = None
    passenger_class: Ints | None = None
    size: Floats | None = None
    stowing: Floats | None = None
    late: Mask | None = None

    @property
    def time(self) -> float:
        """When the last passenger sat down."""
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
    """The boarding behind one of a simulation's `samples`.

    Args:
        policy: A policy on the scenario's cabin.
        scenario: The cabin and the flight.
        seed: That of the simulation.
        replication: Which sample, from 0.
        timed: The timed process, in place of the paper's.

    Raises:
        InputError: The policy does not fit the scenario, or the replication is negative.
    """
    groups = scenario.group_map(policy)
    if replication < 0:
        raise InputError(f"replication cannot be {replication}. Count them from 0.")
    simulator = Simulator(scenario, timed, own_delays(policy, scenario), lanes=False)
    model = simulator.model
    work = simulator.workspace(policy.group_count)
    boardings.line_up(model, work, groups.ravel(), np.uint64(derived_seed(seed)), replication)
    boarding = _traced(model, work, "s" if timed else scenario.delays.unit)
    kind = model.flight.kinds[work.passengers.kind[0, work.queue.passenger]]
    stow = np.full(len(kind), model.flight.stow[0])
    if not model.flight.alike:
        stow = work.passengers.stow[0, work.queue.passenger]
    a_pitch = model.seats.pitch * scenario.cabin.main_pitch
    return replace(
        boarding,
        group=groups[kind[:, LAYER], boarding.queue] + 1,
        passenger_class=kind[:, CLASS] if scenario.passengers.classes else None,
        size=work.queue.size / a_pitch if len(work.queue.size) else None,
        stowing=_in_units(stow.astype(float), model),
        late=work.passengers.call[0, work.queue.passenger] == groups.size + LATE,
    )


def ways_of(boarding: Boarding, scenario: Scenario) -> list[tuple[Floats, Floats]]:
    """Everyone's way down the aisle in a timed boarding, as in `Walks`."""
    pace = np.full(len(boarding.queue), scenario.delays.walk_s)
    return walk(scenario, boarding.queue, boarding.delay, pace, boarding.gate, boarding.size).ways


def replay(queue: Queue, scenario: Scenario) -> Boarding:
    """Run one given queue. Nothing is drawn: what the queue leaves out is as in the paper.

    Args:
        queue: The passengers in order, with their own times where known.
        scenario: The cabin, `k`, and the delays for a queue without `clear_s`.

    Raises:
        InputError: A seat is unknown or repeated, or the scenario has passenger settings that
            do not come with a flight.
    """
    if active := scenario.passengers.active:
        if not scenario.flight:
            raise InputError(f"A queue already says who boards when. Drop {', '.join(active)}.")
        note(f"A queue says who boards when, so the flight's {', '.join(active)} are not used.")
        scenario = scenario.replace(passengers=Passengers())
    seats = np.array([seat_named(scenario.cabin.seats, name) for name in queue.seats])
    if len(np.unique(seats)) < len(seats):
        raise InputError("The queue has a seat twice. Keep one passenger for each.")
    count = len(seats)
    timed = any(times is not None for times in (queue.clear_s, queue.walk_s, queue.gate_s))
    pace = np.array(queue.walk_s or [0.0] * count)
    gate = np.array(queue.gate_s or [0.0] * count)
    delays = scenario.delays.model_copy(update={"random": False, "walk_s": float(pace[0])})
    model, work = _given_queue(lower(scenario.model_copy(update={"delays": delays}), timed), seats)
    if queue.clear_s is not None:
        work.queue.delay[:] = _in_ticks(np.array(queue.clear_s), model)
    if (pace == pace[0]).all():
        work.queue.gate[:] = _in_ticks(gate, model)[: len(work.queue.gate)]
        return _traced(model, work, "s" if timed else delays.unit)
    delay = _in_units(work.queue.delay, model)
    walks = walk(scenario, seats, delay, pace, gate)
    return Boarding(seats, gate, delay, walks.seated, walks.waited_for, "s")


def _given_queue(model: Model, seats: Ints) -> tuple[Model, Workspace]:
    """The table of passengers that sorts into this queue: one group, and ranks by place."""
    model = model._replace(flight=model.flight._replace(headcount=len(seats), obedient=False))
    work = make_workspace(model, False, np.uint64, blocks=1)
    all_seats = len(model.seats.seat)
    passenger = np.argsort(model.seats.seat)[seats]
    work.passengers.call[0] = all_seats + ABSENT
    work.passengers.call[0, passenger] = seats
    work.passengers.rank[0, passenger] = np.arange(len(seats)) * (2**32 // len(seats) - 1)
    boardings.line_up(model, work, np.zeros(all_seats, np.int32), np.uint64(0), -1)
    return model, work


def _traced(model: Model, work: Workspace, unit: str) -> Boarding:
    streams, steps = work.wide.stop.shape
    trail = np.zeros((OWNERS + streams, steps))
    count = len(work.queue.delay)
    boardings.trace(work.queue, model.motion, work.wide, trail)
    return Boarding(
        queue=model.seats.seat[work.queue.passenger].astype(np.int64),
        gate=_in_units(work.queue.gate, model) if model.motion.timed else np.zeros(count),
        delay=_in_units(work.queue.delay, model),
        seated=_in_units(trail[SEATED, :count], model),
        waited_for=trail[WAITED_FOR, :count].astype(np.int64),
        unit=unit,
    )


def _in_units(ticks: Floats, model: Model) -> Floats:
    return ticks * model.motion.tick[0] / model.motion.tick[1]


def _in_ticks(times: Floats, model: Model) -> Floats:
    return times * model.motion.tick[1] / model.motion.tick[0]
