"""Ctrl-C and SIGTERM as a request to stop at the next safe place."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Stop:
    """`signal` is 0 until one has come."""

    signal: int = 0

    def __bool__(self) -> bool:
        return self.signal != 0


@contextmanager
def listening() -> Iterator[Stop]:
    """A second signal stops at once. Only the main thread can listen."""
    stop = Stop()

    def handle(number: int, frame: object) -> None:
        if stop:
            raise KeyboardInterrupt
        stop.signal = number

    in_main = threading.current_thread() is threading.main_thread()
    before = {n: signal.signal(n, handle) for n in (signal.SIGINT, signal.SIGTERM) if in_main}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
