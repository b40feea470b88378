"""The third stage: when each in the queue passes the gate, and how long they block the aisle."""

from typing import Any

import numpy as np

from evaluators.compiling import inlined, stage
from evaluators.simulation.kernels.grouping import GROUP_BITS
from evaluators.simulation.kernels.lanes import (
    convert,
    gather,
    gather_own,
    load,
    some,
    spread,
    store,
    where,
)
from evaluators.simulation.kernels.queue import SITUATION
from evaluators.simulation.kernels.tables import (
    LATE,
    OTHER_CALLS,
    QUANTILE_BITS,
    Model,
    Workspace,
)


@stage
def pass_the_gate(model: Model, work: Workspace, block: int) -> None:
    """A place that nobody takes gets the time 0, so that it holds up no one."""
    queue = work.queue
    gate = work.passengers.gate[block]
    for place in range(queue.length[0]):
        time = convert(load(gate, place), queue.gate)
        store(queue.gate, place, where(load(queue.position, place) < 0, 0, time))


@stage
def wait_for_the_late(model: Model, work: Workspace, block: int) -> None:
    """A late party's rank is the quantile of its lateness, so they queue as they arrive."""
    lateness = model.flight.lateness
    grouping = work.grouping
    queue = work.queue
    group_bits = grouping.sizes[GROUP_BITS]
    ticket_bits = 8 * queue.ticket.itemsize
    late = convert(load(grouping.group, len(grouping.group) - OTHER_CALLS + LATE), queue.ticket)
    punctual_end = waited = spread(0, queue.gate)
    for place in range(queue.length[0]):
        own = load(queue.ticket, place)
        time = load(queue.gate, place)
        is_late = (own >> (ticket_bits - group_bits)) == late
        punctual_end = where(is_late, punctual_end, time)
        if some(is_late):
            quantile = convert((own << group_bits) >> (ticket_bits - QUANTILE_BITS), np.int32)
            after = convert(gather(lateness, min(quantile, len(lateness) - 1)), queue.gate)
            waited = where(is_late, max(waited, punctual_end + after - time), waited)
            store(queue.gate, place, where(is_late, time + waited, time))


@stage
def find_delays(model: Model, work: Workspace, block: int) -> None:
    """Stowing, and the movements that it takes to get past the seats in the way."""
    flight = model.flight
    queue = work.queue
    own_stow = work.passengers.stow[block]
    own_movement = work.passengers.movement[block]
    stow = spread(flight.stow[0], own_stow)
    movement = spread(flight.movement[0], own_movement)
    if flight.alike:  # a loop of its own, so that the four delays are worked out only once
        for place in range(queue.length[0]):
            delay = _delay(load(queue.ticket, place), flight.movements, stow, movement)
            store(queue.delay, place, convert(delay, queue.delay))
        return
    for place in range(queue.length[0]):
        passenger = load(queue.passenger, place)
        stow = gather_own(own_stow, passenger)
        movement = gather_own(own_movement, passenger)
        delay = _delay(load(queue.ticket, place), flight.movements, stow, movement)
        store(queue.delay, place, convert(delay, queue.delay))


@inlined
def _delay(ticket: Any, movements: tuple[int, int, int, int], stow: Any, movement: Any) -> Any:
    situation = ticket & SITUATION
    low = where(situation == 0, stow + movement * movements[0], stow + movement * movements[1])
    high = where(situation == 2, stow + movement * movements[2], stow + movement * movements[3])
    return where(situation < 2, low, high)


@stage
def take_own_delays(model: Model, work: Workspace, block: int) -> None:
    """A group's own delay replaces all of the delay model's."""
    queue = work.queue
    own_seat = work.passengers.seat[block]
    layer = work.passengers.layer[block]
    for place in range(queue.length[0]):
        passenger = load(queue.passenger, place)
        seat = gather_own(own_seat, passenger) if len(own_seat) else passenger
        call = gather_own(layer, passenger) * len(layer) + gather(model.seats.seat, seat)
        own = convert(gather(model.flight.own_delay, call), queue.delay)
        store(queue.delay, place, where(own < 0, load(queue.delay, place), own))
