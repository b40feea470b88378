"""Who turns up, and how they queue."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from policies.errors import InputError, unknown
from policies.flight.classes import MAX_CLASSES, PassengerClass
from policies.flight.delays import MAX_DELAY
from policies.schema import Schema, unless_default


class Passengers(Schema):
    """The defaults are the paper's full, obedient cabin of people who travel alone.

    Args:
        load: The share of seats taken; the empty ones are drawn at random.
        compliance: The share who heed the call; the others join the group of a random seat.
        parties: The chance that a bunch of neighbouring seats travels together.
        party_size: Seats in a bunch, counted from the left of a row; by default, a half-row.
        priority: The share who board ahead of group 1.
        space_spread: Each passenger's length in the aisle is uniform within this share of the mean.
        classes: Shares with their own stowing.
        late: The share who miss every call, and board after everyone else.
        late_s: In the timed process, how long after the last punctual passenger a late party
            reaches the gate, on average.
    """

    load: float = Field(default=1.0, gt=0, le=1)
    compliance: float = Field(default=1.0, ge=0, le=1)
    parties: float = Field(default=0.0, ge=0, le=1)
    party_size: int | None = Field(default=None, ge=2, le=6)
    priority: float = Field(default=0.0, ge=0, le=1)
    space_spread: float = unless_default(0.0, ge=0, le=1)
    classes: tuple[PassengerClass, ...] = unless_default((), max_length=MAX_CLASSES)
    late: float = unless_default(0.0, ge=0, le=1)
    late_s: float = unless_default(0.0, ge=0, le=MAX_DELAY)

    @model_validator(mode="after")
    def _measures_need_their_shares(self) -> Self:
        if self.party_size is not None and not self.parties:
            raise InputError("A party size needs parties. Give their share too, such as 0.5.")
        if self.late_s and not self.late:
            raise InputError("late_s needs late passengers. Give their share too, such as 0.05.")
        return self

    @model_validator(mode="after")
    def _classes_cover_everyone(self) -> Self:
        if not self.classes:
            return self
        names = [c.name for c in self.classes]
        total = sum(c.share for c in self.classes)
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"Two classes are named '{twice[0]}'. Rename one.")
        if not math.isclose(total, 1):
            raise InputError(
                f"The shares of the classes {', '.join(names)} sum to {total:.9g}. Make that 1."
            )
        if hidden := [c.name for c in self.classes if c.boards and not c.known]:
            raise InputError(
                f"The class '{hidden[0]}' is unknown to the airline, which so cannot call it first "
                "or last. Drop known, or boards."
            )
        if all(c.boards for c in self.classes):
            raise InputError("Every class boards first or last, so no policy is left. Free one.")
        return self

    @property
    def active(self) -> dict[str, Any]:
        """The settings that differ from the paper's."""
        return self.model_dump(include=set(Passengers.model_fields), exclude_defaults=True)

    @property
    def called_classes(self) -> tuple[str, ...]:
        """The names of the classes that a policy may name."""
        return tuple(each.name for each in self.classes if each.can_be_called)

    def require_called(self, name: str) -> None:
        """Refuse a class that a policy may not name.

        Args:
            name: The class's.

        Raises:
            InputError: There is no such class, or it is unknown or outside the policy.
        """
        found = next((each for each in self.classes if each.name == name), None)
        if found is None and self.called_classes:
            raise unknown("class", name, self.called_classes)
        if found is None:
            raise InputError(f"The flight has no class '{name}'. Give a flight that has it.")
        if not found.can_be_called:
            why = f"boards {found.boards}" if found.boards else "is unknown to the airline"
            raise InputError(f"The class '{name}' {why}, so no policy may name it. Leave it out.")

    def in_words(self) -> list[str]:
        """A phrase for each setting that differs from the paper's."""
        shares = [(n, value) for n, value in self.active.items() if n not in ("classes", "late_s")]
        phrases = [f"{name.replace('_', ' ')} {value:g}" for name, value in shares]
        if self.late_s:
            phrases[-1] += f" by {self.late_s:g} s"
        return phrases + [f"{100 * each.share:.4g}% {each.name}" for each in self.classes]


def layer_count(passengers: Passengers) -> int:
    """How many maps a policy has: one for each class that can be called, or else one for all."""
    return max(len(passengers.called_classes), 1)
