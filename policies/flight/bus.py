"""The buses to a remote stand."""

from policies.flight.delays import MAX_DELAY
from policies.schema import Schema
from policies.setting import SECONDS, setting


class Bus(Schema):
    """Passengers fill buses in the order of their scans, and get off in a new random order."""

    holds: int = setting(
        95,
        "A bus holds",
        "The most passengers in a bus. A party that does not fit starts the next one.",
        ge=1,
        le=100_000,
        always_stored=True,
    )
    gap_s: float = setting(
        1.5,
        "Gap off the bus",
        "The mean of the exponential gaps between passengers who leave a bus. It is assumed.",
        unit=SECONDS,
        ge=0,
        le=MAX_DELAY,
        plausible=(1, 2.5, "how fast a bus empties"),
    )
    ride_s: float = setting(
        0.0,
        "The ride",
        "The time from a bus's last scan until it is at the aircraft.",
        unit=SECONDS,
        ge=0,
        le=MAX_DELAY,
    )
