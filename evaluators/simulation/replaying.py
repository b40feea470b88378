"""The boarding of one given queue. Nothing is drawn."""

from dataclasses import replace

import numpy as np

from evaluators.simulation.boarding import Boarding, in_units, one_lane, traced
from evaluators.simulation.kernels.tables import Model
from evaluators.simulation.simulator import Simulator
from evaluators.simulation.walking import walk
from policies import Bus, InputError, Passengers, Queue, Scenario
from policies.arrays import Floats, Ints
from policies.cabin.selection import seat_named
from policies.errors import note
from policies.flight.manifest import manifest_of


def replay(queue: Queue, scenario: Scenario) -> Boarding:
    """Run one given queue. Nothing is drawn: what the queue leaves out is as in the paper.

    Its own bags fill the bins. It fills any buses in its order, and gets off them in that order.

    Args:
        queue: The passengers in order, with their own times where known.
        scenario: The cabin, `k`, any buses, and the delays for a queue without `clear_s`.

    Raises:
        InputError: A seat is unknown or repeated, or the scenario has passenger settings that
            do not come with a flight.
    """
    _refuse_other_passengers(scenario)
    seats = np.array([seat_named(scenario.cabin.seats, name) for name in queue.seats])
    if len(np.unique(seats)) < len(seats):
        raise InputError("The queue has a seat twice. Keep one passenger for each.")
    bus = scenario.passengers.bus
    timed = any(given is not None for given in (queue.clear_s, queue.walk_s, queue.gate_s, bus))
    pace = np.array(queue.walk_s or [0.0] * len(seats))
    gate = np.array(queue.gate_s or [0.0] * len(seats))
    gate = _off_the_buses(gate, bus) if bus else gate
    scenario = _with_only_this_queue(scenario, seats, queue.bags, float(pace[0]))
    simulator = Simulator(scenario, timed, assigned=True)
    model = simulator.model
    passengers, lined_up = one_lane(simulator.queues(simulator.own_groups(), 0, 0), 0)
    if queue.clear_s is not None:
        lined_up.delay[:] = _in_ticks(np.array(queue.clear_s), model)
    lined_up.gate[:] = _in_ticks(gate, model)[: len(lined_up.gate)]
    boarding = traced(model, passengers, lined_up, "s" if timed else scenario.delays.unit)
    if (pace != pace[0]).any():
        walks = walk(scenario, seats, in_units(lined_up.delay, model), pace, gate)
        boarding = replace(boarding, seated=walks.seated, waited_for=walks.waited_for)
    return replace(boarding, bus=np.arange(len(seats)) // bus.holds) if bus else boarding


def _refuse_other_passengers(scenario: Scenario) -> None:
    active = [name for name in scenario.passengers.active if name != "bus"]
    active += ["manifest"] if scenario.manifest else []
    if active and not scenario.flight:
        raise InputError(f"A queue already says who boards when. Drop {', '.join(active)}.")
    if active:
        note(f"A queue says who boards when, so the flight's {', '.join(active)} are not used.")


def _with_only_this_queue(
    scenario: Scenario, seats: Ints, bags: tuple[int, ...] | None, pace: float
) -> Scenario:
    """Everyone has a group of their own."""
    place = np.arange(len(seats))
    columns = {"party": place, "group": place + 1} | ({"bags": np.array(bags)} if bags else {})
    changes = {
        "delays": scenario.delays.model_copy(update={"random": False, "walk_s": pace}),
        "passengers": Passengers(),
        "manifest": manifest_of(scenario.cabin, [seats], **columns),
    }
    return scenario.model_copy(update=changes)


def _off_the_buses(scans: Floats, bus: Bus) -> Floats:
    times = []
    clock = 0.0
    for first in range(0, len(scans), bus.holds):
        riders = scans[first : first + bus.holds]
        clock = max(clock, riders.max() + bus.ride_s)
        times.append(clock + bus.gap_s * np.arange(1, len(riders) + 1))
        clock = times[-1][-1]
    return np.concatenate(times)


def _in_ticks(times: Floats, model: Model) -> Floats:
    return times * model.motion.tick[1] / model.motion.tick[0]
