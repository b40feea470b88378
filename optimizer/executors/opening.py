"""The executor that a search's `jobs` and `ray` ask for."""

from contextlib import AbstractContextManager

from optimizer.executors.executor import Executor
from optimizer.executors.ray_executor import open_ray
from optimizer.executors.thread_executor import open_threads


def open_executor(
    jobs: int | None = None, ray: str | None = None
) -> AbstractContextManager[Executor]:
    return open_threads(jobs) if ray is None else open_ray(ray, jobs)
