"""The one interface to threads and to Ray."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol, TypeVar

from evaluators.comparison import job_count

Result = TypeVar("Result")
# A worker needs the GIL between kernels of a millisecond, and by default would wait five for it.
_SWITCH_S = 1e-4


class Executor(Protocol):
    """Runs tasks that depend on their arguments alone, so where and when cannot matter."""

    @property
    def width(self) -> int:
        """How many trials in flight keep every worker busy, at this moment."""
        ...

    def submit(self, task: Callable[[], Result]) -> Future[Result]: ...


class Threads:
    """The kernels release the GIL, so threads use every core."""

    def __init__(self, pool: ThreadPoolExecutor, jobs: int) -> None:
        self._pool, self.width = pool, 2 * jobs

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        return self._pool.submit(task)


@contextmanager
def open_executor(jobs: int | None = None, ray: str | None = None) -> Iterator[Executor]:
    count = job_count(jobs)
    if ray is not None:
        from optimizer.running.ray_executor import open_ray

        with open_ray(ray, jobs) as cluster:
            yield cluster
        return
    spare = 1 < job_count(None) <= count  # it takes the core of a thread that waits for the GIL
    pool, interval = ThreadPoolExecutor(count + spare, "worker"), sys.getswitchinterval()
    sys.setswitchinterval(min(interval, _SWITCH_S))
    try:
        yield Threads(pool, count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        sys.setswitchinterval(interval)


def run_all(executor: Executor, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    return [future.result() for future in [executor.submit(task) for task in tasks]]
