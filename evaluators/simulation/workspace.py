"""The arrays that one thread's boardings write to."""

from typing import Any

import numpy as np

from evaluators.compiling import Array
from evaluators.simulation.kernels.lane_process import FIRST_SLOT
from evaluators.simulation.kernels.lanes import WIDTH, aligned_zeros
from evaluators.simulation.kernels.queue import LEAST_GROUP_BITS, SITUATION_BITS
from evaluators.simulation.kernels.sorting import RADIX_BUCKETS
from evaluators.simulation.kernels.tables import (
    OTHER_CALLS,
    Grouping,
    Model,
    Passengers,
    Queue,
    Staircases,
    Tickets,
    Workspace,
)

_LEAST_RANK_BITS = 16  # with fewer, equal ranks would be common enough to shift a mean


def ticket_type(seats: int, groups: int) -> Any:
    """32 bits, where that leaves enough of them for the rank."""
    group_bits = max((groups + 3).bit_length(), LEAST_GROUP_BITS)
    rank_bits = 32 - group_bits - (seats - 1).bit_length() - SITUATION_BITS
    return np.uint32 if rank_bits >= _LEAST_RANK_BITS else np.uint64


def make_workspace(model: Model, in_lanes: bool, ticket: Any, blocks: int) -> Workspace:
    """With a table for `blocks` of passengers. A column that nothing reads has no rows."""
    table, flight, motion = model
    seats = len(table.seat)
    heads = flight.headcount
    times = flight.stow.dtype
    streams = int(motion.door_streams[-1])
    lanes = (WIDTH,) if in_lanes else ()

    def zeros(dtype: Any, *shape: int) -> Array:
        return aligned_zeros((*shape, *lanes), dtype)

    def in_every_block(values: Array, dtype: Any) -> Array:
        column = zeros(dtype, blocks, len(values))
        column[:] = values[:, None] if in_lanes else values
        return column

    def staircases(positions: Any, clock: Any) -> Staircases:
        ceiling = int(np.iinfo(clock).max) if np.issubdtype(clock, np.integer) else np.inf
        shape = streams, heads + FIRST_SLOT + 1
        steps = np.zeros(streams if in_lanes else (streams, 2), np.int64)
        return Staircases(zeros(positions, *shape), zeros(clock, *shape), steps, ceiling)

    varied = 0 if flight.alike else seats
    sized = flight.size_range > 0
    position, delay = (np.int32, times) if in_lanes else (np.int64, np.float64)
    if in_lanes:
        narrow = staircases(np.int16, np.uint16)
        wide = staircases(np.int32, times)
    else:
        narrow = wide = staircases(position, delay)
    return Workspace(
        keys=zeros(np.uint32, 2),
        passengers=Passengers(
            party=in_every_block(np.arange(seats), np.uint32),
            rank=zeros(np.uint32, blocks, seats),
            kind=zeros(np.int32, blocks, seats),
            call=zeros(np.int32, blocks, seats),
            stow=in_every_block(np.full(varied, flight.stow[0]), times),
            movement=in_every_block(np.full(varied, flight.movement[0]), times),
            size=zeros(np.int32, blocks, seats if sized else 0),
            gap=in_every_block(np.full(heads if motion.timed else 0, flight.gate_gap[0]), times),
            tie_break=zeros(np.uint32, blocks, 1),
        ),
        grouping=Grouping(
            group=zeros(np.int32, len(flight.layers) * seats + OTHER_CALLS),
            slot=np.zeros(seats, np.uint32),
            ends=np.zeros(seats + 1, np.int64),
            sizes=np.zeros(2, np.int64),
        ),
        tickets=Tickets(
            ticket=zeros(ticket, seats + 1),
            spare=np.zeros(0 if in_lanes else seats, ticket),
            counts=np.zeros(0 if in_lanes else RADIX_BUCKETS, np.int32),
            group=zeros(np.int32, seats),
            delay=zeros(times, varied),
        ),
        queue=Queue(
            passenger=zeros(np.int32, heads if sized or not in_lanes else 0),
            stream=zeros(np.int32, heads if streams > 1 else 0),
            position=zeros(position, heads),
            delay=zeros(delay, 0 if in_lanes and motion.in_rounds else heads),
            size=zeros(np.int32, heads if sized else 0),
            gate=zeros(delay, heads if motion.timed else 0),
        ),
        narrow=narrow,
        wide=wide,
    )
