"""The scans of many boardings as one table, be they a log's or simulated."""

from functools import cached_property
from typing import Self

import numpy as np

from optimizer.calibration.departures import Departure
from policies.arrays import Floats, Ints, Mask
from policies.cabin.seats import NO_SEAT

TENTHS = 9  # of the queue are read; the last has late passengers who did not stand out
LONG_PAUSE_S = 60  # nobody blocks the aisle so long, so no full jet bridge explains it
# Stragglers are the end of the queue whose gaps exceed a slow one by most, in all. These count the
# mean gaps of the queue's slowest stretch, which is where the jet bridge is full, if it ever is.
_SLOW = 3  # one in twenty exponential gaps is longer
_LEAST_WAIT = 11  # one straggler must have been waited for so long, and for a long pause
_LONGEST = 21  # is all that one gap counts, or a long pause would make the last group late
_LEAST_GAP_S = 0.5  # no reader is faster


class Scans:
    """`seat` and `time` are `[flight, place]`, and past a flight's end NO_SEAT and NaN."""

    def __init__(self, seat: Ints, time: Floats) -> None:
        self.seat = seat
        self.time = time
        self.count: Ints = (seat != NO_SEAT).sum(axis=1)
        self.place = np.arange(seat.shape[1])
        self.slowest_gap = self._slowest_gap()

    def __len__(self) -> int:
        return len(self.seat)

    @classmethod
    def logged(cls, departures: list[Departure]) -> Self:
        shape = len(departures), max(len(each.seats) for each in departures)
        seat = np.full(shape, NO_SEAT)
        time = np.full(shape, np.nan)
        for flight, each in enumerate(departures):
            seat[flight, : len(each.seats)] = each.seats
            time[flight, : len(each.seats)] = each.times
        return cls(seat, time)

    @cached_property
    def gap(self) -> Floats:
        """Before each scan; NaN for the first."""
        return np.diff(self.time, prepend=np.nan)

    @cached_property
    def last(self) -> Floats:
        """The time of each flight's last scan."""
        return np.asarray(np.nanmax(self.time, axis=1))

    @cached_property
    def stragglers(self) -> Ints:
        """How many each flight has: passengers who trickled in after its queue had gone through."""
        counted = np.nan_to_num(np.minimum(self.gap / self.slowest_gap, _LONGEST) - _SLOW)
        first = np.cumsum(counted[:, ::-1], axis=1)[:, ::-1].argmax(axis=1)
        waits = self.gap > max(_LEAST_WAIT * self.slowest_gap, LONG_PAUSE_S)
        return np.where((waits & (self.place >= first[:, None])).any(axis=1), self.count - first, 0)

    @cached_property
    def punctual(self) -> Mask:
        return np.asarray(self.place < (self.count - self.stragglers)[:, None])

    @cached_property
    def tenth(self) -> Floats:
        """Of its punctual queue, from 0, that each place lies in."""
        return np.asarray((self.place + 0.5) / self.punctual.sum(axis=1, keepdims=True) * 10 // 1)

    def time_at(self, share: float) -> Floats:
        """By when that share of each flight was scanned, from its first scan."""
        place = np.ceil(share * self.count).astype(int) - 1
        return np.asarray(self.time[np.arange(len(self)), place] - self.time[:, 0])

    def _slowest_gap(self) -> float:
        """Of the tenths of the queue, without pauses. The last may be the stragglers' own."""
        tenth = np.where(self.gap <= LONG_PAUSE_S, 10 * self.place // self.count[:, None], TENTHS)
        gaps = (self.gap[tenth == each] for each in range(TENTHS))
        return max([_LEAST_GAP_S, *(float(own.mean()) for own in gaps if len(own))])
