"""The row, half-row and seat-type families, with the paper's equal blocks."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from random import Random
from typing import TypeAlias

import numpy as np

from policies import Cabin, EqualBlocks, Policy
from policies.blocks import BLOCK_FAMILIES, BlockFamily, classes_of, equal_lengths
from policies.seats import Ints

# The blocks in boarding order, numbered from 0, front to back and class by class.
Order: TypeAlias = tuple[int, ...]


class EvenBlocks:
    """Designs of `fewest` to `most` blocks, as many in each class."""

    def __init__(self, cabin: Cabin, family: BlockFamily, fewest: int, most: int) -> None:
        self._cabin, self._classes = cabin, classes_of(cabin, family)
        classes = len(self._classes)
        self._has_a_name = classes == BLOCK_FAMILIES.index(family) + 1
        most = min(most, classes * min(self._classes.sizes))
        self.counts = range(math.ceil(fewest / classes) * classes, most + 1, classes)

    def maps(self, designs: Sequence[Order]) -> Ints:
        return np.array([self._paint(design) for design in designs])

    def policy(self, design: Order) -> Policy:
        if not self._has_a_name:
            return Policy.of(self._cabin, self._paint(design))
        classes, order = len(self._classes), tuple(block + 1 for block in design)
        shape = EqualBlocks(classes=classes, blocks=len(design) // classes, order=order)
        return Policy.of(self._cabin, shape)

    def design_of(self, policy: Policy) -> Order:
        cell, turns = self._classes.cell, policy.turns
        groups = range(self._cabin.pinned_groups, policy.group_count)
        return self.around([cell[turns == turn].min() for turn in groups])

    def around(self, places: Sequence[float]) -> Order:
        return tuple(np.argsort(np.argsort(places, kind="stable")).tolist())

    def textbook(self, count: int, rng: Random) -> Order:
        """Class after class, each back to front in strides, as in the paper's best orders."""
        blocks = count // len(self._classes)
        stride = rng.randint(1, max(blocks // 2, 1))
        order = sorted(range(blocks), key=lambda block: ((blocks - 1 - block) % stride, -block))
        return tuple(first + block for first in range(0, count, blocks) for block in order)

    def size(self) -> int:
        return sum(map(math.factorial, self.counts))

    def everything(self, count: int) -> Iterator[Order]:
        return permutations(range(count))

    def neighbours(self, design: Order, rng: Random) -> Iterator[Order]:
        """Move one block; half of the time, move its like in every class."""
        while True:
            span = rng.choice((len(design), len(design) // len(self._classes)))
            source, target = rng.randrange(span), rng.randrange(span)
            order = list(design)
            for first in range(0, len(design), span):
                order.insert(first + target, order.pop(first + source))
            yield tuple(order)

    def _paint(self, design: Order) -> Ints:
        blocks = len(design) // len(self._classes)
        lengths = [n for size in self._classes.sizes for n in equal_lengths(size, blocks)]
        return self._classes.paint(lengths, np.argsort(design))
