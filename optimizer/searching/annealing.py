"""Annealing in any space: it takes some bad moves too, and so leaves the nearest valley."""

import math
from random import Random

from optimizer.searching.kernels.forms import Cooling
from optimizer.searching.objectives import Objective, Simulated
from optimizer.searching.spaces import Space

_EFFORT = 64  # boardings that judge a move, where the annealing is not compiled


def anneal(
    space: Space, design: bytes, objective: Objective, rng: Random, budget: int, cooling: Cooling
) -> bytes:
    """Where a walk from `design` has come to rest, once the budget is spent."""
    if isinstance(objective, Simulated) and objective.in_lanes:
        start = space.array(design)
        return space.from_array(objective.annealed(space.rules, start, budget, cooling))
    began, neighbours = objective.spent, space.neighbours(design, rng)
    while (done := (objective.spent - began) / budget) < 1:
        heat, challenger = cooling.hot * (cooling.cold / cooling.hot) ** done, next(neighbours)
        loss = objective.excess(space, [design, challenger], _EFFORT)[0][1]
        if loss < -heat * math.log(1 - rng.random()):
            design, neighbours = challenger, space.neighbours(challenger, rng)
    return design
