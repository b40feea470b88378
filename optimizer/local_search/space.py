"""What local search needs to know about a family of policies."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from optimizer import tuning
from optimizer.local_search.kernels.designs import move_all
from optimizer.local_search.kernels.encoding import Rules
from policies import Cabin, Policy
from policies.arrays import Ints

_BATCH = 32  # moves that are drawn at once
_UNUSED = np.zeros(0, np.int64)


def rules_for(
    cabin: Cabin,
    shape: int,
    fewest: int,
    most: int,
    cell: Ints,
    borders: Ints = _UNUSED,
    mirror: Ints = _UNUSED,
) -> Rules:
    seating = cell, cabin.pins, cabin.pinned_groups, borders, mirror
    return Rules(shape, int(fewest), int(most), *seating, tuning.BLOCK_MOVES, tuning.BAND_MOVES)


class Space(ABC):
    """A family's policies in a form that is cheap to change and to compare: designs, as bytes."""

    rules: Rules

    @abstractmethod
    def maps(self, designs: Sequence[bytes]) -> Ints:
        """`[design, seat]`: each seat's group, from 0."""

    @abstractmethod
    def policy(self, design: bytes) -> Policy: ...

    @abstractmethod
    def array(self, design: bytes) -> Ints:
        """A design as the kernels see it."""

    @abstractmethod
    def from_array(self, array: Ints) -> bytes: ...

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        """Without end, each one random move away. A move that cannot be made gives `design`."""
        array, state = self.array(design), np.array([rng.getrandbits(63), 0])
        moved = np.empty((_BATCH, *array.shape), np.int32)
        while True:
            move_all(self.rules, array, state, moved)
            yield from map(self.from_array, moved)
