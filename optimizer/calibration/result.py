"""What a calibration gives."""

from dataclasses import dataclass
from pathlib import Path

from optimizer.interval import Interval
from policies import Flight


@dataclass(frozen=True)
class Calibration:
    """A flight that was fitted to a gate log.

    Attributes:
        flight: The flight.
        fitted: Each figure that the log told, by its key in a flight file.
        kept: The starting flight's value for each that it did not.
        flights: How many were used.
        scans: How many of their scans were.
        left_out: The numbers of the other lines, by the reason.
        ended_late: How many flights ended on a late passenger and an empty aisle.
        errors: The mean absolute error, in seconds, of when all were seated on flights held out of
            the fit, by who predicted it from what. Empty without `all_seated`.
        verdict: Whether a policy would have helped, in sentences.
        limits: What the log cannot tell, in sentences.
        command: The search to run next.
        file: The flight file, if one was written.
        page: The page beside it.
    """

    flight: Flight
    fitted: dict[str, Interval]
    kept: dict[str, float]
    flights: int
    scans: int
    left_out: dict[str, list[int]]
    ended_late: int
    errors: dict[str, float]
    verdict: list[str]
    limits: list[str]
    command: str
    file: Path | None
    page: Path | None
