"""What local search needs to know about a family of policies."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from optimizer.searching.kernels.designs import move_all
from optimizer.searching.kernels.forms import Rules
from policies import Policy
from policies.seats import Ints

_BATCH = 32  # moves that are drawn at once


class Space(ABC):
    """A family's policies in a form that is cheap to change and to compare: designs, as bytes."""

    rules: Rules

    @abstractmethod
    def maps(self, designs: Sequence[bytes]) -> Ints:
        """`[design, seat]`: each seat's turn, from 0."""

    @abstractmethod
    def policy(self, design: bytes) -> Policy: ...

    @abstractmethod
    def array(self, design: bytes) -> Ints:
        """A design as the kernels see it."""

    @abstractmethod
    def from_array(self, array: Ints) -> bytes: ...

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        """Without end, each one random move away. A move that cannot be made gives `design`."""
        array, dice = self.array(design), np.array([rng.getrandbits(63), 0])
        moved = np.empty((_BATCH, *array.shape), np.int32)
        while True:
            move_all(self.rules, array, dice, moved)
            yield from map(self.from_array, moved)
