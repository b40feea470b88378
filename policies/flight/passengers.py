"""Who turns up, and how they queue."""

from typing import Self

from pydantic import Field, model_validator

from policies.errors import InputError
from policies.schema import Schema


class Passengers(Schema):
    """The defaults are the paper's full, obedient cabin of people who travel alone.

    Args:
        load: The share of seats taken; the empty ones are drawn at random.
        compliance: The share who heed the call; the others join the group of a random seat.
        parties: The chance that a bunch of neighbouring seats travels together.
        party_size: Seats in a bunch, counted from the left of a row; by default, a half-row.
        priority: The share who board ahead of group 1.
    """

    load: float = Field(default=1.0, gt=0, le=1)
    compliance: float = Field(default=1.0, ge=0, le=1)
    parties: float = Field(default=0.0, ge=0, le=1)
    party_size: int | None = Field(default=None, ge=2, le=6)
    priority: float = Field(default=0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _size_needs_parties(self) -> Self:
        if self.party_size is not None and not self.parties:
            raise InputError("A party size needs parties. Give their share too, such as 0.5.")
        return self

    @property
    def active(self) -> dict[str, float]:
        """The settings that differ from the paper's."""
        return self.model_dump(exclude_defaults=True)
