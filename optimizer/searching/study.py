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

from evaluators.simulation import stream_of
from optimizer.searching.families import coverage
from optimizer.searching.records import Find, Proposal, Start, Trial
from optimizer.settings import Settings
from policies.blocks import Family

_FRESH: tuple[Start, ...] = ("proposed", "textbook")
_PLACED_GROUPS = 12  # the study places this many; a trial draws the places of any more
_BEST, _RECENT = 16, 24  # trials of each family that the sampler sees, which bounds its time
_ELITES = 3
# What each family's trials aim at, in turn: how many groups to start with, or an elite start.
_AIMS = ("limit", "few", "leader", "elite", "any", "leader", "leader", "elite")


def horizon(number: int) -> int:
    """The lag is how many trials can run at once. It grows, as late trials teach less."""
    return max(number - max(16, number // 4), 0)


def place_names(settings: Settings) -> list[str]:
    return [f"group_{g + 1}_at" for g in range(min(settings.free_groups, _PLACED_GROUPS))]


def parameters(proposal: Proposal, names: list[str]) -> dict[str, Any]:
    chosen = {"family": proposal.family, "groups": proposal.groups, "start": proposal.start}
    return chosen | dict(zip(names, proposal.places, strict=False))


def distributions(
    families: Sequence[Family], groups: range, starts: Sequence[Start], names: list[str]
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
    return TPESampler(seed=seed, n_startup_trials=4, multivariate=True)


class Study:
    """Ask for proposals, and tell the finished trials in any order.

    Families that are small enough are enumerated first. Then trials go in laps: one for each
    other family, and one more. Mostly the sampler chooses that one's family; in every fourth lap,
    it gives a smaller number of groups its turn in the freest family, for the board.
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
        self._best: dict[Family, list[Trial]] = defaultdict(list)
        self._recent: dict[Family, deque[Trial]] = defaultdict(lambda: deque(maxlen=_RECENT))
        self._elites: dict[tuple[Family, int], list[Find]] = defaultdict(list)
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
        if trial.finds and trial.proposal.start != "exhaustive":
            self._recent[family].append(trial)
            if trial.proposal.start != "elite":  # or they would crowd out the starts that led there
                insort(self._best[family], trial, key=lambda known: known.ratio)
                del self._best[family][_BEST:]
        for find in trial.finds:
            if find not in (elites := self._elites[family, find.groups]):
                insort(elites, find)
                del elites[_ELITES:]

    def _propose(self, number: int) -> Proposal:
        covered = self.coverage
        if number < len(covered.enumerated):
            family = covered.enumerated[number]
            return Proposal(number, family, covered.counts[family][-1], "exhaustive")
        lap, slot = divmod(number - len(covered.enumerated), len(self._open) + 1)
        if slot < len(self._open):
            family, aim = self._open[slot], _AIMS[lap % len(_AIMS)]
            starts: tuple[Start, ...] = ("elite",) if aim == "elite" else _FRESH
            chosen = self._sample(number, [family], self._groups(family, aim), starts)
        elif lap % 4 == 1:
            family = self._open[-1]
            groups = _in_turn(covered.counts[family], lap // 4)
            chosen = self._sample(number, [family], groups, _FRESH)
        else:
            starts = (*_FRESH, "elite") if lap > 4 and lap % 3 else _FRESH
            groups = range(1, self._settings.free_groups + 1)
            chosen = self._sample(number, self._open, groups, starts)
            aim = "elite" if chosen["start"] == "elite" else "leader"
            chosen["groups"] = self._groups(chosen["family"], aim)[-1]
        return self._settle(number, chosen)

    def _groups(self, family: Family, aim: str) -> range:
        """The numbers of groups that the sampler may choose from."""
        counts = self.coverage.counts[family]
        own = [finds[0] for (origin, _), finds in self._elites.items() if origin == family]
        if aim == "leader" and own:  # as many as the best so far has, or the next number up
            lead = min(own).groups - self._settings.scenario.cabin.pinned_groups
            counts = counts[bisect_left(counts, min(lead, counts[-1])) :][:2]
        elif aim == "few":
            counts = counts[1:3] or counts
        elif aim != "any":
            counts = counts[-1:]
        return range(counts[0], counts[-1] + 1)

    def _sample(
        self, number: int, families: list[Family], groups: range, starts: tuple[Start, ...]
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
        limit += family == "seat-map" and rng.random() < 0.7  # a map can merge two groups first
        elites = sorted(
            find
            for (origin, count), finds in self._elites.items()
            for find in finds
            if count <= limit and family in (origin, "seat-map")
        )
        if not elites:
            return Proposal(number, family, groups, "textbook", places)
        return Proposal(number, family, groups, start, places, rng.choice(elites[:_ELITES]).policy)

    def _seed(self, number: int) -> int:
        return stream_of(self._settings.seed, "propose", number) >> 32


def _in_turn(counts: range, turn: int) -> range:
    """One of the counts below the largest: in turn, and widely spaced if there are many."""
    lower = [count for count in counts[:-1] if count > 1] or [counts[-1]]
    count = lower[::-1][turn * (1 if len(lower) <= 8 else 7919) % len(lower)]
    return range(count, count + 1)
