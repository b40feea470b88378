"""Choosing the board's policies, on random numbers that the trials did not see."""

from collections.abc import Sequence
from functools import partial

from evaluators.simulation.monte_carlo import affordable
from optimizer.executors.executor import Executor, run_all
from optimizer.local_search.tidying import tidy
from optimizer.ranking.contenders import Contender, baselines, distinct, finalists, pick
from optimizer.ranking.statistic import Statistic, measure
from optimizer.settings import Settings
from optimizer.study.records import Trial
from policies.families import BLOCK_FAMILIES


def race(settings: Settings, trials: Sequence[Trial], executor: Executor) -> list[Contender]:
    """The baselines, and the finalists that earn a place, with their seat maps tidied."""
    entrants = finalists(settings, trials)
    slow = settings.evaluator != "monte-carlo" or bool(settings.scenario.passengers.active)
    count = affordable(12_000 if slow else 40_000, len(settings.scenario.cabin.seats))
    tasks = [
        partial(measure, settings, e.policy, settings.evaluator, "race", count) for e in entrants
    ]
    statistics = run_all(executor, tasks)
    order = sorted(
        (statistic.standing, entrants[index].policy.group_count, index)
        for index, statistic in enumerate(statistics)
        if isinstance(statistic, Statistic)
    )
    chosen = pick(settings, [entrants[index] for _, _, index in order])
    tidied = run_all(executor, [partial(_tidied, settings, contender) for contender in chosen])
    return distinct(settings, [*baselines(settings), *tidied])


def _tidied(settings: Settings, contender: Contender) -> Contender:
    if contender.policy.family in BLOCK_FAMILIES:
        return contender
    return contender._replace(policy=tidy(settings, contender.policy))
