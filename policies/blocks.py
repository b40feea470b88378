"""Policies whose groups are blocks of rows within classes of seats."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from policies.arrays import Ints
from policies.cabin import Cabin
from policies.errors import InputError
from policies.families import BLOCK_FAMILIES, block_family
from policies.schema import Schema

MAX_GROUPS = 10_000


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

    Args:
        family: "row", "half-row", "seat-type" or "row-modulo".
        cuts: For each class (left and right of the aisle; window, middle and aisle; or row
            numbers with the remainder 0, 1 and perhaps 2), the rows after which it is cut.
        order: The blocks in boarding order, numbered from 1, front to back and class by class.
    """

    family: str
    cuts: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        block_family(self.family)
        _check_permutation(self.order, sum(len(cuts) + 1 for cuts in self.cuts))
        return self

    def groups(self, cabin: Cabin) -> Ints:
        """Each seat's group, from 0.

        Args:
            cabin: The cabin to cut.

        Raises:
            InputError: The cuts do not fit it.
        """
        ways = block_family(self.family).strips(cabin)
        classes = next((strips for strips in ways if len(strips) == len(self.cuts)), ways[0])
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
    """The paper's `F(c,m;σ)`.

    Args:
        classes: 1 for rows, 2 for half-rows, 3 for seat types.
        blocks: How many equal blocks each class has.
        order: All blocks in boarding order, numbered from 1, front to back and class by class.
    """

    classes: int = Field(ge=1, le=3)
    blocks: int = Field(ge=1, le=MAX_GROUPS)
    order: tuple[int, ...]

    @classmethod
    def cyclic(cls, classes: int, blocks: int, order: tuple[int, ...] = ()) -> Self:
        """Each class in turn, in the same order of blocks.

        Args:
            classes: 1 for rows, 2 for half-rows, 3 for seat types.
            blocks: How many equal blocks each class has.
            order: The blocks of one class; by default back to front.

        Raises:
            InputError: A number is out of range, or the order is not a permutation.
        """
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
        """Each seat's group, from 0, with each cut at the nearest row.

        Args:
            cabin: The cabin to cut.

        Raises:
            InputError: It has other classes of seats, or too few rows.
        """
        (family,) = (family for family in BLOCK_FAMILIES.values() if family.c == self.classes)
        (classes,) = family.strips(cabin)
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
