"""The row, half-row and seat-type families, with free cuts."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np

from optimizer.searching.block_moves import Strips, move_blocks, paint_blocks
from policies import Cabin, Policy
from policies.blocks import BlockFamily, classes_of
from policies.seats import Ints

_BATCH = 54  # moves that are drawn at once


class FreeBlocks:
    """Designs of `fewest` to `most` blocks, as the bytes of the arrays that `block_moves` moves."""

    def __init__(self, cabin: Cabin, family: BlockFamily, fewest: int, most: int) -> None:
        self._cabin, self._classes = cabin, classes_of(cabin, family)
        self._cells = sum(self._classes.sizes)
        self._borders = {*self._classes.starts, self._cells}
        self.counts = counts = range(max(fewest, len(self._classes)), min(most, self._cells) + 1)
        self._strips = Strips(np.array(sorted(self._borders)), counts.start, counts.stop - 1)
        self._seating = self._classes.cell, cabin.pins, cabin.pinned_groups

    def maps(self, designs: Sequence[bytes]) -> Ints:
        return paint_blocks(self._blocks(designs), *self._seating)

    def policy(self, design: bytes) -> Policy:
        return Policy.of(self._cabin, self.maps([design])[0])

    def design_of(self, policy: Policy) -> bytes:
        cell, turns = self._classes.cell, policy.turns
        cells = [cell[turns == turn] for turn in range(self._cabin.pinned_groups, turns.max() + 1)]
        return self._design([(block.min(), block.max() + 1) for block in cells])

    def around(self, places: Sequence[float]) -> bytes:
        centres = sorted(place * self._cells for place in places)
        cuts = [(a + b) / 2 for a, b in pairwise(centres)]
        for border in self._classes.starts[1:]:  # each takes the place of the nearest cut
            cuts.remove(min(cuts, key=lambda cut: abs(cut - border)))
        edges = set(self._borders)
        for cut in cuts:
            free = set(range(self._cells)) - edges
            edges.add(min(free, key=lambda edge: (abs(edge - cut), edge)))
        blocks = list(pairwise(sorted(edges)))
        return self._design([blocks[i] for i in np.argsort(np.argsort(places, kind="stable"))])

    def textbook(self, count: int, rng: Random) -> bytes:
        """Each class back to front, perhaps in strides; in turn, or overlapping as in a pyramid."""
        sizes, shares = self._classes.sizes, [1] * len(self._classes)
        for _ in range(count - len(sizes)):
            open_classes = [c for c, size in enumerate(sizes) if shares[c] < size]
            shares[min(rng.choices(open_classes, k=2), key=shares.__getitem__)] += 1
        lag = rng.choice((1, 1, rng.random(), rng.random() / 8))
        stride = rng.choice((1, rng.randint(1, max(max(shares) // 2, 1))))
        timed = []
        for c, (start, share) in enumerate(zip(self._classes.starts, shares, strict=True)):
            spans = list(pairwise(start + sizes[c] * block // share for block in range(share + 1)))
            for i, span in enumerate(reversed(spans)):
                timed.append((c * lag + (i % stride + (i + 0.5) / share) / stride, span))
        return self._design([span for _, span in sorted(timed)])

    def size(self) -> int:
        inner, classes = self._cells - len(self._classes), len(self._classes)
        return sum(math.comb(inner, n - classes) * math.factorial(n) for n in self.counts)

    def everything(self, count: int) -> Iterator[bytes]:
        inner = sorted(set(range(self._cells)) - self._borders)
        for cuts in combinations(inner, count - len(self._classes)):
            yield from map(self._design, permutations(pairwise(sorted({*cuts, *self._borders}))))

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        blocks, dice = self._blocks([design])[0], np.array([rng.getrandbits(63), 0])
        moved = np.empty((_BATCH, *blocks.shape), blocks.dtype)
        while True:
            move_blocks(self._strips, blocks, dice, moved)
            yield from map(np.ndarray.tobytes, moved)

    def _design(self, spans: Sequence[tuple[int, int]]) -> bytes:
        return np.array([*spans, *[(0, 0)] * (self._strips.most - len(spans))], np.int64).tobytes()

    def _blocks(self, designs: Sequence[bytes]) -> Ints:
        return np.frombuffer(b"".join(designs), np.int64).reshape(len(designs), -1, 2)
