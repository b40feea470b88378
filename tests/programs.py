"""Running the product as a user's shell would."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent
SMALL = ["--cabin", "8x3-3", "--max-groups", "5", "--trials", "30"]
TOKEN = "for-the-tests"
BEARER = {"authorization": f"Bearer {TOKEN}"}


def environment(*paths, **variables):
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [*paths, ROOT]))} | variables


def start(*arguments, env=None, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "optimizer", *map(str, arguments)],
        env=env or environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def finish(process):
    """Status, stdout and stderr."""
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    return process.returncode, out, err


def run(*arguments, **options):
    return finish(start(*arguments, **options))


def trials_in(folder):
    return sum(path.read_text().count('"proposal"') for path in folder.rglob("study.journal"))


def wait_for(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)


def board(folder):
    return (folder / "leaderboard.csv").read_bytes()


def kill_after(trials, folder, *arguments):
    process = start(*arguments, "--out", folder.name, "--resume", cwd=folder.parent)
    wait_for(lambda: trials_in(folder) >= trials)
    process.kill()
    assert finish(process)[0] == -signal.SIGKILL


@contextmanager
def serving(root, *arguments, token=TOKEN):
    """A server on a free port of loopback, and the address that it printed."""
    variables = {name: value for name, value in environment().items() if name != "BOARDING_TOKEN"}
    variables |= {"BOARDING_TOKEN": token} if token else {}
    server = start("serve", "--port", 0, "--root", root, *arguments, env=variables)
    try:
        yield server, server.stdout.readline().split()[1]
    finally:
        server.terminate()
        errors = finish(server)[2]
    assert "Traceback" not in errors, errors
