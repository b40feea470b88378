"""A trial: one proposal, improved by a worker. It depends on its arguments alone."""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from optimizer import tuning
from optimizer.local_search.annealing import anneal
from optimizer.local_search.block_space import BlockSpace
from optimizer.local_search.free_block_space import FreeBlockSpace
from optimizer.local_search.gradient_ascent import ascend
from optimizer.local_search.hill_climbing import climb
from optimizer.local_search.kernels.encoding import Ascent, Cooling
from optimizer.local_search.objectives import Objective, Simulated, objective_of, workload
from optimizer.local_search.seat_map_space import SeatMapSpace
from optimizer.local_search.space import Space
from optimizer.settings import Settings
from optimizer.study.coverage import block_space
from optimizer.study.records import Candidate, Proposal, Trial
from policies.arrays import Floats, Ints
from policies.families import BLOCK_FAMILIES, FAMILIES, BlockFamily, with_pins
from policies.notation import parse_policy


def run_trial(settings: Settings, proposal: Proposal) -> Trial:
    objective, family = objective_of(settings, proposal.number), FAMILIES[proposal.family]
    search = _LocalSearch(settings, proposal, objective)
    if not isinstance(family, BlockFamily):
        space, designs = search.seat_map()
    elif proposal.start == "exhaustive":
        space, designs = search.every_block_policy(family)
    else:
        space, designs = search.blocks(family)
    maps, cabin = SeatMapSpace(settings.scenario, 1), settings.scenario.cabin
    random = objective.score(maps, maps.design(parse_policy("random", cabin).group_index))
    candidates = []
    for design in dict.fromkeys(designs):
        if 0 < (ratio := objective.score(space, design) / random) < math.inf:
            policy = space.policy(design)
            candidates.append(Candidate(ratio, str(policy), policy.family, policy.group_count))
    faults = objective.faults[:1] or ([] if candidates else ["the evaluator applied to no policy"])
    exhaustive = proposal.start == "exhaustive" and objective.complete
    return Trial(proposal, tuple(candidates), tuple(faults), exhaustive)


class _GradientStart(NamedTuple):
    groups: Ints
    trust: float
    steps: Ascent
    budget: int = tuning.ASCENT_BUDGET


