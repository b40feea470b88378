"""Turning a speckled seat map into bands that an airline would print."""

from collections.abc import Iterator
from random import Random

import numpy as np

from optimizer import tuning
from optimizer.local_search.hill_climbing import climb
from optimizer.local_search.objectives import Objective, objective_of, workload
from optimizer.local_search.seat_map_space import SeatMapSpace
from optimizer.settings import Settings
from policies import Policy


def tidy(settings: Settings, policy: Policy) -> Policy:
    """Join and mirror bands, cheapest first, and keep the last map that is sure to cost little."""
    objective, rng = objective_of(settings, ("tidy", policy.groups)), Random(0)
    space = _NoMoreBands(settings.scenario, policy.group_count - policy.cabin.pinned_groups)
    path = [space.aligned(space.design(policy.group_index))]
    while objective.spent < workload(settings, tuning.TIDY_BUDGET):
        simpler = _simpler(space, path[-1], objective, rng, workload(settings, tuning.TIDY_EFFORT))
        if simpler is None:
            break
        path.append(simpler)
    while len(path) > 1:
        budget, effort = workload(settings, tuning.TIDY_CLIMB), 2 * tuning.FIRST_EFFORT
        tuned = climb(space, path[-1], objective, rng, budget, effort, tuning.TIDY_PATIENCE)
        cost, noise = objective.excess(
            space, [path[0], tuned], workload(settings, tuning.TIDY_CHECK)
        )
        if cost[1] + 2 * noise[1] < tuning.TIDY_MAX_COST:
            return space.policy(space.aligned(tuned))
        del path[-max(len(path) // 3, 1) :]
    return space.policy(path[0])


class _NoMoreBands(SeatMapSpace):
    """Seat maps whose moves keep every group, and add no band."""

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        for moved in super().neighbours(design, rng):
            yield moved if self.bands_saved(design, moved) >= 0 else design

    def bands_saved(self, design: bytes, changed: bytes) -> int:
        """Negative if a group is lost."""
        before, after = (np.count_nonzero(np.bincount(self.groups(d))) for d in (design, changed))
        return self.clutter(design) - self.clutter(changed) if before == after else -1


def _simpler(
    space: _NoMoreBands, design: bytes, objective: Objective, rng: Random, effort: int
) -> bytes | None:
    """The simplification that gains most once bands are priced, if any gains."""
    candidates = list(dict.fromkeys(space.simplifications(design)))
    rng.shuffle(candidates)
    candidates[:0] = space.despeckled(design)
    saved = {
        other: space.bands_saved(design, other)
        for other in candidates[: 4 * tuning.TIDY_CANDIDATES]
    }
    designs = [other for other in saved if saved[other] > 0][: tuning.TIDY_CANDIDATES]
    for count in (effort, 8 * effort):
        cost = objective.excess(space, [design, *designs], count)[0][1:]
        net = cost - np.minimum(
            tuning.TIDY_BAND_PRICE * np.array([saved[other] for other in designs]),
            tuning.TIDY_STEP_PRICE,
        )
        designs = [designs[i] for i in np.argsort(net, kind="stable")[: tuning.TIDY_SHORTLIST]]
    if not (net < 0).any():
        return None
    return min(space.aligned(designs[0]), designs[0], key=space.clutter)  # aligning can add bands
