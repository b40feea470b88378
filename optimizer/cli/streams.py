"""Standard output and error that cannot end a run: a closed pipe must not cost its results."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from policies import InputError


class _Tolerant:
    """After its first `error`, a stream's text goes nowhere."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None
        stream.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]  # any locale

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.error = self.error or error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def tolerant_stderr() -> Iterator[None]:
    with redirect_stderr(cast(TextIO, _Tolerant(sys.stderr))):
        yield


@contextmanager
def tolerant_stdout() -> Iterator[None]:
    """A reader that has left wanted no more. Any other failure is said at the end."""
    stream = _Tolerant(sys.stdout)
    try:
        with redirect_stdout(cast(TextIO, stream)):
            yield
    finally:
        stream.flush()
        if stream.error and not isinstance(stream.error, BrokenPipeError):
            raise InputError(
                f"Cannot write the output ({stream.error.strerror}). Send it elsewhere."
            )
