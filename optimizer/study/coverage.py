"""Which families a search covers, and the space of each."""

from dataclasses import dataclass

from optimizer import tuning
from optimizer.local_search.block_space import BlockSpace
from optimizer.local_search.equal_block_space import EqualBlockSpace
from optimizer.local_search.free_block_space import FreeBlockSpace
from optimizer.settings import Settings
from policies import InputError
from policies.families import FAMILIES, BlockFamily


@dataclass(frozen=True)
class Coverage:
    """counts: for each family that is searched, the numbers of groups that its free seats can form.

    enumerated: the families that are small enough to try whole.
    """

    counts: dict[str, range]
    enumerated: list[str]
    notes: list[str]


def block_space(settings: Settings, family: BlockFamily, fewest: int, most: int) -> BlockSpace:
    kind = EqualBlockSpace if _equal_only(settings) else FreeBlockSpace
    return kind(settings.scenario.cabin, family, fewest, most)


def coverage(settings: Settings) -> Coverage:
    covered = Coverage({}, [], [])
    if settings.evaluator == "closed-form" and not settings.uniform:
        covered.notes.append("The formulas are for equal blocks, so the search kept to those.")
    most = min(
        tuning.MAX_ENUMERATED, tuning.MAX_ENUMERATED_SEATS // len(settings.scenario.cabin.seats)
    )
    for family in settings.families or FAMILIES:
        if isinstance(blocks := FAMILIES[family], BlockFamily):
            space = block_space(settings, blocks, 1, settings.free_groups)
            counts = space.counts
            if counts and space.size() <= most:
                covered.enumerated.append(family)
        elif not _equal_only(settings):
            counts = range(2, settings.free_groups + 1)
        elif settings.families:
            raise InputError(
                "A seat map has no equal blocks, which uniform and closed-form need. Drop the "
                "seat-map family, or search free cuts with another evaluator."
            )
        else:
            continue
        if counts:
            covered.counts[family] = counts
        else:
            covered.notes.append(f"The {family} family needs more groups, so it was left out.")
    if not covered.counts:
        raise InputError(
            f"No {' or '.join(settings.families or FAMILIES)} policy fits in "
            f"{settings.max_groups} groups. Raise the limit, or add the row family."
        )
    return covered


def _equal_only(settings: Settings) -> bool:
    return settings.uniform or settings.evaluator == "closed-form"
