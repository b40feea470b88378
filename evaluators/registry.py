"""Evaluators by name: the built-in ones, and those that other packages add."""

from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points

from evaluators.asymptotic.closed_form import ClosedForm
from evaluators.asymptotic.variational import Variational
from evaluators.estimate import Evaluator
from evaluators.simulation.monte_carlo import MonteCarlo
from policies.errors import InputError, unknown

ENTRY_POINT_GROUP = "boarding_optimizer.evaluators"
BUILT_IN: dict[str, Callable[[], Evaluator]] = {
    "closed-form": ClosedForm,
    "variational": Variational,
    "monte-carlo": MonteCarlo,
    "timed": partial(MonteCarlo, timed=True),
}


def evaluator_names() -> list[str]:
    """The built-in evaluators, and then the installed plug-ins."""
    return [*BUILT_IN, *sorted(_plug_ins())]


def get_evaluator(name: str) -> Evaluator:
    if name in BUILT_IN:
        return BUILT_IN[name]()
    if name not in _plug_ins():
        raise unknown("evaluator", name, evaluator_names())
    try:
        evaluator: Evaluator = _plug_ins()[name].load()()
    except Exception as error:  # another package's code
        raise InputError(
            f"Evaluator '{name}' failed to load: {error!r}. Repair or remove it."
        ) from error
    return evaluator


@cache
def _plug_ins() -> dict[str, EntryPoint]:
    found = entry_points(group=ENTRY_POINT_GROUP)
    return {entry.name: entry for entry in found if entry.name not in BUILT_IN}
