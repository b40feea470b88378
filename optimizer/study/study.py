"""Proposing trials with Optuna, so that the order in which they finish cannot matter.

Proposal `n` sees exactly the trials before `horizon(n)`, through a sampler seeded for it alone. It
is the same on any executor, with any number of workers, and after any interruption.
"""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any, Self

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler, TPESampler

from evaluators.simulation.simulator import derived_seed
from optimizer import tuning
from optimizer.settings import Settings
from optimizer.study.coverage import coverage
from optimizer.study.records import Candidate, Proposal, Start, Trial
from policies.families import BLOCK_FAMILIES

_FRESH: tuple[Start, ...] = ("proposed", "textbook")


def horizon(number: int) -> int:
    """The lag is how many trials can run at once. It grows, as late trials teach less."""
    return max(number - max(tuning.LEAST_LAG, number // tuning.LAG_SHARE), 0)


def place_names(settings: Settings) -> list[str]:
    return [f"group_{g + 1}_at" for g in range(min(settings.free_groups, tuning.PLACED_GROUPS))]


def parameters(proposal: Proposal, names: list[str]) -> dict[str, Any]:
    chosen = {"family": proposal.family, "groups": proposal.groups, "start": proposal.start}
    return chosen | dict(zip(names, proposal.places, strict=False))


def distributions(
    families: Sequence[str], groups: range, starts: Sequence[Start], names: list[str]
) -> dict[str, BaseDistribution]:
    """The values that each of the `parameters` can take."""
    chosen: dict[str, BaseDistribution] = {
        "family": CategoricalDistribution(families),
        "groups": IntDistribution(groups[0], groups[-1]),
        "start": CategoricalDistribution(starts),
    }
    return chosen | {name: FloatDistribution(0, 1) for name in names}


class _Shared(dict[str, BaseDistribution]):
    """Optuna copies each trial that it is told, and distributions are most of what it copies."""

    def __deepcopy__(self, _: object) -> Self:
        return self


def _tpe(seed: int) -> BaseSampler:
    return TPESampler(seed=seed, n_startup_trials=tuning.RANDOM_STARTS, multivariate=True)


class Study:
    """Ask for proposals, and tell the finished trials in any order.

    Families that are small enough are enumerated first. Then trials go in laps: one for each
    other family, and one more. Mostly the sampler chooses that one's family; in every fourth lap,
    it gives a smaller number of groups a trial in the broadest family, for the board.
    """

    def __init__(
        self,
        settings: Settings,
        finished: Iterable[Trial] = (),
        sampler: Callable[[int], BaseSampler] = _tpe,
    ) -> None:
        self.trials = {trial.proposal.number: trial for trial in finished}
        self.coverage = covered = coverage(settings)
        self._open = [family for family in covered.counts if family not in covered.enumerated]
        self.size = settings.trial_limit if self._open else len(covered.enumerated)
        self.size = min(self.size, settings.trial_limit)
        self._settings, self._sampler, self._places = settings, sampler, place_names(settings)
        self.asked = self._learnt = 0
        self._best: dict[str, list[Trial]] = defaultdict(list)
        self._recent: dict[str, deque[Trial]] = defaultdict(
            lambda: deque(maxlen=tuning.RECENT_SEEN)
        )
        self._elites: dict[tuple[str, int], list[Candidate]] = defaultdict(list)
        optuna.logging.set_verbosity(max(optuna.logging.get_verbosity(), optuna.logging.WARNING))

    def ask(self) -> Proposal | None:
        """The next proposal; None if there is no more, or it must wait for a trial."""
        while self.asked in self.trials:
            self.asked += 1
        if self.asked >= self.size:
            return None
        while self._learnt < horizon(self.asked):
            if self._learnt not in self.trials:
                return None
            self._learn(self.trials[self._learnt])
            self._learnt += 1
        self.asked += 1
        return self._propose(self.asked - 1)

    def tell(self, trial: Trial) -> None:
        self.trials[trial.proposal.number] = trial

    def _learn(self, trial: Trial) -> None:
        family = trial.proposal.family
        if trial.candidates and trial.proposal.start != "exhaustive":
            self._recent[family].append(trial)
            if trial.proposal.start != "elite":  # or they would crowd out the starts that led there
                insort(self._best[family], trial, key=lambda known: known.ratio)
                del self._best[family][tuning.BEST_SEEN :]
        for candidate in trial.candidates:
            if candidate not in (elites := self._elites[family, candidate.groups]):
                insort(elites, candidate)
                del elites[tuning.ELITES :]

    def _propose(self, number: int) -> Proposal:
        covered = self.coverage
        if number < len(covered.enumerated):
            family = covered.enumerated[number]
            return Proposal(number, family, covered.counts[family][-1], "exhaustive")
        lap, slot = divmod(number - len(covered.enumerated), len(self._open) + 1)
        if slot < len(self._open):
            family, aim = self._open[slot], tuning.AIMS[lap % len(tuning.AIMS)]
            starts: tuple[Start, ...] = ("elite",) if aim == "elite" else _FRESH
            chosen = self._sample(number, [family], self._groups(family, aim), starts)
        elif lap % tuning.FEWER_GROUPS_EVERY == 1:
            family = self._open[-1]
            groups = _lower_count(covered.counts[family], lap // tuning.FEWER_GROUPS_EVERY)
            chosen = self._sample(number, [family], groups, _FRESH)
        else:
            fresh = lap < tuning.FIRST_ELITE_LAP or lap % tuning.FRESH_EVERY == 0
            starts = _FRESH if fresh else (*_FRESH, "elite")
            groups = range(1, self._settings.free_groups + 1)
            chosen = self._sample(number, self._open, groups, starts)
            aim = "elite" if chosen["start"] == "elite" else "leader"
            chosen["groups"] = self._groups(chosen["family"], aim)[-1]
        return self._settle(number, chosen)

    def _groups(self, family: str, aim: str) -> range:
        """The numbers of groups that the sampler may choose from."""
        counts = self.coverage.counts[family]
        own = [
            candidates[0] for (origin, _), candidates in self._elites.items() if origin == family
        ]
        if aim == "leader" and own:  # as many as the best so far has, or the next number up
            lead = min(own).groups - self._settings.scenario.cabin.pinned_groups
            counts = counts[bisect_left(counts, min(lead, counts[-1])) :][:2]
        elif aim == "few":
            counts = counts[1:3] or counts
        elif aim != "any":
            counts = counts[-1:]
        return range(counts[0], counts[-1] + 1)

    def _sample(
        self, number: int, families: list[str], groups: range, starts: tuple[Start, ...]
    ) -> dict[str, Any]:
        """Ask a study that holds only what is known about these families and starts."""
        space = distributions(families, groups, starts, self._places)
        known = {
            trial.proposal.number: trial
            for family in families
            for trial in [*self._best[family], *self._recent[family]]
            if trial.proposal.start in starts and trial.proposal.groups in groups
        }
        study = optuna.create_study(sampler=self._sampler(self._seed(number)))
        for _, trial in sorted(known.items()):
            chosen = parameters(trial.proposal, self._places)
            told = optuna.create_trial(params=chosen, distributions=space, value=trial.ratio)
            told.distributions = _Shared(space)
            study.add_trial(told)
        return study.ask(space).params

    def _settle(self, number: int, chosen: dict[str, Any]) -> Proposal:
        """Bring the groups within the family's reach, and find the policy for an elite start."""
        family, start = chosen["family"], chosen["start"]
        counts = self.coverage.counts[family]
        groups = max((count for count in counts if count <= chosen["groups"]), default=counts[0])
        places = tuple(chosen[name] for name in self._places)
        if start != "elite":
            return Proposal(number, family, groups, start, places)
        rng = Random(self._seed(number))
        limit = groups + self._settings.scenario.cabin.pinned_groups
        takes_any = family not in BLOCK_FAMILIES
        if takes_any and rng.random() < tuning.MERGE_FIRST:
            limit += 1
        elites = sorted(
            candidate
            for (origin, count), candidates in self._elites.items()
            for candidate in candidates
            if count <= limit and (takes_any or family == origin)
        )
        if not elites:
            return Proposal(number, family, groups, "textbook", places)
        return Proposal(
            number, family, groups, start, places, rng.choice(elites[: tuning.ELITES]).policy
        )

    def _seed(self, number: int) -> int:
        return derived_seed(self._settings.seed, "propose", number) >> 32


def _lower_count(counts: range, visit: int) -> range:
    """One of the counts below the largest: in turn, and widely spaced if there are many."""
    lower = [count for count in counts[:-1] if count > 1] or [counts[-1]]
    stride = tuning.COUNT_STRIDE if len(lower) >= tuning.STRIDE_FROM else 1
    count = lower[::-1][visit * stride % len(lower)]
    return range(count, count + 1)
