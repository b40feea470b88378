"""How well boardings are predicted that had no part in the fit, by cross-validation."""

from typing import NamedTuple

import numpy as np

from evaluators import Sampling
from evaluators.simulation.monte_carlo import MonteCarlo
from optimizer.calibration.crowd import Crowd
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


def forecasts(stowing: Stowing, crowd: Crowd, timed: Mask, seed: int) -> list[Forecast]:
    """For the flights that are `timed`, which are those that `stowing` has."""
    heads = crowd.scans.count[timed]
    start = crowd.start
    policy = crowd.policy
    scans, count, line = (np.zeros(len(heads)) for _ in range(3))
    fold = np.arange(len(heads)) % _FOLDS
    for out in (fold == each for each in np.unique(fold)):
        kept = (~out).astype(float)
        every_kept = np.ones(len(timed))
        every_kept[np.flatnonzero(timed)[out]] = 0
        stow_s = stowing.estimator.value(kept)
        bridge_s = stowing.bridge(kept)
        scans[out] = stowing.expected(stow_s)[out] + bridge_s
        fitted = with_values(crowd.scenario(every_kept), {"stow_s": stow_s})
        count[out] = _from_counts(heads, fitted, policy, seed)[out] + bridge_s
        terms = np.column_stack([np.ones(len(heads)), heads - heads[~out].mean()])
        line[out] = terms[out] @ np.linalg.lstsq(terms[~out], stowing.logged[~out])[0]
    return [
        Forecast("the fitted flight", "its scans", scans),
        Forecast("the starting flight", "its scans", stowing.expected(stowing_of(start.delays))),
        Forecast("the fitted flight", "its passenger count", count),
        Forecast(
            "the starting flight", "its passenger count", _from_counts(heads, start, policy, seed)
        ),
        Forecast("a straight line", "its passenger count", line),
    ]


def _from_counts(heads: Ints, scenario: Scenario, policy: Policy, seed: int) -> Floats:
    """A simulated boarding begins one gap before its first scan."""
    counts = np.unique(np.linspace(heads.min(), heads.max(), _LOADS).round())
    seats = scenario.cabin.seats
    loaded = (with_values(scenario, {"load": count / len(seats)}) for count in counts)
    times = [
        MonteCarlo(True).evaluate(policy, each, Sampling(seed, _BOARDINGS)).time for each in loaded
    ]
    return np.asarray(np.interp(heads, counts, times) - scenario.delays.gate_gap_s)
