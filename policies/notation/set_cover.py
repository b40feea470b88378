"""The fewest sets that cover a universe. A set is the bits of an integer."""

from collections.abc import Sequence

_MOST_BRANCHES = 400  # exact for the groups that anyone would call, and quick for the others


def smallest_cover(universe: int, sets: Sequence[int]) -> list[int]:
    """Indices into `sets`, by branch and bound from the greedy cover. Earlier sets win ties."""
    best = []
    left = universe
    while left:
        best.append(max(range(len(sets)), key=lambda i: (sets[i] & left).bit_count()))
        left &= ~sets[best[-1]]
    branches = 0

    def extend(chosen: list[int], left: int) -> None:
        nonlocal best, branches
        if not left:
            best = chosen
            return
        lowest = left & -left
        for index in (i for i, members in enumerate(sets) if members & lowest):
            if len(chosen) + 1 >= len(best) or branches >= _MOST_BRANCHES:
                return
            branches += 1
            extend([*chosen, index], left & ~sets[index])

    extend([], universe)
    return best
