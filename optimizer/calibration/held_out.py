"""How well boardings are predicted that had no part in the fit, by cross-validation."""

from typing import NamedTuple

import numpy as np

from evaluators import Sampling
from evaluators.simulation.monte_carlo import MonteCarlo
from optimizer.calibration.flight_file import stowing_of, with_values
from optimizer.calibration.stowing import Stowing
from policies import Policy, Scenario
from policies.arrays import Floats, Ints, Mask

_FOLDS = 5
_LOADS = 5  # simulated across the log's range
_BOARDINGS = 960  # at each load; their mean is good to a few seconds


class Forecast(NamedTuple):
    """When all would be seated on each flight, in seconds from its first scan."""

    by: str
    knows: str
    times: Floats


def forecasts(
    stowing: Stowing, heads: Ints, start: Scenario, policy: Policy, seed: int
) -> list[Forecast]:
    """For the flights that `stowing` has, with so many passengers each."""
    from_scans = np.zeros(len(heads))
    from_count = np.zeros(len(heads))
    line = np.zeros(len(heads))
    fold = np.arange(len(heads)) % _FOLDS
    for out in (fold == each for each in np.unique(fold)):
        kept = (~out).astype(float)
        modelled = stowing.expected(stowing.estimator.value(kept)) + stowing.bridge(kept)
        from_scans[out] = modelled[out]
        from_count[out] = _on_a_line(heads, modelled, out)
        line[out] = _on_a_line(heads, stowing.logged, out)
    drawn = _from_counts(heads, start, policy, seed)
    return [
        Forecast("the fitted flight", "its scans", from_scans),
        Forecast("the starting flight", "its scans", stowing.expected(stowing_of(start.delays))),
        Forecast("the fitted flight", "its passenger count", from_count),
        Forecast("the starting flight", "its passenger count", drawn),
        Forecast("a straight line", "its passenger count", line),
    ]


def _on_a_line(heads: Ints, times: Floats, out: Mask) -> Floats:
    """The times of the flights that are held `out`, by a straight line through the others'."""
    terms = np.column_stack([np.ones(len(heads)), heads - heads[~out].mean()])
    return np.asarray(terms[out] @ np.linalg.lstsq(terms[~out], times[~out])[0])


def _from_counts(heads: Ints, scenario: Scenario, policy: Policy, seed: int) -> Floats:
    """A drawn boarding begins one gap before its first scan."""
    counts = np.unique(np.linspace(heads.min(), heads.max(), _LOADS).round())
    seats = scenario.cabin.seats
    loaded = (with_values(scenario, {"load": count / len(seats)}) for count in counts)
    times = [
        MonteCarlo(True).evaluate(policy, each, Sampling(seed, _BOARDINGS)).time for each in loaded
    ]
    return np.asarray(np.interp(heads, counts, times) - scenario.delays.gate_gap_s)
