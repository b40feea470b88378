"""The third stage: when each in the queue passes the gate, and how they block the aisle."""

from typing import Any

import numpy as np

from evaluators.compiling import inlined, stage
from evaluators.simulation.kernels import randomness as rng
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
from evaluators.simulation.kernels.passengers import look_up
from evaluators.simulation.kernels.queue import SITUATION
from evaluators.simulation.kernels.randomness import draw, fraction
from evaluators.simulation.kernels.tables import (
    CLASS,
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
def fix_delays(model: Model, work: Workspace, block: int) -> None:
    """Stowing, and the movements to get past the seats in the way, where all are alike."""
    flight = model.flight
    queue = work.queue
    stow = spread(flight.stow[0], queue.delay)
    movement = spread(flight.movement[0], queue.delay)
    for place in range(queue.length[0]):
        store(
            queue.delay, place, _delay(load(queue.ticket, place), flight.movements, stow, movement)
        )
    for place in range(len(queue.stow)):
        store(queue.stow, place, flight.stow[0])


@stage
def draw_delays(model: Model, work: Workspace, block: int) -> None:
    """By inverse transform sampling, from the tables of quantiles. A fixed time is a table of one.

    A passenger has the same draw wherever they stand. To hash it again is quicker than to fetch it.
    """
    flight = model.flight
    queue = work.queue
    keys = work.passengers.keys[block]
    quantiles = len(flight.movement)
    for place in range(queue.length[0]):
        passenger = load(queue.passenger, place)
        random = convert(draw(keys, rng.TIMES, convert(passenger, keys)), np.int32)
        quantile = random & (quantiles - 1)
        if len(flight.stow) > quantiles:
            kind = gather_own(work.passengers.kind[block], passenger)
            quantile = quantile + look_up(flight.kinds, kind, np.int64(CLASS)) * quantiles
        stow = gather(flight.stow, quantile)
        movement = gather(flight.movement, (random >> QUANTILE_BITS) & (quantiles - 1))
        delay = _delay(load(queue.ticket, place), flight.movements, stow, movement)
        store(queue.delay, place, convert(delay, queue.delay))
        if queue.stow.size:
            store(queue.stow, place, stow)


@stage
def draw_sizes(model: Model, work: Workspace, block: int) -> None:
    flight = model.flight
    queue = work.queue
    keys = work.passengers.keys[block]
    for place in range(queue.length[0]):
        random = draw(keys, rng.SIZE, convert(load(queue.passenger, place), keys))
        size = fraction(random, flight.size_range) + flight.least_size
        store(queue.size, place, convert(size, queue.size))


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
        own = gather(model.flight.own_delay, call)
        store(
            queue.delay, place, where(own < 0, load(queue.delay, place), convert(own, queue.delay))
        )
        if queue.stow.size:
            store(queue.stow, place, where(own < 0, load(queue.stow, place), own))
