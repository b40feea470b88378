"""A policy: every seat of a cabin in exactly one group."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from policies.arrays import Ints
from policies.blocks import MAX_GROUPS, Blocks, EqualBlocks
from policies.cabin import Cabin
from policies.describe import describe_groups
from policies.errors import InputError, reading
from policies.families import narrowest_family
from policies.flight.delays import MAX_DELAY
from policies.schema import Schema, plain

Delay = Annotated[float, Field(ge=0, le=MAX_DELAY)]


class Policy(Schema):
    """The general seat map, which every other way of writing a policy lowers to.

    Args:
        cabin: The cabin whose seats it groups.
        groups: Each seat's group, front to back and left to right. Group 1 boards first.
        delays: Each group's own delay, or None for the delay model's.
        equal_blocks: Set where `groups` only approximates equal blocks by whole rows, so that the
            asymptotic evaluators can use the exact ones.
    """

    cabin: Cabin
    groups: tuple[int, ...] = Field(repr=False)
    delays: tuple[Delay | None, ...]
    equal_blocks: EqualBlocks | None = None

    @classmethod
    def of(
        cls,
        cabin: Cabin,
        shape: Blocks | EqualBlocks | Ints,
        delays: Sequence[float | None] | None = None,
    ) -> Self:
        """A policy from blocks, or from numbers.

        Args:
            cabin: The cabin whose seats it groups.
            shape: Blocks, or any integer for each seat; the lowest boards first.
            delays: Each group's own delay, or None for the delay model's.

        Raises:
            InputError: The shape does not fit the cabin, or breaks its pins.
        """
        numbers = shape.groups(cabin) if isinstance(shape, Blocks | EqualBlocks) else shape
        groups = np.unique(numbers, return_inverse=True)[1] + 1
        rows = len(cabin.seats.numbers)
        inexact = isinstance(shape, EqualBlocks) and cabin.is_plain and rows % shape.blocks
        with reading():
            return cls(
                cabin=cabin,
                groups=groups.tolist(),
                delays=[None] * groups.max() if delays is None else delays,
                equal_blocks=shape if inexact else None,
            )

    @model_validator(mode="after")
    def _valid(self) -> Self:
        seats, pins, groups = self.cabin.seats, self.cabin.pins, np.array(self.groups)
        if len(groups) != len(seats):
            raise InputError(f"Give a group for each of the cabin's {len(seats)} seats.")
        if len(self.delays) > MAX_GROUPS:
            raise InputError(f"It has {len(self.delays):,} groups. Use at most {MAX_GROUPS:,}.")
        if not np.array_equal(np.unique(groups), np.arange(len(self.delays)) + 1):
            raise InputError(f"Number the groups 1 to {len(self.delays)}, with a delay for each.")
        if all(delay == 0 for delay in self.delays):
            raise InputError("Every delay is zero, so boarding takes no time. Raise one.")
        astray = np.where(groups <= self.cabin.pinned_groups, groups, 0) != pins
        if astray.any():
            raise InputError(
                f"Seats {seats.names(astray)} break the cabin's pins: pinned seats board first, "
                "in groups of their own. Move them, or drop the pin from the cabin file."
            )
        if self.equal_blocks and (self.equal_blocks.groups(self.cabin) + 1 != groups).any():
            raise InputError(f"The groups are not those of {self.equal_blocks}. Drop one of them.")
        return self

    @property
    def group_count(self) -> int:
        """How many groups there are, pinned ones included."""
        return len(self.delays)

    @property
    def group_index(self) -> Ints:
        """`groups` as an array, counted from 0."""
        return np.array(self.groups, dtype=np.int32) - 1

    @property
    def turns(self) -> Ints:
        """Another name for `group_index`."""
        return self.group_index

    @property
    def family(self) -> str:
        """The name of the narrowest family that holds this policy."""
        return narrowest_family(self.cabin, self.group_index).name

    @property
    def calls(self) -> list[str]:
        """The seats of each group in notation, as a gate agent would call them."""
        return describe_groups(self.cabin.seats, self.group_index)

    def __str__(self) -> str:
        if self.equal_blocks and not any(delay is not None for delay in self.delays):
            return str(self.equal_blocks)
        calls = self.calls
        if "+" in calls[-1]:
            calls[-1] = "rest"
        own = ["" if delay is None else f" @{plain(delay)}" for delay in self.delays]
        return " > ".join(call + delay for call, delay in zip(calls, own, strict=True))
