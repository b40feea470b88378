"""Choosing the board's policies, on random numbers that the trials did not see."""

from collections.abc import Sequence
from functools import partial

from evaluators.monte_carlo import affordable
from optimizer.ranking.contenders import Contender, baselines, distinct, finalists, pick
from optimizer.ranking.measuring import Figure, measure
from optimizer.running.executor import Executor, run_all
from optimizer.searching.records import Trial
from optimizer.searching.tidying import tidy
from optimizer.settings import Settings


def race(settings: Settings, trials: Sequence[Trial], executor: Executor) -> list[Contender]:
    """The baselines, and the finalists that earn a place, with their seat maps tidied."""
    entrants = finalists(settings, trials)
    slow = settings.evaluator != "monte-carlo" or bool(settings.scenario.passengers.active)
    count = affordable(12_000 if slow else 40_000, len(settings.scenario.cabin.seats))
    tasks = [
        partial(measure, settings, e.policy, settings.evaluator, "race", count) for e in entrants
    ]
    figures = run_all(executor, tasks)
    order = sorted(
        (figure.standing, entrants[index].policy.group_count, index)
        for index, figure in enumerate(figures)
        if isinstance(figure, Figure)
    )
    chosen = pick(settings, [entrants[index] for _, _, index in order])
    tidied = run_all(executor, [partial(_tidied, settings, contender) for contender in chosen])
    return distinct(settings, [*baselines(settings), *tidied])


def _tidied(settings: Settings, contender: Contender) -> Contender:
    if contender.policy.family != "seat-map":
        return contender
    return contender._replace(policy=tidy(settings, contender.policy))
