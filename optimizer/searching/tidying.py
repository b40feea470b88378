"""Turning a speckled seat map into bands that an airline would print."""

from collections.abc import Iterator
from random import Random

import numpy as np

from optimizer.searching.climbing import climb
from optimizer.searching.objectives import Objective, objective_of, workload
from optimizer.searching.seat_maps import SeatMaps
from optimizer.settings import Settings
from policies import Policy

MAX_COST = 0.002  # of the boarding time, at 97.5% confidence
_PRICE = 0.0007  # of the boarding time: the most that one band less may cost
_MOST = 0.001  # ... and the most for one step, however many bands it saves
_CANDIDATES, _SHORTLIST = 48, 6


def tidy(settings: Settings, policy: Policy) -> Policy:
    """Join and mirror bands, cheapest first, and keep the last map that is sure to cost little."""
    objective, rng = objective_of(settings, ("tidy", policy.groups)), Random(0)
    space = _NoMoreBands(settings.scenario, policy.group_count - policy.cabin.pinned_groups)
    path = [space.aligned(space.design(policy.turns))]
    while objective.spent < workload(settings, 1_000_000):
        simpler = _simpler(space, path[-1], objective, rng, workload(settings, 512))
        if simpler is None:
            break
        path.append(simpler)
    while len(path) > 1:
        tuned = climb(space, path[-1], objective, rng, workload(settings, 150_000), 256, patience=3)
        cost, noise = objective.excess(space, [path[0], tuned], workload(settings, 65_536))
        if cost[1] + 2 * noise[1] < MAX_COST:
            return space.policy(space.aligned(tuned))
        del path[-max(len(path) // 3, 1) :]
    return space.policy(path[0])


class _NoMoreBands(SeatMaps):
    """Seat maps whose moves keep every group, and add no band."""

    def neighbours(self, design: bytes, rng: Random) -> Iterator[bytes]:
        for moved in super().neighbours(design, rng):
            yield moved if self.bands_saved(design, moved) >= 0 else design

    def bands_saved(self, design: bytes, changed: bytes) -> int:
        """Negative if a group is lost."""
        before, after = (np.count_nonzero(np.bincount(self.turns(d))) for d in (design, changed))
        return self.clutter(design) - self.clutter(changed) if before == after else -1


def _simpler(
    space: _NoMoreBands, design: bytes, objective: Objective, rng: Random, effort: int
) -> bytes | None:
    """The simplification that gains most once bands are priced, if any gains."""
    candidates = list(dict.fromkeys(space.simplifications(design)))
    rng.shuffle(candidates)
    candidates[:0] = space.despeckled(design)
    saved = {other: space.bands_saved(design, other) for other in candidates[: 4 * _CANDIDATES]}
    designs = [other for other in saved if saved[other] > 0][:_CANDIDATES]
    for count in (effort, 8 * effort):
        cost = objective.excess(space, [design, *designs], count)[0][1:]
        net = cost - np.minimum(_PRICE * np.array([saved[other] for other in designs]), _MOST)
        designs = [designs[i] for i in np.argsort(net, kind="stable")[:_SHORTLIST]]
    if not (net < 0).any():
        return None
    return min(space.aligned(designs[0]), designs[0], key=space.clutter)  # aligning can add bands
