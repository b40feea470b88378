"""From a scenario's bins and bags to the table of them that the kernels see."""

from fractions import Fraction

import numpy as np

from evaluators.simulation.kernels.tables import CERTAIN, BinTable
from policies import Delays, Scenario
from policies.arrays import Ints
from policies.cabin.cabin import bin_lines
from policies.flight.passengers import is_called_by_bags
from policies.scenario import crowd_of, has_bags
from policies.schema import exact

# Stowing is drawn around this mean, and then scaled by what the bags call for. Any would do that
# is long enough for its quantiles to be whole ticks, and short enough for 16 bits.
_DRAWN_AROUND_S = 16


def delays_to_draw(scenario: Scenario) -> Delays:
    """Its delays, with the mean stowing that the bins' times are shares of."""
    if not has_bags(scenario) or scenario.delays.model == "constant":
        return scenario.delays
    return scenario.delays.replace(stow_s=_DRAWN_AROUND_S, stow_scale_s=None)


def stowing_steps(scenario: Scenario) -> list[Fraction]:
    """Shares of that mean. Every passenger's is a sum of these, so a tick should measure them."""
    if not has_bags(scenario):
        return []
    empty_handed, bag, crowded, search = _costs(scenario.delays)
    holds = bin_lines(scenario.cabin).holds.tolist()
    return [empty_handed, bag, search, *(crowded / each for each in holds)]


def bin_table(scenario: Scenario, seat_order: Ints) -> BinTable:
    """seat_order: the cabin's seats, in the order of the kernels' numbers for them."""
    crowd = crowd_of(scenario)
    lines = bin_lines(scenario.cabin)
    holds = lines.holds.repeat(lines.length if crowd.bags else 0)
    empty_handed, bag, crowded, search = map(float, _costs(scenario.delays))
    return BinTable(
        most_bags=max(len(crowd.bags) - 1, 1) if crowd.bags else 0,
        shares=np.rint(np.cumsum([*crowd.bags, 0]) * CERTAIN).astype(np.int64),
        called_by_bags=is_called_by_bags(crowd),
        own=lines.own[seat_order].astype(np.int32),
        line=lines.length,
        holds=holds.astype(np.int32),
        crowding=crowded / holds,
        empty_handed=empty_handed,
        bag=bag,
        search=search,
    )


def slowest_share(bins: BinTable) -> float:
    """Of the stowing that is drawn: with the most bags, all in full bins at the far end."""
    if not bins.most_bags:
        return 1
    a_bag = bins.bag + float(bins.crowding[0] * bins.holds[0])
    return max(bins.empty_handed + bins.most_bags * a_bag + (bins.line - 1) * bins.search, 1)


def _costs(delays: Delays) -> list[Fraction]:
    """No bag, a bag, a bag's more in a full bin, and a bin's distance."""
    if delays.model == "constant":
        return [Fraction(1), Fraction(0), Fraction(0), Fraction(0)]
    bag = exact(delays.bag_s)
    seconds = (
        exact(delays.empty_handed_s),
        bag,
        bag * exact(delays.crowding),
        exact(delays.search_s),
    )
    return [each / _DRAWN_AROUND_S for each in seconds]
