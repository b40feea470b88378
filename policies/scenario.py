"""Everything that a boarding time depends on, apart from the policy."""

import math
from fractions import Fraction
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from policies.cabin import Cabin
from policies.delays import Delays
from policies.errors import InputError
from policies.passengers import Passengers
from policies.schema import Schema, exact, plain
from policies.settings_files import load_cabin, load_delays

MAX_K = 10_000


class Scenario(Schema):
    """A cabin, its congestion, the delays and the passengers.

    `cabin` and `delays` also take what the command line takes: a name or a path. Give `k`, or
    `passenger_space` (the aisle length that a passenger takes, in the cabin's unit) to derive it.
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
            derived = float(self.spacing * self.cabin.main_section.abreast)
            if "k" in self.model_fields_set and self.k != derived:
                raise InputError("Both k and the passenger space are given. Give one of them.")
            if derived > MAX_K:
                raise InputError(f"That passenger space puts k above {MAX_K:,}. Check its unit.")
            self.__dict__["k"] = derived  # frozen from here on
        if self.headcount < 1:
            raise InputError(f"A load of {self.passengers.load} leaves nobody on board. Raise it.")
        return self

    def replace(self, **changes: Any) -> Self:
        fields = dict(self)
        if "k" in changes:
            fields["passenger_space"] = None
        elif changes.get("passenger_space", self.passenger_space) is not None:
            del fields["k"]
        return type(self)(**{**fields, **changes})

    @property
    def spacing(self) -> Fraction:
        """The aisle that a passenger takes, in pitches of the main section, exactly."""
        main = self.cabin.main_section
        if self.passenger_space is None or main.pitch is None:
            return exact(self.k) / main.abreast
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
