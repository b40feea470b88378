"""What a search is asked to do."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from policies import InputError, Policy, Scenario, load_policy
from policies.errors import reading, unknown
from policies.families import FAMILIES
from policies.flight.passengers import layer_count
from policies.io.scenario_files import names_a_file
from policies.notation.parsing import parse_policy
from policies.schema import Schema, lower_case, unless_default

DEFAULT_TRIALS = 160
MAX_SEATS = 20_000
MAX_GROUPS = 500
MAX_TRIALS = 1_000_000
MAX_SEARCHES = 2_000
# These say how long to search and what to set the result against. A resumed run may change them.
OPEN_SETTINGS = {"trials", "time_limit", "cost_per_minute", "departures", "current"}


class Settings(Schema):
    """Equal settings give an equal leaderboard, unless there is a `time_limit`.

    Args:
        scenario: The cabin and the flight.
        max_groups: The group limit. Pinned groups count.
        families: Names of those to search; by default, all that the other settings allow.
        evaluator: The name of the evaluator whose time is minimised; by default
            "monte-carlo" for the paper's flight, and "timed" for any other.
        objective: The statistic of that time: "mean" or "p90".
        uniform: Keep to the paper's equal blocks.
        seed: Of all random numbers.
        trials: By default 160, or as many as fit in the time limit.
        time_limit: Seconds within which to end, ranking included; a note says where it cannot.
        cost_per_minute: Turns the timed gain into money for a departure.
        departures: A year's, for the yearly gain.
        max_parts: The most terms that a policy's text may have; by default, any number.
        current: The airline's present policy: a `Policy`, or what `load_policy` takes. It goes on
            the board whatever the limits, and savings are quoted against it first.
    """

    scenario: Scenario = Scenario()
    max_groups: int = Field(default=6, ge=1, le=MAX_GROUPS)
    families: tuple[str, ...] | None = None
    evaluator: str = "monte-carlo"
    objective: Annotated[Literal["mean", "p90"], BeforeValidator(lower_case)] = "mean"
    uniform: bool = False
    seed: int = Field(default=0, ge=0, lt=2**63)
    trials: int | None = Field(default=None, ge=1, le=MAX_TRIALS)
    time_limit: float | None = Field(default=None, gt=0)
    cost_per_minute: float | None = Field(default=None, gt=0, le=1e12)
    departures: int | None = Field(default=None, ge=1, le=10**9)
    max_parts: int | None = unless_default(None, ge=1, le=10_000)
    current: str | None = unless_default(None)

    @field_validator("current", mode="before")
    @classmethod
    def _as_notation(cls, current: Any, info: ValidationInfo) -> Any:
        """So that the settings hold the policy itself, and not the name of a file."""
        scenario = info.data.get("scenario")
        if scenario and isinstance(current, str | Path) and names_a_file(current):
            current = load_policy(current, scenario.cabin, scenario.passengers)
        if scenario and isinstance(current, Policy):
            scenario.group_map(current)
            return str(current)
        return current

    @field_validator("families", mode="before")
    @classmethod
    def _known_families(cls, given: Any) -> Any:
        if given is None:
            return None
        names = given if isinstance(given, Iterable) else [given]
        names = given.split(",") if isinstance(given, str) else names
        words = [str(name).strip().lower() for name in names] or [""]
        if strangers := [word for word in words if word not in FAMILIES]:
            raise unknown("family", strangers[0], FAMILIES)
        return tuple(family for family in FAMILIES if family in words)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        cabin = self.scenario.cabin
        if len(cabin.seats) > MAX_SEATS:
            raise InputError(
                f"A search takes up to {MAX_SEATS:,} seats, and the cabin has "
                f"{len(cabin.seats):,}. Use a smaller one; evaluate takes larger cabins."
            )
        if self.max_groups <= cabin.pinned_groups:
            raise InputError(
                f"The cabin's pinned groups count toward the limit, which leaves none for the "
                f"other seats. Allow at least {cabin.pinned_groups + 1} groups."
            )
        if self.max_parts and self.max_parts <= self.pinned_parts:
            raise InputError(
                "The cabin's pinned groups count toward the parts, which leaves none for the other "
                f"seats. Allow at least {self.pinned_parts + 1} parts."
            )
        with reading("current"):
            _ = self.current_policy
        if self.departures and not self.cost_per_minute:
            raise InputError("Departures need the cost of a minute. Give that too.")
        if self.scenario.flight and "evaluator" not in self.model_fields_set:
            self.__dict__["evaluator"] = "timed"  # frozen from here on
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. An evaluator that was not given follows the flight."""
        fields = dict(self)
        if "evaluator" not in self.model_fields_set:
            del fields["evaluator"]
        return type(self)(**fields | changes)

    @property
    def free_groups(self) -> int:
        """The most groups that the seats which are not pinned can form."""
        cabin = self.scenario.cabin
        layers = layer_count(self.scenario.passengers)
        most = min(self.max_groups - cabin.pinned_groups, layers * int((cabin.pins == 0).sum()))
        return min(most, self.max_parts - self.pinned_parts) if self.max_parts else most

    @property
    def pinned_parts(self) -> int:
        """The parts that the cabin's pinned groups add to every policy."""
        cabin = self.scenario.cabin
        return parse_policy("random", cabin).parts - 1 if cabin.pinned else 0

    @property
    def current_policy(self) -> Policy | None:
        """`current` as a policy."""
        cabin = self.scenario.cabin
        passengers = self.scenario.passengers
        return None if self.current is None else parse_policy(self.current, cabin, passengers)

    @property
    def trial_limit(self) -> int:
        """The most trials that the search may run."""
        return self.trials or (MAX_TRIALS if self.time_limit else DEFAULT_TRIALS)

    def identity(self) -> dict[str, Any]:
        """All that decides what a trial finds, as flat names and JSON values."""
        content = self.model_dump(mode="json", exclude=OPEN_SETTINGS)
        scenario = content.pop("scenario")
        passengers = scenario.pop("passengers")
        if flight := scenario.get("flight"):  # the rest of it stands in the other fields
            scenario["flight"] = flight["name"]
        return {**scenario, **passengers, **content}

    def differences(self, stored: "Settings") -> list[str]:
        """Why these settings cannot continue a run that had others.

        Args:
            stored: The run's settings.
        """
        return _differences(stored.identity(), self.identity())


def _differences(there: dict[str, Any], here: dict[str, Any], within: str = "") -> list[str]:
    found = []
    for name in here | there:
        old = there.get(name)
        new = here.get(name)
        if isinstance(old, dict) and isinstance(new, dict):
            found += _differences(old, new, f"{name} ")[:1]
        elif old != new:
            was, now = ("not set" if value is None else str(value)[:60] for value in (old, new))
            label = within + name.replace("_", "-")
            found.append(f"{label} is {was} there and {now} here" if was != now else label)
    return found