class _LocalSearch:
    """Each method gives a space, and the designs in it that are worth keeping."""

    def __init__(self, settings: Settings, proposal: Proposal, objective: Objective) -> None:
        self._settings, self._proposal, self._objective = settings, proposal, objective
        self._cabin = settings.scenario.cabin
        self._rng = Random(f"{settings.seed} {proposal.number}")

    def every_block_policy(self, family: BlockFamily) -> tuple[Space, list[bytes]]:
        space = block_space(self._settings, family, 1, self._settings.free_groups)
        each_count = [list(space.everything(count)) for count in space.counts]
        effort = workload(self._settings, tuning.FIRST_EFFORT)
        return space, [d[self._objective.choose(space, d, effort).index] for d in each_count]

    def blocks(self, family: BlockFamily) -> tuple[Space, list[bytes]]:
        """Simulated annealing, and then hill climbing.

        A fresh start keeps its number of groups at first, as merging is the easy way out of it.
        """
        proposal, groups, cooling = self._proposal, self._proposal.groups, tuning.FRESH_BLOCKS
        space = block_space(self._settings, family, 1, groups)
        if proposal.start == "elite":
            elite = parse_policy(proposal.elite, self._cabin)
            budget = _annealing_budget(elite.group_count - self._cabin.pinned_groups)
            hot = cooling.hot / tuning.ELITE_BLOCKS_COOLER ** self._rng.random()
            design = self._anneal(space, space.design_of(elite), budget, cooling._replace(hot=hot))
        else:
            held = block_space(self._settings, family, groups, groups)
            design = self._anneal(held, self._fresh_start(held), _annealing_budget(groups), cooling)
        climbed = self._climb(space, design, tuning.BLOCK_CLIMB, tuning.BLOCK_PATIENCE)
        return space, [design, climbed]

    def seat_map(self) -> tuple[Space, list[bytes]]:
        """Gradient ascent under a simulation. Otherwise annealing, and then hill climbing."""
        space = SeatMapSpace(self._settings.scenario, self._proposal.groups)
        if isinstance(self._objective, Simulated):
            start = self._gradient_start(space)
            odds, budget = self._odds(start), workload(self._settings, start.budget)
            groups = ascend(self._cabin, odds, self._objective, budget, start.steps)
            return space, [space.aligned(space.design(groups))]
        design = self._annealed_map(space, tuning.COMPUTED_MAP_ANNEAL)
        return space, [self._climb(space, design, tuning.COMPUTED_MAP_CLIMB, tuning.MAP_PATIENCE)]

    def _gradient_start(self, space: SeatMapSpace) -> _GradientStart:
        """Wide steps find a broad shape themselves; gentle ones refine one that is good already."""
        proposal, rng = self._proposal, self._rng
        wide = tuning.WIDE._replace(sharing=rng.uniform(*tuning.WIDE_SHARING))
        if proposal.start == "proposed":
            return _GradientStart(self._fresh_map(), rng.choice(tuning.TRUST_PROPOSED), wide)
        way = "anneal"
        if proposal.start == "elite":
            (way,) = rng.choices(list(tuning.ELITE_WAYS), list(tuning.ELITE_WAYS.values()))
        if way == "merge":  # two groups merge, and a new one can grow
            merged = self._elite_map(max(proposal.groups - 1, 1))
            return _GradientStart(merged, rng.uniform(*tuning.TRUST_MERGED), wide)
        if way == "refine":
            elite = self._elite_map(proposal.groups)
            return _GradientStart(
                elite, tuning.TRUST_ANNEALED, tuning.GENTLE, tuning.REFINING_BUDGET
            )
        budget = int(tuning.MAP_BUDGET_FACTOR * _annealing_budget(proposal.groups))
        annealed = space.groups(self._annealed_map(space, budget))
        return _GradientStart(annealed, tuning.TRUST_ANNEALED, tuning.GENTLE)

    def _annealed_map(self, space: SeatMapSpace, budget: int) -> bytes:
        """The start, annealed band by band."""
        elite = self._proposal.start == "elite"
        groups = self._elite_map(self._proposal.groups) if elite else self._fresh_map()
        cooling = tuning.ELITE_MAP if elite else tuning.FRESH_MAP
        return self._anneal(space, space.aligned(space.design(groups)), budget, cooling)

    def _odds(self, start: _GradientStart) -> Floats:
        count = self._proposal.groups
        is_the_start = start.groups[:, None] == np.arange(self._cabin.pinned_groups + count)
        return np.where(is_the_start, start.trust, 0) + (1 - start.trust) / count

    def _fresh_map(self) -> Ints:
        """A start of the broadest family of blocks that has so many groups."""
        groups = self._proposal.groups
        for family in sorted(BLOCK_FAMILIES.values(), key=lambda family: -family.breadth):
            blocks = FreeBlockSpace(self._cabin, family, groups, groups)
            if blocks.counts:
                return np.asarray(blocks.maps([self._fresh_start(blocks)])[0])
        seats = self._cabin.seats  # more groups than blocks: outside-in, back to front
        rank = np.argsort(np.lexsort((-seats.row, seats.kind)))
        return with_pins(self._cabin, rank * groups // len(seats))

    def _elite_map(self, most: int) -> Ints:
        """The elite, merged down to `most` groups. Spare ones start empty, at any place."""
        groups, rng = parse_policy(self._proposal.elite, self._cabin).group_index, self._rng
        pinned = self._cabin.pinned_groups
        while (count := groups.max() + 1 - pinned) > most:
            space = SeatMapSpace(self._settings.scenario, count)
            firsts = rng.sample(range(count - 1), min(tuning.MERGES_TRIED, count - 1))
            merges = [
                space.design(np.where(groups > pinned + n, groups - 1, groups)) for n in firsts
            ]
            best = self._objective.choose(space, merges, tuning.MERGE_EFFORT)
            groups = space.groups(merges[best.index])
        slots = np.sort(rng.sample(range(self._proposal.groups), count))
        return with_pins(self._cabin, slots[np.maximum(groups - pinned, 0)])

    def _fresh_start(self, space: BlockSpace) -> bytes:
        proposal = self._proposal
        if proposal.start == "textbook":
            return space.textbook(proposal.groups, self._rng)
        drawn = [self._rng.random() for _ in range(proposal.groups - len(proposal.places))]
        return space.around([*proposal.places[: proposal.groups], *drawn])

    def _anneal(self, space: Space, design: bytes, budget: int, cooling: Cooling) -> bytes:
        budget = workload(self._settings, budget)
        return anneal(space, design, self._objective, self._rng, budget, cooling)

    def _climb(self, space: Space, design: bytes, budget: int, patience: int) -> bytes:
        budget, effort = workload(self._settings, budget), tuning.FIRST_EFFORT
        return climb(space, design, self._objective, self._rng, budget, effort, patience)


def _annealing_budget(groups: int) -> int:
    cubed = min(groups, tuning.MOST_BUDGETED_GROUPS) ** 3
    return max(tuning.BUDGET_A_CUBED_GROUP * cubed, tuning.LEAST_BUDGET)
