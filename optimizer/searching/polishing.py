"""A trial: one proposal, improved by a worker. It depends on its arguments alone."""

import math
from random import Random

import numpy as np

from optimizer.searching.annealing import anneal
from optimizer.searching.block_space import BlockSpace
from optimizer.searching.climbing import climb
from optimizer.searching.families import block_space
from optimizer.searching.free_blocks import FreeBlocks
from optimizer.searching.kernels.forms import Cooling
from optimizer.searching.kernels.gradient import Ascent
from optimizer.searching.map_gradient import ascend
from optimizer.searching.objectives import Objective, Simulated, objective_of, workload
from optimizer.searching.records import Find, Proposal, Trial
from optimizer.searching.seat_maps import SeatMaps
from optimizer.searching.spaces import Space
from optimizer.settings import Settings
from policies.blocks import BLOCK_FAMILIES, BlockFamily, with_pins
from policies.notation import parse_policy
from policies.seats import Floats, Ints

_FRESH_BLOCKS = Cooling(0.006, 0.0003)
_FRESH_MAP, _ELITE_MAP = Cooling(0.003, 0.0005, price=0.001), Cooling(0.002, 0.0005, price=0.001)
_GENTLE = Ascent(0.1, reach=0.02, sharing=0.0, banding=0.1)


def run_trial(settings: Settings, proposal: Proposal) -> Trial:
    objective = objective_of(settings, proposal.number)
    polisher = _Polisher(settings, proposal, objective)
    if proposal.family == "seat-map":
        space, designs = polisher.seat_map()
    elif proposal.start == "exhaustive":
        space, designs = polisher.every_block_policy(proposal.family)
    else:
        space, designs = polisher.blocks(proposal.family)
    maps = SeatMaps(settings.scenario, 1)
    random = objective.score(
        maps, maps.design(parse_policy("random", settings.scenario.cabin).turns)
    )
    finds = []
    for design in dict.fromkeys(designs):
        if 0 < (ratio := objective.score(space, design) / random) < math.inf:
            policy = space.policy(design)
            finds.append(Find(ratio, str(policy), policy.family, policy.group_count))
    faults = objective.faults[:1] or ([] if finds else ["the evaluator applied to no policy"])
    exhaustive = proposal.start == "exhaustive" and objective.complete
    return Trial(proposal, tuple(finds), tuple(faults), exhaustive)


