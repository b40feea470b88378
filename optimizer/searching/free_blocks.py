"""The row, half-row and seat-type families, with free cuts."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations
from random import Random
from typing import TypeAlias

import numpy as np

from optimizer.searching.spaces import step
from policies import Cabin, Policy
from policies.blocks import BlockFamily, classes_of, with_pins
from policies.seats import Ints

# The first and the after-last cell of each block, along the strips of `Classes`, in boarding order.
Spans: TypeAlias = tuple[tuple[int, int], ...]


class FreeBlocks:
    """Designs of `fewest` to `most` blocks."""

    def __init__(self, cabin: Cabin, family: BlockFamily, fewest: int, most: int) -> None:
        self._cabin, self._classes = cabin, classes_of(cabin, family)
        self._cells = sum(self._classes.sizes)
        self._borders = {*self._classes.starts, self._cells}
        self.counts = range(max(fewest, len(self._classes)), min(most, self._cells) + 1)

    def maps(self, designs: Sequence[Spans]) -> Ints:
        blocks = [
            block
            for design in designs
            for block in sorted((start, end - start, t) for t, (start, end) in enumerate(design))
        ]
        _, lengths, turns = zip(*blocks, strict=True)
        strips = np.repeat(turns, lengths).reshape(len(designs), self._cells)
        return with_pins(self._cabin, strips[:, self._classes.cell])

    def policy(self, design: Spans) -> Policy:
        return Policy.of(self._cabin, self.maps([design])[0])

    def design_of(self, policy: Policy) -> Spans:
        cell, turns = self._classes.cell, policy.turns
        cells = [cell[turns == turn] for turn in range(self._cabin.pinned_groups, turns.max() + 1)]
        return tuple((int(block.min()), int(block.max()) + 1) for block in cells)

    def around(self, places: Sequence[float]) -> Spans:
        centres = sorted(place * self._cells for place in places)
        cuts = [(a + b) / 2 for a, b in pairwise(centres)]
        for border in self._classes.starts[1:]:  # each takes the place of the nearest cut
            cuts.remove(min(cuts, key=lambda cut: abs(cut - border)))
        edges = set(self._borders)
        for cut in cuts:
            free = set(range(self._cells)) - edges
            edges.add(min(free, key=lambda edge: (abs(edge - cut), edge)))
        blocks = list(pairwise(sorted(edges)))
        return tuple(blocks[rank] for rank in np.argsort(np.argsort(places, kind="stable")))

    def textbook(self, count: int, rng: Random) -> Spans:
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
        return tuple(span for _, span in sorted(timed))

    def size(self) -> int:
        inner, classes = self._cells - len(self._classes), len(self._classes)
        return sum(math.comb(inner, n - classes) * math.factorial(n) for n in self.counts)

    def everything(self, count: int) -> Iterator[Spans]:
        inner = sorted(set(range(self._cells)) - self._borders)
        for cuts in combinations(inner, count - len(self._classes)):
            yield from permutations(pairwise(sorted({*cuts, *self._borders})))

    def neighbour(self, design: Spans, rng: Random) -> Spans:
        blocks, chance = list(design), rng.random()
        if chance < 0.35:
            for _ in range(rng.choice((1, 1, 2, 3))):
                self._move_cut(blocks, rng)
        elif chance < 0.48:
            blocks = self._slide(blocks, rng)
        elif chance < 0.65:
            blocks.insert(rng.randrange(len(blocks)), blocks.pop(rng.randrange(len(blocks))))
        elif chance < 0.72:
            a, b = rng.randrange(len(blocks)), rng.randrange(len(blocks))
            blocks[a], blocks[b] = blocks[b], blocks[a]
        else:
            for change in rng.choice(self._regroupings(len(blocks))):
                (self._merge if change < 0 else self._split)(blocks, rng)
        return tuple(blocks) if len(blocks) in self.counts else design

    def _regroupings(self, count: int) -> list[tuple[int, ...]]:
        return [way for way in ((-1, 1), (-1,), (1,)) if count + sum(way) in self.counts]

    def _pair(self, blocks: list[tuple[int, int]], rng: Random) -> tuple[int, int] | None:
        """Two blocks that meet at a cut, the one in front first."""
        if len(blocks) == len(self._classes):
            return None
        while blocks[first := int(rng.random() * len(blocks))][1] in self._borders:
            continue
        return first, [start for start, _ in blocks].index(blocks[first][1])

    def _move_cut(self, blocks: list[tuple[int, int]], rng: Random) -> None:
        if pair := self._pair(blocks, rng):
            (start, cut), (_, end) = blocks[pair[0]], blocks[pair[1]]
            cut = min(max(cut + step(rng, self._classes.sizes[0]), start + 1), end - 1)
            blocks[pair[0]], blocks[pair[1]] = (start, cut), (cut, end)

    def _slide(self, blocks: list[tuple[int, int]], rng: Random) -> list[tuple[int, int]]:
        """Move all cuts within some rows alike, so that the blocks between keep their sizes."""
        starts, rows = self._classes.starts, self._classes.sizes[0]
        (low, high), shift = sorted(rng.choices(range(rows + 1), k=2)), rng.choice((-1, 1))
        firsts = rng.choice((starts, [rng.choice(starts)]))
        inside = {first + row for first in firsts for row in range(low, high + 1)} - self._borders
        shift *= max(rows // 60, 1)
        slid = [(a + shift * (a in inside), b + shift * (b in inside)) for a, b in blocks]
        return slid if all(start < end for start, end in slid) else blocks

    def _merge(self, blocks: list[tuple[int, int]], rng: Random) -> None:
        if pair := self._pair(blocks, rng):
            kept, dropped = pair if rng.random() < 0.5 else pair[::-1]
            blocks[kept] = blocks[pair[0]][0], blocks[pair[1]][1]
            del blocks[dropped]

    def _split(self, blocks: list[tuple[int, int]], rng: Random) -> None:
        """Cut a piece off one end of a block, and call it just before, just after, or any time."""
        i = rng.choices(range(len(blocks)), [end - start for start, end in blocks])[0]
        start, end = blocks[i]
        if end - start > 1:
            size = int((end - start) ** rng.random())
            at_front = rng.random() < 0.5
            cut = start + size if at_front else end - size
            piece, blocks[i] = ((start, cut), (cut, end))[:: 1 if at_front else -1]
            blocks.insert(rng.choice((i, i + 1, *rng.choices(range(len(blocks) + 1), k=2))), piece)
