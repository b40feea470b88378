"""Requests that take seconds or minutes. They take turns, and tell how far they are."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from optimizer.service import limits

Tell = Callable[[str, float], None]


class Standing(NamedTuple):
    """What is being done, and the share of the work that is behind it."""

    text: str
    share: float


class LongTasks:
    def __init__(self) -> None:
        self._turns = threading.Semaphore(limits.LONG_TASKS_AT_ONCE)
        self._counting = threading.Lock()
        self._count = 0
        self._standings: dict[str, Standing] = {}

    @contextmanager
    def turn(self, ticket: str = "") -> Iterator[Tell]:
        """The client that chose the `ticket` can ask for its standing meanwhile."""

        def tell(text: str, share: float) -> None:
            self._standings[ticket] = Standing(text, share)

        with self._counting:
            if self._count >= limits.LONG_TASKS_AT_ONCE + limits.WAITING_TASKS:
                raise limits.Busy("Too many long tasks are waiting. Try again in a minute.")
            self._count += 1
        try:
            tell("waiting for other work to end", 0)
            with self._turns:
                tell("starting", 0)
                yield tell
        finally:
            with self._counting:
                self._count -= 1
                self._standings.pop(ticket, None)

    def standing(self, ticket: str) -> Standing | None:
        return self._standings.get(ticket)
