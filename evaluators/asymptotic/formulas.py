"""The paper's formulas for `T` with unit delays. Each refuses to answer outside its conditions."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from evaluators.estimate import NotApplicable

_LN2 = math.log(2)


def random_boarding(k: float) -> float:
    """Eqs. 19 and 20."""
    if k > _LN2:
        return math.sqrt(k) + (1 - _LN2) / math.sqrt(k)
    return math.sqrt(math.expm1(k) / k) if k else 1.0


def back_to_front(blocks: int, k: float) -> float:
    """Equal blocks: eqs. 27 and 28 for two, eq. 33 for more."""
    if blocks == 1:
        return random_boarding(k)
    if blocks == 2:
        _require(k, 1, "eq. 28")
        if k < 2 * _LN2:
            return (k + math.expm1(k) / 4) / math.sqrt(2 * k)
    else:
        _require(k, 3 / 4 + _LN2, "eq. 33")
    root = math.sqrt(blocks * k)
    return root - ((blocks - 2) * (_LN2 + 1 / 4) + 2 * _LN2 - 3 / 4) / root


def permuted(order: Sequence[int], k: float) -> float:
    """Eq. 35: equal blocks, numbered from the front, in any order."""
    runs = [[order[0]]]
    for previous, block in pairwise(order):
        if block > previous:
            runs.append([])
        runs[-1].append(block)
    if len(runs) == 1:
        return back_to_front(len(order), k)
    largest_drop = max(0, *(previous - block for previous, block in pairwise(order)))
    _require(k, 3 / 4 + _LN2 + largest_drop - 1, "eq. 35, for this order,")
    excess = sum(run[0] - run[-1] - len(run) + 1 for run in runs)
    chained = sum(back_to_front(len(run), k) * math.sqrt(len(run)) for run in runs)
    return (chained - excess / math.sqrt(k)) / math.sqrt(len(order))


def cyclic(classes: int, order: Sequence[int], k: float) -> float:
    """Eqs. 38 and 39: equal classes one after another, each in the same order of blocks."""
    if classes == 1 or len(order) == 1:
        return permuted(order, k)
    if order[0] < order[-1]:
        raise NotApplicable("eq. 38 needs the first block called to lie behind the last")
    try:
        return math.sqrt(classes) * permuted(order, k / classes)
    except NotApplicable as reason:
        raise NotApplicable(f"each of {classes} classes has k/{classes}, and {reason}") from None


def uncongested(shares: Iterable[float]) -> float:
    """Section 7: back to front at `k = 0`, with any shares."""
    return math.sqrt(max(shares))


def congested_limit(shares: Iterable[float]) -> float:
    """Theorem 7.1: the limit of `T / sqrt(k)` for a row policy, in any order.

    Args:
        shares: Each group's share of the passengers.
    """
    return sum(map(math.sqrt, shares))


def _require(k: float, least: float, formula: str) -> None:
    if k < least:
        raise NotApplicable(f"{formula} needs k of at least {least:.3f}")
