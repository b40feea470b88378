"""Many boardings of one scenario, on the fastest kernel that is exact for it."""

from hashlib import blake2b
from typing import Any

import numpy as np

from evaluators.kernels import boardings, lane_boardings, lane_queues
from evaluators.kernels.forms import SITUATIONS
from evaluators.kernels.lanes import WIDTH
from evaluators.lowering import lower_aisle, lower_crowd, lower_pace
from policies import Scenario
from policies.seats import Floats, Ints

_MAX_LANE_SEATS = 20_000  # beyond it, lanes take more memory than their speed is worth
_NARROW_CEILING = np.iinfo(np.uint16).max


def stream_of(*purpose: object) -> int:
    """A stream of random numbers of its own for each purpose, such as `(seed, "race")`."""
    return int.from_bytes(blake2b(repr(purpose).encode(), digest_size=8).digest())


class Simulation:
    """A scenario lowered once. It keeps its own buffers, so each thread needs its own.

    own: each seat's own delay, or NaN.
    lanes: False forces the general kernels, which small cabins otherwise never use.
    """

    def __init__(
        self, scenario: Scenario, timed: bool, own: Floats | None = None, lanes: bool = True
    ) -> None:
        self.seats = seats = len(scenario.cabin.seats)
        self.aisle, self.tick = lower_aisle(scenario, own, timed)
        self.pace = lower_pace(scenario, own) if timed else None
        delay = self.aisle.delay[:-1]
        self._rounds = not timed and bool((delay == 1).all())
        self._narrow = not timed and bool((delay % 1 == 0).all() and delay.max() < _NARROW_CEILING)
        # A step can be pushed towards the door by every passenger.
        extent = int(self.aisle.position.max()) + (seats + 1) * self.aisle.spacing
        self._positions = np.int16 if extent < 2**15 - 1 else np.int32
        self.in_lanes = lanes and seats <= _MAX_LANE_SEATS and extent < 2**31 - 1
        plain = not scenario.passengers.active
        sorts = plain and (seats <= lane_queues.MAX_SEATS or not self.in_lanes)
        self.crowd = None if sorts else lower_crowd(scenario)
        self._lane_aisle = self.aisle._replace(position=self.aisle.position.astype(np.int32))
        self._rooms: dict[object, Any] = {}

    def times(self, maps: Ints, stream: int, count: int, first: int = 0) -> Floats:
        """`[map, replication]`: boarding times, for maps that give each seat's turn from 0."""
        maps = np.ascontiguousarray(maps, dtype=np.int32)
        if self.in_lanes:
            times = np.empty((len(maps), -(-count // WIDTH) * WIDTH))
            self.run(lane_boardings.simulate, maps, np.uint64(stream), first, times)
            return times[:, :count]
        ticks = np.empty((len(maps), count))
        model = self.aisle, self.crowd, self.pace, self._rounds
        boardings.simulate(*model, maps, np.uint64(stream), first, self._work(), ticks)
        return self.in_units(ticks)

    def variant_times(self, maps: Ints, stream: int, first: int) -> Floats:
        """`[b, lane]`: one boarding of each `maps[b, :, lane]`, all of `b` on the same draws."""
        if self.in_lanes:
            times = np.empty((len(maps), WIDTH))
            self.run(lane_boardings.simulate_variants, maps, np.uint64(stream), first, times)
            return times
        return np.array([self.times(m.T, stream, 1, first + b)[:, 0] for b, m in enumerate(maps)])

    def queue(self, turns: Ints, stream: int, replication: int) -> boardings.Work:
        """The queue, delays and gate times behind one of the boardings of `times`."""
        work, draw = boardings.make_work(self.seats), (np.uint64(stream), replication)
        if self.in_lanes and self.crowd is None:
            queues = self._queues()
            key = lane_boardings.one_queue(self._lane_aisle, turns, *draw, queues)
            work.queue[:] = queues.codes[:, 0] // SITUATIONS
        else:
            key = boardings.one_queue(self.crowd, turns, *draw, work)
        boardings.time_queue(self.aisle, self.pace, np.uint64(key), work)
        return work

    def in_units(self, ticks: Floats) -> Floats:
        return ticks * self.tick.numerator / self.tick.denominator

    def run(self, kernel: Any, *task: object) -> None:
        """Call a lane kernel with the model, room and `task`; again with wider room if it asks."""
        model = self._lane_aisle, self.crowd, self.pace, self._rounds, self._queues()
        tick = float(self.tick.numerator), float(self.tick.denominator)
        if not kernel(*model, self._lane_work(), tick, *task):
            self._narrow = False
            kernel(*model, self._lane_work(), tick, *task)

    def _work(self) -> Any:
        return self._room(boardings.make_work)

    def _queues(self) -> Any:
        return self._room(lane_boardings.make_queues)

    def _lane_work(self) -> Any:
        types = (self._positions, np.uint16) if self._narrow else (np.int32, np.float64)
        return self._room(lane_boardings.make_work, *types, self.pace is not None)

    def _room(self, make: Any, *options: object) -> Any:
        if (make, options) not in self._rooms:
            self._rooms[make, options] = make(self.seats, *options)
        return self._rooms[make, options]
