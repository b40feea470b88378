"""What a search gives. Each kind of row is a line of one CSV file in the run folder."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, field_validator

from optimizer.settings import Settings
from policies import Policy

PASSENGER = "passenger"  # in place of an evaluator's name: a passenger's time in the timed process


class Row(BaseModel):
    """Figures keep seven digits, so that a row reads back from its file unchanged."""

    model_config = ConfigDict(frozen=True)

    @field_validator("*")
    @classmethod
    def _seven_digits(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: cls._seven_digits(item) for key, item in value.items()}
        return float(f"{value:.7g}") if isinstance(value, float) else value


class Entry(Row):
    """A line of the leaderboard. Times are the objective's, and intervals are at 95%.

    Attributes:
        rank: From 1, the fastest.
        policy: The policy.
        family: The narrowest family that holds it.
        groups: How many it has.
        source: "search", "baseline" or "current".
        name: A baseline's name, or "current".
        time: The mean boarding time, its 90th percentile, or a passenger's mean time.
        ci_low: The lower end of its interval.
        ci_high: The upper end.
        unit: Of the times: "s" or "rounds".
        ratio: The time as a share of random boarding's.
        ratio_low: The lower end of its interval.
        ratio_high: The upper end.
        tied_with_best: Whether the simulation cannot tell it from the first line.
        ratios: The ratio under each evaluator; None where it does not apply.
        exhaustive: Whether this is the best of a family in which every policy was tried.
        file: The policy as JSON, relative to the run folder.
        passenger_s: A passenger's mean time from the gate to their seat, in the timed process. None
            in the runs of releases up to 0.3.0.
        bags_checked: With bins, the mean number of bags that are checked at the gate.
        bags_displaced: The same for those that go into another bin than their owner's.
    """

    rank: int
    policy: Policy
    family: str
    groups: int
    source: Literal["search", "baseline", "current"]
    name: str = ""
    time: float
    ci_low: float
    ci_high: float
    unit: str
    ratio: float
    ratio_low: float
    ratio_high: float
    tied_with_best: bool
    ratios: dict[str, float | None]
    exhaustive: bool
    file: str
    passenger_s: float | None = None
    bags_checked: float | None = None
    bags_displaced: float | None = None

    @property
    def parts(self) -> int:
        """How many terms the policy's text has."""
        return self.policy.parts


class Saving(Row):
    """What the policy at `rank` saves under one evaluator. `winner_time` is its own time."""

    evaluator: str
    against: str
    unit: str
    winner_time: float
    saved: float
    saved_low: float
    saved_high: float
    rank: int = 1

    @property
    def is_clear(self) -> bool:
        """Whether the saving, or the loss, is more than noise."""
        return self.saved_low > 0 or self.saved_high < 0

    @property
    def share(self) -> float:
        return self.saved / (self.winner_time + self.saved)


class Stress(Row):
    """The ratio of the policy at `rank` to random boarding, when one setting is changed."""

    case: str
    rank: int
    evaluator: str
    ratio: float
    ratio_low: float
    ratio_high: float


class GateLimit(Row):
    """Mean times in seconds, in the timed process, of a boarding that the gate limits.

    Attributes:
        time: The whole boarding.
        gate_alone: Until the last passenger is through the gate.
        saved: By the `change`.
        saved_stderr: The standard error of that saving.
        change: What was tried, in words.
    """

    time: float
    gate_alone: float
    saved: float
    saved_stderr: float
    change: str = "A gate twice as fast"


class FlightSaving(Row):
    """What the recommended policy saves on one flight of a manifest, in the timed process.

    Attributes:
        flight: Its number, from 1, in the order in which the manifest first has it.
        passengers: How many it has.
        load: Their share of the seats.
        against: The policy that the saving is against, as in `Saving`.
        time: The recommended policy's mean boarding time.
        saved: Seconds of that.
        saved_stderr: The standard error that the simulation leaves.
        passenger_saved: Seconds of a passenger's own time.
    """

    flight: int
    passengers: int
    load: float
    against: str
    time: float
    saved: float
    saved_stderr: float
    passenger_saved: float


class Improvement(Row):
    """A trial that beat all earlier ones of its family, by the search's own rough ratio."""

    trial: int
    family: str
    ratio: float


def chief_saving(savings: list[Saving], entry: Entry) -> Saving | None:
    """That against the current policy, or else the best baseline; none against the entry itself."""
    others = [saving for saving in savings if saving.against != entry.name]
    current = [saving for saving in others if saving.against == "current"]
    return next(iter(current or reversed(others)), None)


@dataclass(frozen=True)
class Run:
    """A run folder's content.

    Attributes:
        folder: Where it is.
        settings: What was asked for.
        leaderboard: The policies, fastest first.
        savings: What the winner saves: the lines of `savings.csv`.
        stress: The leaders' ratios when a setting changes: the lines of `stress.csv`.
        progress: Each trial that improved on its family: the lines of `progress.csv`.
        trials_done: How many trials finished.
        partial: Whether the search was interrupted. It can be resumed.
        notes: What was left out or passed over, in sentences.
        gate: The `time`, the `gate_alone` and what is `saved` by a gate twice as fast, where the
            gate sets the recommended policy's time.
        recommendation: What the recommended policy saves: the lines of `recommendation.csv`.
        by_flight: With a manifest, what it saves on each flight that the figures come from: the
            lines of `by-flight.csv`.
    """

    folder: Path
    settings: Settings
    leaderboard: list[Entry]
    savings: list[Saving]
    stress: list[Stress]
    progress: list[Improvement]
    trials_done: int
    partial: bool
    notes: list[str]
    gate: GateLimit | None = None
    recommendation: list[Saving] = field(default_factory=list)
    by_flight: list[FlightSaving] = field(default_factory=list)

    @property
    def winner(self) -> Entry:
        """The fastest policy's line."""
        return self.leaderboard[0]

    @property
    def recommended(self) -> Entry:
        """The simplest policy within 1% of the best; in a run of release 0.2.0, the winner."""
        return self.leaderboard[self.recommendation[0].rank - 1 if self.recommendation else 0]

    @property
    def opponent(self) -> Entry:
        """What the recommended policy is set against: the current one, or the best baseline."""
        timed = [each for each in self.recommendation or self.savings if each.evaluator == "timed"]
        chief = chief_saving(timed, self.recommended)
        return next(e for e in self.leaderboard if e.name == (chief.against if chief else "random"))

    @property
    def frontier(self) -> list[Entry]:
        """The simplest first: each line that is faster than all with as few parts."""
        found: list[Entry] = []
        for entry in self.leaderboard:
            if not found or entry.parts < found[-1].parts:
                found.append(entry)
        return found[::-1]

    def __str__(self) -> str:
        return "\n".join(f"{e.rank:>3}  {e.ratio:.4f}  {e.policy}" for e in self.leaderboard)


@dataclass(frozen=True)
class Progress:
    """How a search stands.

    Attributes:
        folder: Where it writes.
        stage: "searching", "ranking" or "done".
        done: How many trials have finished.
        total: How many there will be; None under a time limit alone.
        ratio: The best policy's rough ratio to random boarding; None before the first.
        policy: That policy in notation.
    """

    folder: Path
    stage: Literal["searching", "ranking", "done"]
    done: int
    total: int | None
    ratio: float | None
    policy: str
