"""What `assign` costs beside the main job, for one flight and for a season."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.made_up_flights import season
from experiments.manual import Manual
from policies import Cabin
from policies.io.stored_manifests import manifest_csv

_FLIGHTS = 1, 10, 1000


def write(manual: Manual, flights: tuple[int, ...] = _FLIGHTS) -> None:
    """Whole commands, with loading the libraries. The first of each kind only compiles."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        _cost(folder, "--trials", "12", "--out", "compiling")
        main_job, megabytes = _cost(folder)
        rows = [["the main job", f"{main_job:.1f}", "", f"{megabytes:.0f}"]]
        for place, count in enumerate((1, *flights)):
            (folder / "flights.csv").write_text(manifest_csv(season(Cabin.of("30x3-3"), count)))
            seconds, megabytes = _cost(folder, "assign", "flights.csv", "--out", f"{place}.csv")
            share = f"{seconds / count / main_job:.1%}"
            rows += [[f"assign {count:,}", f"{seconds:.1f}", share, f"{megabytes:.0f}"]] * (
                place > 0
            )
    heading = ["command", "CPU seconds", "for each flight, of the main job's", "peak MB"]
    manual.table("assign", heading, rows)


def _cost(folder: Path, *arguments: str) -> tuple[float, float]:
    """CPU seconds and megabytes."""
    command = [sys.executable, "-m", "optimizer", *arguments]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed.")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024
