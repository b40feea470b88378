"""Everything that a boarding time depends on, apart from the policy."""

import math
from fractions import Fraction
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, Field, field_validator, model_validator

from policies.arrays import Ints
from policies.cabin import Cabin
from policies.cabin.selection import spells_letters
from policies.errors import InputError, note
from policies.flight.delays import Delays
from policies.flight.flight import Flight
from policies.flight.passengers import Passengers, layer_count
from policies.io.scenario_files import load_cabin, load_delays, load_flight
from policies.policy import Policy
from policies.schema import Schema, exact, plain, tidy_key, unless_default

MAX_K = 10_000
_METRES = {"in": Fraction(254, 10_000), "cm": Fraction(1, 100), "m": Fraction(1)}
_USUAL_PITCH_M = Fraction(4, 5)  # for a cabin that has none; with 0.4 m, six abreast have k = 3


class Scenario(Schema):
    """A cabin, and the flight that boards it.

    Args:
        cabin: A `Cabin`, or what `load_cabin` takes.
        k: The congestion: the seats of a row for one aisle, times the aisle that a standing
            passenger takes, over the pitch. By default the flight's, or else 4.
        passenger_space: That length of aisle, in the cabin's unit, to derive `k` from.
        delays: `Delays`, or what `load_delays` takes.
        passengers: Who turns up, and how they queue.
        flight: A `Flight`, or what `load_flight` takes; by default the paper's, which is None.
            Whatever the other arguments set overrides it, and the attribute holds the outcome.
    """

    cabin: Cabin = Cabin.of("30x3-3")
    k: float = Field(default=4.0, ge=0, le=MAX_K)
    passenger_space: float | None = Field(default=None, ge=0, le=1000)
    delays: Delays = Delays()
    passengers: Passengers = Passengers()
    flight: Flight | None = unless_default(None)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_from_the_flight(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = cls._with_known_keys(given)
        flight = _as_flight(given.get("flight"))
        if flight is None:
            return given | {"flight": None}
        delays = _as_delays(given.get("delays", {}))
        return given | {
            "flight": flight,
            "delays": _overridden(flight.delays, delays),
            "passengers": _overridden(flight.passengers, given.get("passengers", {})),
        }

    @field_validator("cabin", mode="before", json_schema_input_type=Cabin | str)
    @classmethod
    def _load_cabin(cls, cabin: Any) -> Any:
        return cabin if isinstance(cabin, Cabin | dict) else load_cabin(cabin)

    @field_validator("delays", mode="before", json_schema_input_type=Delays | str)
    @classmethod
    def _load_delays(cls, delays: Any) -> Any:
        return _as_delays(delays)

    @field_validator("flight", mode="before", json_schema_input_type=Flight | str | None)
    @classmethod
    def _load_flight(cls, flight: Any) -> Any:
        return _as_flight(flight)

    @model_validator(mode="after")
    def _settle(self) -> Self:
        """Fields are frozen from here on."""
        given_k = self.k if "k" in self.model_fields_set else None
        if self.passenger_space is not None and self.cabin.main_section.pitch is None:
            raise InputError(
                f"Cabin {self.cabin} has no pitch to derive k from. "
                "Use a preset or a cabin file with pitches, or give k."
            )
        if self.flight:
            self.__dict__["flight"] = self._flown(self.flight, given_k)
        if self.passenger_space is not None or self._space_m is not None:
            self.__dict__["k"] = self._k_of(self.spacing)
            if given_k not in (None, self.k):
                raise InputError("Both k and the passenger space are given. Give one of them.")
            if self.k > MAX_K:
                raise InputError(f"That passenger space puts k above {MAX_K:,}. Check its unit.")
        elif given_k is None and (abreast := self.cabin.abreast_an_aisle) != 6:
            note(
                f"k is the default, 4, which suits six abreast. In cabin {self.cabin} a passenger "
                f"then takes {4 / float(abreast):.0%} of a pitch, and the paper's 67% would be "
                f"k = {2 / 3 * float(abreast):.3g}. Give k, or a flight with a passenger's space."
            )
        if self.headcount < 1:
            raise InputError(f"A load of {self.passengers.load} leaves nobody on board. Raise it.")
        for each in self.passengers.classes:
            if spells_letters(self.cabin.seats, each.name):
                raise InputError(
                    f"The class '{each.name}' is named like the seat letters {each.name.upper()} "
                    f"of cabin {self.cabin}. Rename it."
                )
        return self

    def _flown(self, flight: Flight, given_k: float | None) -> Flight:
        space_m = flight.space_m if self.passenger_space is None else None
        if space_m is not None and given_k not in (None, self._k_of(self._in_pitches(space_m))):
            space_m = None
        return flight.replace(**dict(self.passengers), delays=self.delays, space_m=space_m)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed.

        A new `k` replaces a passenger space, and the other way round. A new flight replaces all
        but the cabin. `Delays` and `Passengers` objects replace the old ones whole.
        """
        if "flight" in changes:
            return type(self)(**{"cabin": self.cabin, **changes})
        fields = dict(self)
        space = changes.get("passenger_space", self.passenger_space)
        k_is_derived = space is not None or self._space_m is not None
        if "k" in changes:
            fields["passenger_space"] = None
        elif k_is_derived or "k" not in self.model_fields_set:
            del fields["k"]
        for name in ("delays", "passengers") if self.flight else ():
            if isinstance(whole := changes.get(name), Delays | Passengers):
                changes[name] = dict(whole)
        return type(self)(**{**fields, **changes})

    def group_map(self, policy: Policy) -> Ints:
        """`[class, seat]`: a policy's groups from 0, with a line for each class that can be called.

        Args:
            policy: Any policy.

        Raises:
            InputError: It is for another cabin, or for other classes.
        """
        if policy.cabin != self.cabin:
            raise InputError(
                f"A policy is for cabin {policy.cabin}, the scenario has {self.cabin}. "
                "Give both the same cabin."
            )
        called = self.passengers.called_classes
        layers = policy.layers
        if not policy.classes:
            return np.repeat(layers, layer_count(self.passengers), axis=0)
        for name in policy.classes:
            self.passengers.require_called(name)
        if missing := [name for name in called if name not in policy.classes]:
            raise InputError(f"The policy gives no group to the class '{missing[0]}'. Add it.")
        return layers[[policy.classes.index(name) for name in called]]

    @property
    def spacing(self) -> Fraction:
        """The aisle that a passenger takes on average, in pitches of the main section, exactly."""
        pitch = self.cabin.main_section.pitch
        if self.passenger_space is not None and pitch is not None:
            return exact(self.passenger_space) / exact(pitch)
        if self._space_m is not None:
            return self._in_pitches(self._space_m)
        return exact(self.k) / self.cabin.abreast_an_aisle

    @property
    def flight_name(self) -> str:
        """The flight's name, which is "paper" where there is none."""
        return self.flight.name if self.flight else "paper"

    @property
    def headcount(self) -> int:
        """Passengers on board: the load times the seats, to the nearest person."""
        return math.floor(exact(self.passengers.load) * len(self.cabin.seats) + Fraction(1, 2))

    @property
    def congestion(self) -> str:
        """`k` in words, with where it came from."""
        unit = self.cabin.unit
        pitch = self.cabin.main_section.pitch
        if self.passenger_space is not None:
            space = f"{self.passenger_space:g} {unit}"
        elif self._space_m is not None:
            space = f"{self._space_m:g} m"
        else:
            return f"k = {plain(self.k)} ({'given' if 'k' in self.model_fields_set else 'default'})"
        at = f"a pitch of {pitch:g} {unit}" if pitch else "an assumed pitch of 0.8 m"
        return f"k = {self.k:.4g} (derived from {space} a passenger at {at})"

    @property
    def _space_m(self) -> float | None:
        """The flight's, if it has one."""
        return self.flight.space_m if self.flight else None

    def _in_pitches(self, metres: float) -> Fraction:
        pitch = self.cabin.main_section.pitch
        return exact(metres) / (
            exact(pitch) * _METRES[self.cabin.unit] if pitch else _USUAL_PITCH_M
        )

    def _k_of(self, spacing: Fraction) -> float:
        return float(spacing * self.cabin.abreast_an_aisle)

    def __str__(self) -> str:
        own = "" if self.delays == Delays(model=self.delays.model) else " with own parameters"
        flight = [f"{self.flight.name} flight"] if self.flight else []
        people = f"{self.headcount:,} passengers", self.congestion
        delays = f"{self.delays.model} delays{own}"
        return ", ".join([str(self.cabin), *flight, *people, delays, *self.passengers.in_words()])


def _as_flight(given: Any) -> Flight | None:
    if given is None or isinstance(given, Flight):
        flight = given
    else:
        flight = Flight.model_validate(given) if isinstance(given, dict) else load_flight(given)
    return None if flight is None or flight == load_flight("paper") else flight


def _as_delays(given: Any) -> Any:
    return given if isinstance(given, Delays | dict) else load_delays(given)


def _overridden(base: BaseModel, given: Any) -> Any:
    """The fields of `base`, but for those that `given` sets."""
    if isinstance(given, BaseModel):
        given = {name: getattr(given, name) for name in given.model_fields_set}
    if not isinstance(given, dict):
        return given  # to be refused
    return dict(base) | {tidy_key(key): value for key, value in given.items()}
