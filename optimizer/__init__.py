"""Which boarding policy is best. Names load on first use, so that `--help` answers at once."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optimizer.shadowing import refuse_shadows
from optimizer.version import __version__

if TYPE_CHECKING:
    from optimizer.api.assign import assign
    from optimizer.api.calibrate import calibrate
    from optimizer.api.loading import load_run
    from optimizer.api.reports import plot, write_report
    from optimizer.api.search import search
    from optimizer.api.sweep import sweep
    from optimizer.assignment.result import Assignment
    from optimizer.calibration.result import Calibration
    from optimizer.errors import Interrupted, RunError
    from optimizer.interval import Fitted
    from optimizer.results import Entry, Progress, Run
    from optimizer.settings import Settings

__all__ = [
    "Assignment",
    "Calibration",
    "Entry",
    "Fitted",
    "Interrupted",
    "Progress",
    "Run",
    "RunError",
    "Settings",
    "__version__",
    "assign",
    "calibrate",
    "load_run",
    "plot",
    "search",
    "sweep",
    "write_report",
]
_HOMES = (
    "errors",
    "interval",
    "settings",
    "results",
    "api.loading",
    "api.reports",
    "api.search",
    "api.sweep",
    "calibration.result",
    "api.calibrate",
    "api.assign",
)

refuse_shadows()


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"optimizer.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'optimizer' has no attribute '{name}'")
