"""Simulated annealing in any space: it takes some bad moves too, and so leaves a valley."""

import math
from random import Random

from optimizer import tuning
from optimizer.local_search.kernels.encoding import Cooling
from optimizer.local_search.objectives import Objective, Simulated
from optimizer.local_search.space import Space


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
        loss = objective.excess(space, [design, challenger], tuning.SLOW_EVALUATOR_EFFORT)[0][1]
        if loss < -heat * math.log(1 - rng.random()):
            design, neighbours = challenger, space.neighbours(challenger, rng)
    return design
