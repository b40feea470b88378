"""Recognising the policies that the paper has a formula for."""

import numpy as np

from evaluators.asymptotic import formulas
from evaluators.asymptotic.kernels.pieces import BACK, DELAY, FRONT, Groups
from evaluators.asymptotic.limit import in_the_limit, lower_policy
from evaluators.estimate import Estimate, NotApplicable, Sampling
from policies import Policy, Scenario
from policies.arrays import Floats


class ClosedForm:
    """`T` by formula, or the reason why none applies."""

    def evaluate(self, policy: Policy, scenario: Scenario, sampling: Sampling) -> Estimate:
        return in_the_limit(_by_formula(*lower_policy(policy, scenario)), scenario)


def _by_formula(groups: Groups, k: float) -> float:
    if len(groups.pieces) > len(groups.shares):
        raise NotApplicable("the formulas need each group to be one uniform block with one delay")
    front, back, delay = (groups.pieces[:, column] for column in (FRONT, BACK, DELAY))
    if k == 0 and _equal(delay) and np.allclose(front[:-1], back[1:]):
        return float(delay[0]) * formulas.uncongested(groups.shares)

    blocks = round(1 / (back[0] - front[0]))
    called = np.rint(front * blocks).astype(int)
    if not np.allclose([front * blocks, back * blocks], [called, called + 1], rtol=0, atol=1e-9):
        raise NotApplicable("the formulas need equal blocks, or back to front at k = 0")
    if blocks == 1:
        if not _equal(delay):
            raise NotApplicable("whole classes have a formula only when their delays are equal")
        return float(delay[0]) * formulas.random_boarding(k)
    if not _equal(groups.shares):
        raise NotApplicable("the formulas need groups of equal size")
    classes = len(called) // blocks
    order = called[:blocks].tolist()
    if sorted(order) != list(range(blocks)) or called.tolist() != order * classes:
        raise NotApplicable("eq. 38 needs each class in turn, in the same order of blocks")
    if not all(map(_equal, delay.reshape(classes, blocks))):
        raise NotApplicable("the formulas need one delay for all groups of a class")
    return float(delay.mean()) * formulas.cyclic(classes, order, k)  # the classes' lengths add up


def _equal(values: Floats) -> bool:
    return bool(np.allclose(values, values[0], rtol=1e-9, atol=0))
