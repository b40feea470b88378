"""What goes out to a worker, and what comes back."""

import math
from typing import Literal, NamedTuple

Start = Literal["proposed", "textbook", "elite", "exhaustive"]


class Proposal(NamedTuple):
    """Where trial `number` starts.

    groups: for the seats that are not pinned.
    start: from the partition and order in `places`, from a textbook pattern, from the good
        policy `elite`, or from every policy of the family.
    places: where each group lies, from 0 to 1 along the family's classes laid end to end.
    """

    number: int
    family: str
    groups: int
    start: Start
    places: tuple[float, ...] = ()
    elite: str = ""


class Candidate(NamedTuple):
    """A polished policy in notation. Its ratio to random boarding is rough, and only selects."""

    ratio: float
    policy: str
    family: str
    groups: int


class Trial(NamedTuple):
    """A finished trial. `faults` is what went wrong; one without `candidates` has failed."""

    proposal: Proposal
    candidates: tuple[Candidate, ...]
    faults: tuple[str, ...] = ()
    exhaustive: bool = False

    @property
    def ratio(self) -> float:
        return min((candidate.ratio for candidate in self.candidates), default=math.inf)
