"""Local search in any space, with more replications as the gains shrink."""

from itertools import islice
from random import Random

from optimizer.searching.objectives import Objective
from optimizer.searching.spaces import Space

_CHALLENGERS = 27


def climb(
    space: Space,
    design: bytes,
    objective: Objective,
    rng: Random,
    budget: int,
    effort: int,
    patience: int,
) -> bytes:
    """Race random neighbours against `design`, until the budget is spent or gains have ceased.

    Each round without a clear gain raises the effort, and `patience` of them in a row end it.
    """
    end, idle = objective.spent + budget, 0
    while objective.spent < end and idle < patience:
        designs = _with_challengers(space, design, rng)
        choice = objective.choose(space, designs, effort)
        design, idle = designs[choice.index], 0 if choice.clear else idle + 1
        effort += 32 * (not choice.clear)
    return design


def _with_challengers(space: Space, design: bytes, rng: Random) -> list[bytes]:
    designs = {design: None}
    for neighbour in islice(space.neighbours(design, rng), 2 * _CHALLENGERS):
        designs[neighbour] = None
        if len(designs) > _CHALLENGERS:
            break
    return list(designs)
