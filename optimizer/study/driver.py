"""The ask-and-tell loop, which is the same on threads and on Ray."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

from optimizer.executors.executor import Executor
from optimizer.settings import Settings
from optimizer.study.records import Trial
from optimizer.study.stopping import Stop
from optimizer.study.study import Study
from optimizer.study.trial import run_trial

_POLL_S = 0.2  # how soon a signal, or a node that joins, is noticed


def drive(
    settings: Settings, study: Study, executor: Executor, stop: Stop, keep: Callable[[Trial], None]
) -> None:
    """Run trials until the study has no more, the time is up, or a signal comes.

    The time limit waits for a first trial of each family, and for those under way.
    """
    deadline = time.monotonic() + (settings.time_limit or math.inf)
    flying: set[Future[Trial]] = set()
    try:
        while not stop:
            late = time.monotonic() > deadline and study.asked >= len(study.coverage.counts)
            while not late and len(flying) < executor.width and (brief := study.ask()):
                flying.add(executor.submit(partial(run_trial, settings, brief)))
            if not flying:
                return
            landed, flying = wait(flying, _POLL_S, FIRST_COMPLETED)
            for future in sorted(landed, key=lambda future: future.exception() is not None):
                study.tell(future.result())
                keep(future.result())
    finally:
        for future in flying:
            future.cancel()