class _Polisher:
    """Each method gives a space, and the designs in it that are worth keeping."""

    def __init__(self, settings: Settings, proposal: Proposal, objective: Objective) -> None:
        self._settings, self._proposal, self._objective = settings, proposal, objective
        self._cabin = settings.scenario.cabin
        self._rng = Random(f"{settings.seed} {proposal.number}")

    def every_block_policy(self, family: BlockFamily) -> tuple[Space, list[bytes]]:
        space = block_space(self._settings, family, 1, self._settings.free_groups)
        each_count = [list(space.everything(count)) for count in space.counts]
        effort = workload(self._settings, 128)
        return space, [d[self._objective.choose(space, d, effort).index] for d in each_count]

    def blocks(self, family: BlockFamily) -> tuple[Space, list[bytes]]:
        """Anneal, and then climb.

        A fresh start keeps its number of groups at first, as merging is the easy way out of it.
        """
        proposal, groups = self._proposal, self._proposal.groups
        space = block_space(self._settings, family, 1, groups)
        if proposal.start == "elite":
            elite = parse_policy(proposal.elite, self._cabin)
            budget = _annealing_budget(elite.group_count - self._cabin.pinned_groups)
            cooling = _FRESH_BLOCKS._replace(hot=_FRESH_BLOCKS.hot / 6 ** self._rng.random())
            design = self._anneal(space, space.design_of(elite), budget, cooling)
        else:
            held = block_space(self._settings, family, groups, groups)
            budget = _annealing_budget(groups)
            design = self._anneal(held, self._fresh_start(held), budget, _FRESH_BLOCKS)
        return space, [design, self._climb(space, design, 30_000, patience=2)]

    def seat_map(self) -> tuple[Space, list[bytes]]:
        space = SeatMaps(self._settings.scenario, self._proposal.groups)
        if isinstance(self._objective, Simulated):
            turns, trust, how, budget = self._outline(space)
            budget = workload(self._settings, budget)
            turns = ascend(self._cabin, self._odds(turns, trust), self._objective, budget, how)
            return space, [space.aligned(space.design(turns))]
        return space, [self._climb(space, self._banded(space, 700_000), 150_000, patience=8)]

    def _outline(self, space: SeatMaps) -> tuple[Ints, float, Ascent, int]:
        """The map that gradient steps start from, their trust in it, their kind, and their budget.

        Wide steps find a broad shape themselves; gentle ones refine a shape that is good already.
        """
        proposal, rng, chance = self._proposal, self._rng, self._rng.random()
        wide = Ascent(0.1, reach=0.13, sharing=rng.uniform(0.1, 0.8), banding=0.2)
        if proposal.start == "proposed":
            return self._map_start(), 0.3 * (chance < 0.5), wide, 280_000
        if proposal.start == "elite" and chance < 0.3:  # two groups merge, and a new one can grow
            return self._elite_map(proposal.groups - 1), rng.uniform(0.55, 0.85), wide, 280_000
        if proposal.start == "elite" and chance > 0.7:
            return self._elite_map(proposal.groups), 0.9, _GENTLE, 560_000
        banded = self._banded(space, 3 * _annealing_budget(proposal.groups) // 2)
        return space.turns(banded), 0.9, _GENTLE, 280_000

    def _banded(self, space: SeatMaps, budget: int) -> bytes:
        """The start, annealed band by band."""
        elite = self._proposal.start == "elite"
        turns = self._elite_map(self._proposal.groups) if elite else self._map_start()
        cooling = _ELITE_MAP if elite else _FRESH_MAP
        return self._anneal(space, space.aligned(space.design(turns)), budget, cooling)

    def _odds(self, turns: Ints, trust: float) -> Floats:
        groups = np.arange(self._cabin.pinned_groups + self._proposal.groups)
        return np.asarray(trust * (turns[:, None] == groups) + (1 - trust) / self._proposal.groups)

    def _map_start(self) -> Ints:
        groups = self._proposal.groups
        for family in reversed(BLOCK_FAMILIES):
            blocks = FreeBlocks(self._cabin, family, groups, groups)
            if blocks.counts:
                return np.asarray(blocks.maps([self._fresh_start(blocks)])[0])
        seats = self._cabin.seats  # more groups than blocks: outside-in, back to front
        rank = np.argsort(np.lexsort((-seats.row, seats.kind)))
        return with_pins(self._cabin, rank * groups // len(seats))

    def _elite_map(self, most: int) -> Ints:
        """The elite, merged down to `most` groups. Spare ones start empty, at any turn."""
        turns, rng = parse_policy(self._proposal.elite, self._cabin).turns, self._rng
        pinned = self._cabin.pinned_groups
        while (count := turns.max() + 1 - pinned) > most:
            space = SeatMaps(self._settings.scenario, count)
            pairs = rng.sample(range(count - 1), min(2, count - 1))
            merges = [space.design(turns - (turns > pinned + first)) for first in pairs]
            turns = space.turns(merges[self._objective.choose(space, merges, 64).index])
        slots = np.sort(rng.sample(range(self._proposal.groups), count))
        return with_pins(self._cabin, slots[np.maximum(turns - pinned, 0)])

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
        budget = workload(self._settings, budget)
        return climb(space, design, self._objective, self._rng, budget, 128, patience)


def _annealing_budget(groups: int) -> int:
    """In boardings. More groups have more orders, and deeper valleys between them."""
    return max(700 * min(groups, 12) ** 3, 60_000)
