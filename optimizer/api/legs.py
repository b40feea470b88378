"""A search of a sweep runs whole on workers, a leg of some seconds at a time.

The driver gets each leg's lines for the journal, so a lost worker costs no more than that leg. The
study goes from leg to leg pickled, and the driver spends no time on opening it.
"""

import pickle
import time
from pathlib import Path
from typing import NamedTuple

from optimizer.api.concluding import Conclusion, conclude
from optimizer.api.time_limit import ranking_seconds, seconds_for_trials
from optimizer.executors.executor import InFlight
from optimizer.executors.thread_executor import open_threads
from optimizer.storage.journal import Parameters
from optimizer.study.driver import Finished, drive
from optimizer.study.records import Standing
from optimizer.study.stopping import Stop
from optimizer.study.study import Study

LEG_S = 3.0


class Leg(NamedTuple):
    """The study after a leg, its new `lines`, and the seconds of trials that its limit leaves."""

    study: bytes
    standing: Standing
    lines: bytes
    seconds_left: float


def run_leg(pickled: bytes, parameters: Parameters, seconds_left: float | None, cores: int) -> Leg:
    """`seconds_left` is None on the first leg."""
    study: Study = pickle.loads(pickled)
    if seconds_left is None:
        seconds_left = _seconds_for_trials(study, cores)
    finished, began = list[Finished](), time.monotonic()
    with open_threads(cores) as threads:
        seconds = min(seconds_left, LEG_S)
        drive(study, InFlight(threads), parameters.line_of, finished.append, Stop(), seconds)
    lines = b"".join(each.lines for each in finished)
    return Leg(
        pickle.dumps(study), study.standing, lines, seconds_left - (time.monotonic() - began)
    )


def last_leg(pickled: bytes, folder: Path, cores: int) -> Conclusion:
    with open_threads(cores) as threads:
        return conclude(pickle.loads(pickled), folder, threads)


def _seconds_for_trials(study: Study, cores: int) -> float:
    if (limit := study.settings.time_limit) is None:
        return float("inf")
    began = time.monotonic()
    return seconds_for_trials(limit, began, ranking_seconds(study.settings), cores)
