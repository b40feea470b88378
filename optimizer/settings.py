"""What a search is asked to do."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from policies import InputError, Scenario
from policies.errors import unknown
from policies.families import FAMILIES
from policies.schema import Schema, lower_case

DEFAULT_TRIALS = 160
MAX_SEATS, MAX_GROUPS, MAX_TRIALS, MAX_SEARCHES = 20_000, 500, 1_000_000, 2_000
# These say how long to search and how to price the result. A resumed run may change them.
_OPEN = {"trials", "time_limit", "cost_per_minute", "departures"}


class Settings(Schema):
    """Equal settings give an equal leaderboard, unless there is a `time_limit`.

    Args:
        scenario: The cabin and the flight.
        max_groups: The group limit. Pinned groups count.
        families: Names of those to search; by default, all that the other settings allow.
        evaluator: The name of the evaluator whose time is minimised.
        objective: The statistic of that time: "mean" or "p90".
        uniform: Keep to the paper's equal blocks.
        seed: Of all random numbers.
        trials: By default 160, or as many as fit in the time limit.
        time_limit: Start no trial after so many seconds.
        cost_per_minute: Turns the timed gain into money for a departure.
        departures: A year's, for the yearly gain.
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

    @field_validator("families", mode="before")
    @classmethod
    def _known_families(cls, given: Any) -> Any:
        if given is None:
            return None
        names = given.split(",") if isinstance(given, str) else given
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
        if self.departures and not self.cost_per_minute:
            raise InputError("Departures need the cost of a minute. Give that too.")
        return self

    @property
    def free_groups(self) -> int:
        """The most groups that the seats which are not pinned can form."""
        cabin = self.scenario.cabin
        return min(self.max_groups - cabin.pinned_groups, int((cabin.pins == 0).sum()))

    @property
    def trial_limit(self) -> int:
        """The most trials that the search may run."""
        return self.trials or (MAX_TRIALS if self.time_limit else DEFAULT_TRIALS)

    def identity(self) -> dict[str, Any]:
        """All that decides what a trial finds, as flat names and JSON values."""
        content = self.model_dump(mode="json", exclude=_OPEN)
        scenario = content.pop("scenario")
        passengers = scenario.pop("passengers")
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
        old, new = there.get(name), here.get(name)
        if isinstance(old, dict) and isinstance(new, dict):
            found += _differences(old, new, f"{name} ")[:1]
        elif old != new:
            was, now = ("not set" if value is None else str(value)[:60] for value in (old, new))
            label = within + name.replace("_", "-")
            found.append(f"{label} is {was} there and {now} here" if was != now else label)
    return found
