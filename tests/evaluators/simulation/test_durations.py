from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from evaluators.simulation.durations import gaps, stow_and_movement
from policies import Delays


def test_random_times_have_the_documented_distributions():
    delays = Delays(movement_min_s=1, movement_max_s=6)
    known = stats.weibull_min(1.7, scale=16), stats.triang(1.4 / 5, 1, 5), stats.expon(scale=3.7)
    durations = *stow_and_movement(delays, True), gaps(delays.gate_gap_s, delays)
    for duration, distribution in zip(durations, known, strict=True):
        assert duration.quantiles.mean() == pytest.approx(distribution.mean(), rel=1e-4)
        quartiles = np.quantile(duration.quantiles, [0.25, 0.5, 0.75])
        assert quartiles == pytest.approx(distribution.ppf([0.25, 0.5, 0.75]), rel=2e-3)


def test_fixed_times_are_seconds_only_in_the_timed_process():
    delays = Delays(model="constant", random=False)
    fixed = [
        (stow_and_movement(delays, timed)[0].fixed, gaps(delays.gate_gap_s * timed, delays).fixed)
        for timed in (False, True)
    ]
    assert fixed == [(1, 0), (Fraction("16.7"), Fraction("3.7"))]
