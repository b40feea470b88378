"""Who is in the race, and who makes the board."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from optimizer.local_search.symmetry import Symmetry
from optimizer.settings import Settings
from optimizer.study.records import Trial
from policies import InputError, Policy
from policies.arrays import Ints
from policies.families import FAMILIES
from policies.notation import parse_policy

LEADERS = 6  # lines at the top of the board, whatever their family
_UNLIKE = 0.02  # the share of seats in which two leaders differ at the least


class Contender(NamedTuple):
    """Baselines have a `name`."""

    policy: Policy
    name: str = ""
    exhaustive: bool = False


def baselines(settings: Settings) -> list[Contender]:
    """The known policies that fit the cabin and the limit; random boarding is the first."""
    cabin, most = settings.scenario.cabin, settings.free_groups
    names = ["random", "outside-in", "F(3,2)", "steffen"]
    names += [f"back-to-front:{n}" for n in (2, min(most, len(cabin.seats.numbers)))]
    names += [f"reverse-pyramid:{n}" for n in (min(most, 5), most)]
    fitting = []
    for name in dict.fromkeys(names):
        with suppress(InputError):  # this cabin has no such policy
            fitting.append(Contender(parse_policy(name, cabin), name))
    return distinct(settings, [c for c in fitting if c.policy.group_count <= settings.max_groups])


def finalists(settings: Settings, trials: Sequence[Trial]) -> list[Contender]:
    """The best overall, of each family and of each number of groups, by their rough ratio."""
    whole = {
        candidate.policy for trial in trials if trial.exhaustive for candidate in trial.candidates
    }
    candidates = sorted({candidate for trial in trials for candidate in trial.candidates})
    symmetry, cabin = Symmetry(settings.scenario), settings.scenario.cabin
    places, seen, chosen = Counter[object](), set[object](), []
    for candidate in candidates:
        quotas = {"overall": 2 * LEADERS, candidate.family: 4, candidate.groups: 3}
        if any(places[key] < quota for key, quota in quotas.items()):
            policy = parse_policy(candidate.policy, cabin)
            if (
                key := (candidate.family, symmetry.signature(policy.group_index).tobytes())
            ) not in seen:
                seen.add(key)
                places.update(quotas.keys())
                chosen.append(Contender(policy, exhaustive=candidate.policy in whole))
    return chosen


def pick(settings: Settings, ranked: list[Contender]) -> list[Contender]:
    """Of those in the order of the race: the leaders, and the best of each family and count."""
    symmetry, seen, chosen = Symmetry(settings.scenario), set[object](), []
    leaders: list[Ints] = []
    for contender in ranked:
        policy = contender.policy
        signature = symmetry.signature(policy.group_index)
        unlike = all(np.mean(signature != other) >= _UNLIKE for other in leaders)
        leads = unlike and len(leaders) < LEADERS
        if leads:
            leaders.append(signature)
        if leads or not {policy.family, policy.group_count} <= seen:
            best_of_all = contender.exhaustive and policy.family not in seen
            chosen.append(contender._replace(exhaustive=best_of_all))
        seen |= {policy.family, policy.group_count}
    return chosen


def distinct(settings: Settings, contenders: list[Contender]) -> list[Contender]:
    """One of each set of duplicates and mirror images: a baseline, or else the simplest."""
    symmetry = Symmetry(settings.scenario)
    kept: dict[bytes, Contender] = {}
    for contender in sorted(contenders, key=_plainness):
        key = symmetry.signature(contender.policy.group_index).tobytes()
        first = kept.setdefault(key, contender)
        kept[key] = first._replace(exhaustive=first.exhaustive or contender.exhaustive)
    return list(kept.values())


def _plainness(contender: Contender) -> int:
    return -1 if contender.name else FAMILIES[contender.policy.family].breadth
