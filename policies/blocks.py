"""Policies whose groups are blocks of rows within classes of seats."""

from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from policies.cabin import Cabin
from policies.errors import InputError
from policies.schema import Schema
from policies.seats import Ints

BlockFamily = Literal["row", "half-row", "seat-type"]
Family = Literal["row", "half-row", "seat-type", "seat-map"]
BLOCK_FAMILIES: tuple[BlockFamily, ...] = ("row", "half-row", "seat-type")
FAMILIES: tuple[Family, ...] = (*BLOCK_FAMILIES, "seat-map")
MAX_GROUPS = 10_000


class Classes:
    """The free seats of a cabin, split into a family's classes.

    A class is a strip of rows, and the strips are laid end to end: `cell` gives each seat's
    place along them (-1 if it is pinned), and `starts` where each strip begins.
    """

    def __init__(self, cabin: Cabin, family: BlockFamily) -> None:
        seats, free = cabin.seats, cabin.pins == 0
        label = {"row": 0 * seats.side, "half-row": seats.side, "seat-type": seats.kind}[family]
        rows = len(seats.numbers)
        cells, inverse = np.unique((label * rows + seats.row)[free], return_inverse=True)
        self.cell = np.full(len(seats), -1)
        self.cell[free] = inverse
        self.numbers = seats.numbers[cells % rows]
        self.sizes = [int(size) for size in np.unique(cells // rows, return_counts=True)[1]]
        self.starts = [sum(self.sizes[:index]) for index in range(len(self.sizes))]
        self._cabin = cabin

    def __len__(self) -> int:
        return len(self.sizes)

    def paint(self, lengths: list[int], turns: list[int] | Ints) -> Ints:
        """Each seat's group, given each block's length along the strips and its turn."""
        return with_pins(self._cabin, np.repeat(turns, lengths)[self.cell])


classes_of = lru_cache(maxsize=32)(Classes)


def with_pins(cabin: Cabin, turns: Ints) -> Ints:
    """Each seat's group from 0: the pinned groups, then the free seats by their `turns`."""
    return np.where(cabin.pins > 0, cabin.pins - 1, turns + cabin.pinned_groups)


def equal_lengths(rows: int, blocks: int) -> list[int]:
    """Equal blocks, each cut at the nearest row."""
    if blocks > rows:
        raise InputError(f"{blocks} blocks do not fit in {rows} rows. Use at most {rows}.")
    cuts = [(2 * rows * block + blocks) // (2 * blocks) for block in range(blocks + 1)]
    return [cuts[block + 1] - cuts[block] for block in range(blocks)]


def _check_permutation(order: tuple[int, ...], count: int) -> None:
    if sorted(order) != list(range(1, count + 1)):
        raise InputError(
            f"The order {','.join(map(str, order))} is not a permutation. "
            f"Name each of the blocks 1 to {count} once."
        )


class Blocks(Schema):
    """A row, half-row or seat-type policy with free cuts.

    cuts: for each class (left, right; or window, middle, aisle), the rows after which it is cut.
    order: the blocks in boarding order, numbered from 1, front to back and class by class.
    """

    family: BlockFamily
    cuts: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _check_permutation(self.order, sum(len(cuts) + 1 for cuts in self.cuts))
        return self

    def groups(self, cabin: Cabin) -> Ints:
        classes = classes_of(cabin, self.family)
        if len(self.cuts) != len(classes):
            raise InputError(f"Give {len(classes)} lists of cuts, one for each class of seats.")
        lengths: list[int] = []
        for cuts, start, size in zip(self.cuts, classes.starts, classes.sizes, strict=True):
            ends = np.searchsorted(classes.numbers[start : start + size], cuts, side="right")
            lengths += np.diff([0, *ends, size]).tolist()
        if min(lengths) < 1:
            raise InputError("A block is empty. Give rising cuts that lie inside the cabin.")
        return classes.paint(lengths, np.argsort(self.order))


class EqualBlocks(Schema):
    """The paper's `F(c,m;σ)`: `blocks` equal blocks in each of `classes` classes."""

    classes: int = Field(ge=1, le=3)
    blocks: int = Field(ge=1, le=MAX_GROUPS)
    order: tuple[int, ...]

    @classmethod
    def cyclic(cls, classes: int, blocks: int, order: tuple[int, ...] = ()) -> Self:
        """Each class in turn, in the same `order` of blocks; by default back to front."""
        if not (1 <= classes <= 3 and 1 <= blocks <= MAX_GROUPS):
            raise InputError(f"Give 1 to 3 classes and 1 to {MAX_GROUPS:,} blocks.")
        order = order or tuple(range(blocks, 0, -1))
        _check_permutation(order, blocks)
        whole = tuple(block + blocks * index for index in range(classes) for block in order)
        return cls(classes=classes, blocks=blocks, order=whole)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _check_permutation(self.order, self.classes * self.blocks)
        return self

    def groups(self, cabin: Cabin) -> Ints:
        classes = classes_of(cabin, BLOCK_FAMILIES[self.classes - 1])
        if len(classes) != self.classes:
            raise InputError(
                f"{self} needs {self.classes} classes of seats, and cabin {cabin} has "
                f"{len(classes)}. Write the groups out, like 'window > aisle'."
            )
        lengths = [n for size in classes.sizes for n in equal_lengths(size, self.blocks)]
        return classes.paint(lengths, np.argsort(self.order))

    def __str__(self) -> str:
        size = f"{self.classes},{self.blocks}".removeprefix("1,")
        if self == self.cyclic(self.classes, self.blocks):
            return f"F({size})"
        return f"F({size};{','.join(map(str, self.order))})"
