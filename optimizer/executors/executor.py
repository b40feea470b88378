"""The one interface to threads and to Ray."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Protocol, TypeVar

Result = TypeVar("Result")


class Executor(Protocol):
    """Runs tasks that depend on their arguments alone, so where and when cannot matter."""

    @property
    def width(self) -> int:
        """How many trials in flight keep every worker busy, at this moment."""
        ...

    def submit(self, task: Callable[[], Result]) -> Future[Result]: ...


def run_all(executor: Executor, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    return [future.result() for future in [executor.submit(task) for task in tasks]]
