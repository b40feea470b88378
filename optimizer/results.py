"""What a search gives. Each kind of row is a line of one CSV file in the run folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, field_validator

from optimizer.settings import Settings
from policies import Policy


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

    ratios: to random boarding, under each evaluator; None where it does not apply.
    exhaustive: whether this is the best of a family in which every policy was tried.
    file: the policy as JSON, relative to the run folder.
    """

    rank: int
    policy: Policy
    family: str
    groups: int
    source: Literal["search", "baseline"]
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


class Saving(Row):
    """What the winner saves under one evaluator, against random boarding or the best baseline."""

    evaluator: str
    against: str
    unit: str
    winner_time: float
    saved: float
    saved_low: float
    saved_high: float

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


class Improvement(Row):
    """A trial that beat all earlier ones of its family, by the search's own rough ratio."""

    trial: int
    family: str
    ratio: float


@dataclass(frozen=True)
class Run:
    """A run folder's content. A `partial` run was interrupted, and can be resumed."""

    folder: Path
    settings: Settings
    leaderboard: list[Entry]
    savings: list[Saving]
    stress: list[Stress]
    progress: list[Improvement]
    trials_done: int
    partial: bool
    notes: list[str]

    @property
    def winner(self) -> Entry:
        return self.leaderboard[0]

    def __str__(self) -> str:
        return "\n".join(f"{e.rank:>3}  {e.ratio:.4f}  {e.policy}" for e in self.leaderboard)


@dataclass(frozen=True)
class Progress:
    """How a search stands. `total` is None under a time limit alone; `ratio` is rough."""

    folder: Path
    stage: Literal["searching", "ranking", "done"]
    done: int
    total: int | None
    ratio: float | None
    policy: str
