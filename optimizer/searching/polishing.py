"""A trial: one proposal, improved by a worker. It depends on its arguments alone."""

import math
from itertools import islice
from random import Random
from typing import Any

import numpy as np

from optimizer.searching.climbing import climb
from optimizer.searching.families import block_space
from optimizer.searching.free_blocks import FreeBlocks
from optimizer.searching.map_gradient import ascend
from optimizer.searching.map_kernels import Ascent
from optimizer.searching.objectives import Objective, Simulated, objective_of, workload
from optimizer.searching.records import Find, Proposal, Trial
from optimizer.searching.seat_maps import SeatMaps
from optimizer.searching.spaces import Space
from optimizer.settings import Settings
from policies.blocks import BLOCK_FAMILIES, BlockFamily, with_pins
from policies.notation import parse_policy
from policies.seats import Ints

_JUMP = 12  # moves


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

    def every_block_policy(self, family: BlockFamily) -> tuple[Space[Any], list[Any]]:
        space = block_space(self._settings, family, 1, self._settings.free_groups)
        each_count = [list(space.everything(count)) for count in space.counts]
        effort = workload(self._settings, 128)
        return space, [d[self._objective.choose(space, d, effort).index] for d in each_count]

    def blocks(self, family: BlockFamily) -> tuple[Space[Any], list[Any]]:
        """Climb, jump some moves away, and climb again.

        A climb holds the number of groups at first, as merging is the easy way out of a bad start.
        """
        proposal, rng = self._proposal, self._rng
        space = block_space(self._settings, family, 1, proposal.groups)
        if proposal.start == "elite":
            elite = space.design_of(parse_policy(proposal.elite, self._cabin))
            starts = islice(space.neighbours(elite, rng), 2)
            return space, [self._climb(space, s, 150_000, effort=96, patience=4) for s in starts]
        held = block_space(self._settings, family, proposal.groups, proposal.groups)
        design, kept = self._fresh_start(held), []
        for _ in range(2):
            design = self._climb(held, design, 60_000, effort=32, patience=2)
            kept += [design, self._climb(space, design, 100_000, effort=64, patience=3)]
            for _ in range(_JUMP):
                design = next(held.neighbours(design, rng))
        return space, kept

    def seat_map(self) -> tuple[Space[Any], list[Any]]:
        """An elite map is refined gently, or shaken: two groups merge, and a new one can grow."""
        proposal, rng = self._proposal, self._rng
        space = SeatMaps(self._settings.scenario, proposal.groups)
        how, budget = Ascent(0.1, reach=0.13, sharing=rng.uniform(0.1, 0.8), banding=0.2), 280_000
        if proposal.start != "elite":
            turns, trust = self._map_start(), 0.3 if proposal.start == "proposed" else 0
        elif rng.random() < 0.75:
            turns, trust = self._elite_map(proposal.groups - 1), rng.uniform(0.55, 0.85)
        else:
            turns, trust = self._elite_map(proposal.groups), 0.9
            how, budget = Ascent(0.1, reach=0.02, sharing=0.0, banding=0.1), 500_000
        if not isinstance(self._objective, Simulated):
            return space, [self._climb(space, space.design(turns), 500_000, effort=0, patience=8)]
        groups = self._cabin.pinned_groups + proposal.groups
        odds = trust * (turns[:, None] == np.arange(groups)) + (1 - trust) / proposal.groups
        turns = ascend(self._cabin, odds, self._objective, workload(self._settings, budget), how)
        return space, [space.aligned(space.design(turns))]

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

    def _fresh_start(self, space: Any) -> Any:
        proposal = self._proposal
        if proposal.start == "textbook":
            return space.textbook(proposal.groups, self._rng)
        drawn = [self._rng.random() for _ in range(proposal.groups - len(proposal.places))]
        return space.around([*proposal.places[: proposal.groups], *drawn])

    def _climb(
        self, space: Space[Any], design: Any, budget: int, effort: int, patience: int
    ) -> Any:
        breadth = min(max(self._proposal.groups / 6, 1), 3)  # more groups have more moves to try
        budget, patience = (
            workload(self._settings, int(budget * breadth)),
            round(patience * breadth),
        )
        return climb(space, design, self._objective, self._rng, budget, effort, patience)
