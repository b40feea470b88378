"""Everything that a boarding time depends on, apart from the policy."""

import math
from fractions import Fraction
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from policies.cabin import Cabin
from policies.errors import InputError
from policies.flight.delays import Delays
from policies.flight.passengers import Passengers
from policies.io.scenario_files import load_cabin, load_delays
from policies.policy import Policy
from policies.schema import Schema, exact, plain

MAX_K = 10_000


class Scenario(Schema):
    """A cabin, its congestion, the delays and the passengers.

    Args:
        cabin: A `Cabin`, or what `load_cabin` takes.
        k: The congestion: the seats of a row for one aisle, times the aisle that a standing
            passenger takes, over the pitch.
        passenger_space: That length of aisle, in the cabin's unit, to derive `k` from.
        delays: `Delays`, or what `load_delays` takes.
        passengers: Who turns up, and how they queue.
    """

    cabin: Cabin = Cabin.of("30x3-3")
    k: float = Field(default=4.0, ge=0, le=MAX_K)
    passenger_space: float | None = Field(default=None, ge=0, le=1000)
    delays: Delays = Delays()
    passengers: Passengers = Passengers()

    @field_validator("cabin", mode="before")
    @classmethod
    def _load_cabin(cls, cabin: Any) -> Any:
        return cabin if isinstance(cabin, Cabin | dict) else load_cabin(cabin)

    @field_validator("delays", mode="before")
    @classmethod
    def _load_delays(cls, delays: Any) -> Any:
        return delays if isinstance(delays, Delays | dict) else load_delays(delays)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        if self.passenger_space is not None:
            if self.cabin.main_section.pitch is None:
                raise InputError(
                    f"Cabin {self.cabin} has no pitch to derive k from. "
                    "Use a preset or a cabin file with pitches, or give k."
                )
            derived = float(self.spacing * self.cabin.abreast_an_aisle)
            if "k" in self.model_fields_set and self.k != derived:
                raise InputError("Both k and the passenger space are given. Give one of them.")
            if derived > MAX_K:
                raise InputError(f"That passenger space puts k above {MAX_K:,}. Check its unit.")
            self.__dict__["k"] = derived  # frozen from here on
        if self.headcount < 1:
            raise InputError(f"A load of {self.passengers.load} leaves nobody on board. Raise it.")
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. A new `k` replaces a passenger space, and vice versa."""
        fields = dict(self)
        if "k" in changes:
            fields["passenger_space"] = None
        elif changes.get("passenger_space", self.passenger_space) is not None:
            del fields["k"]
        return type(self)(**{**fields, **changes})

    def check(self, policy: Policy) -> None:
        """Refuse a policy that cannot be flown in this scenario.

        Args:
            policy: Any policy.

        Raises:
            InputError: It is for another cabin.
        """
        if policy.cabin != self.cabin:
            raise InputError(
                f"A policy is for cabin {policy.cabin}, the scenario has {self.cabin}. "
                "Give both the same cabin."
            )

    @property
    def spacing(self) -> Fraction:
        """The aisle that a passenger takes, in pitches of the main section, exactly."""
        main = self.cabin.main_section
        if self.passenger_space is None or main.pitch is None:
            return exact(self.k) / self.cabin.abreast_an_aisle
        return exact(self.passenger_space) / exact(main.pitch)

    @property
    def headcount(self) -> int:
        """Passengers on board: the load times the seats, to the nearest person."""
        return math.floor(exact(self.passengers.load) * len(self.cabin.seats) + Fraction(1, 2))

    @property
    def congestion(self) -> str:
        """`k` in words, with where it came from."""
        if self.passenger_space is None:
            return f"k = {plain(self.k)} (given)"
        unit, pitch = self.cabin.unit, self.cabin.main_section.pitch
        return (
            f"k = {self.k:.4g} (derived from {self.passenger_space:g} {unit} a passenger "
            f"at a pitch of {pitch:g} {unit})"
        )

    def __str__(self) -> str:
        crowd = [f"{name.replace('_', ' ')} {v:g}" for name, v in self.passengers.active.items()]
        own = "" if self.delays == Delays(model=self.delays.model) else " with own parameters"
        delays = f"{self.delays.model} delays{own}"
        return ", ".join(
            [str(self.cabin), f"{self.headcount:,} passengers", self.congestion, delays, *crowd]
        )
