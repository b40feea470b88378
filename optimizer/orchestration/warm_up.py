"""Getting ready for the ranking and the report, on one worker, while the others search.

Compiling kernels and loading Matplotlib use one core. Left to the end, they would idle the rest.
"""

from importlib import import_module

from evaluators import one_boarding
from evaluators.registry import BUILT_IN
from optimizer.held_out import split
from optimizer.ranking.statistic import measure
from optimizer.ranking.stress import stress_evaluator
from optimizer.settings import Settings
from policies.notation.parsing import parse_policy

AFTER_TRIALS = 10  # by then the search has its own kernels, which would wait for these


def warm_up(settings: Settings) -> None:
    """Call once whatever the end will call. Nothing is kept but what the libraries cache."""
    scenario = split(settings).published
    random = parse_policy("random", scenario.cabin)
    for evaluator in BUILT_IN:
        measure(settings, random, evaluator, "warm-up", replications=2)
    stressed = scenario.replace(passengers=scenario.passengers.replace(compliance=0.5))
    measure(settings, random, stress_evaluator(settings), "warm-up", 2, stressed)
    one_boarding(random, scenario, timed=True)
    import_module("optimizer.report.pages").warm_up()
