"""The command line. It only parses, calls and prints."""

import atexit
import gc
import sys

from optimizer.cli.commands import app
from optimizer.errors import RunError
from policies.errors import InputError, reading


def main() -> None:
    """Exit with 0, with 2 for bad input, 1 for a run that failed, or 128 plus a signal's number."""
    arguments = sys.argv[1:]
    if not arguments or arguments[0].startswith("-"):
        arguments = ["search", *arguments]
    for stream in (sys.stdout, sys.stderr):  # a user's text must print in any locale
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(20_000)  # a full collection of all that numba has built stops every thread
    atexit.register(gc.freeze)
    try:
        with reading():
            app(arguments, prog_name="python -m optimizer")
    except (InputError, RunError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
