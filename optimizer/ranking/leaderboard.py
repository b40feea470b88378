"""The published figures: every chosen policy under every evaluator, on fresh random numbers."""

from collections.abc import Iterator
from functools import partial
from hashlib import sha256
from typing import NamedTuple

from evaluators import evaluator_names
from optimizer.errors import RunError
from optimizer.executors.executor import Executor, run_all
from optimizer.local_search.objectives import SIMULATIONS
from optimizer.ranking.contenders import Contender
from optimizer.ranking.statistic import Missing, Statistic, measure
from optimizer.results import Entry, Saving
from optimizer.settings import Settings


class _Measured(NamedTuple):
    contender: Contender
    statistics: dict[str, Statistic]


def publish(
    settings: Settings, contenders: list[Contender], executor: Executor
) -> tuple[list[Entry], list[Saving], list[str]]:
    """The leaderboard, the winner's savings, and notes on what had no figure."""
    objective = settings.evaluator
    rows, notes = _measure_all(settings, contenders, executor)
    random = next((row for row in rows if row.contender.name == "random"), None)
    if random is None:
        raise RunError(f"Random boarding has no figure to compare with. {' '.join(notes)}")
    rows.sort(key=lambda r: (r.statistics[objective].standing, r.contender.policy.group_count))
    best = rows[0].statistics[objective]
    tied = [row.statistics[objective].less(best).low <= 1e-7 * best.time for row in rows]
    entries = [
        _entry(rank, row, random, objective, is_tied, sum(tied) if rank == 1 else 1)
        for rank, (row, is_tied) in enumerate(zip(rows, tied, strict=True), 1)
    ]
    names = dict.fromkeys([objective, *SIMULATIONS])
    savings = [saving for name in names for saving in _savings(name, rows)]
    return entries, savings, notes


def _measure_all(
    settings: Settings, contenders: list[Contender], executor: Executor
) -> tuple[list[_Measured], list[str]]:
    names = evaluator_names()
    tasks = [partial(measure, settings, c.policy, n, "publish") for n in names for c in contenders]
    answers = run_all(executor, tasks)
    rows, notes = [], []
    for index, contender in enumerate(contenders):
        own = dict(zip(names, answers[index :: len(contenders)], strict=True))
        if isinstance(answer := own[settings.evaluator], Missing):
            label = contender.name or contender.policy
            notes.append(f"'{label}' is not on the board: {answer.reason}.")
            continue
        faults = [a.reason for a in own.values() if isinstance(a, Missing) and a.fault]
        notes += [f"A ratio is empty because {fault}." for fault in faults]
        rows.append(
            _Measured(contender, {n: a for n, a in own.items() if isinstance(a, Statistic)})
        )
    return rows, list(dict.fromkeys(notes))


def _entry(
    rank: int, row: _Measured, random: _Measured, objective: str, tied: bool, contenders: int
) -> Entry:
    policy, statistic = row.contender.policy, row.statistics[objective]
    time, ratio = (
        statistic.interval(contenders),
        statistic.over(random.statistics[objective], contenders),
    )
    both = row.statistics.keys() & random.statistics.keys()
    return Entry(
        rank=rank,
        policy=policy,
        family=policy.family,
        groups=policy.group_count,
        source="baseline" if row.contender.name else "search",
        name=row.contender.name,
        time=time.value,
        ci_low=time.low,
        ci_high=time.high,
        unit=statistic.unit,
        ratio=ratio.value,
        ratio_low=ratio.low,
        ratio_high=ratio.high,
        tied_with_best=tied,
        ratios={
            name: row.statistics[name].time / random.statistics[name].time if name in both else None
            for name in evaluator_names()
        },
        exhaustive=row.contender.exhaustive,
        file=f"policies/{policy.family}-{sha256(str(policy).encode()).hexdigest()[:10]}.json",
    )


def _savings(evaluator: str, rows: list[_Measured]) -> Iterator[Saving]:
    """Against random boarding, and against the baseline that is best under this evaluator."""
    winner = rows[0].statistics[evaluator]
    known = {row.contender.name: row.statistics[evaluator] for row in rows if row.contender.name}
    for against in dict.fromkeys(["random", min(known, key=lambda name: known[name].time)]):
        saved = known[against].less(winner)
        yield Saving(
            evaluator=evaluator,
            against=against,
            unit=winner.unit,
            winner_time=winner.time,
            saved=saved.value,
            saved_low=saved.low,
            saved_high=saved.high,
        )
