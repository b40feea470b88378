"""Finding the settings under which simulated flights read like the log's.

This is the method of simulated moments. Whatever distorts a reading, such as strangers who happen
to queue together, distorts the simulation's alike, and so drops out.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from optimizer.calibration.resampling import Estimator, mean_of
from policies.arrays import Floats

# So much of the readings' variance is added to each, in the first stage and in the second. With
# little, the fit is sharp, but has false valleys; so it first comes near with much.
_RIDGES = 3, 0.03
_STEPS = 6  # of Gauss and Newton in a stage, at most
_SETTLED = 0.25  # of a setting's reach: within it the slopes hold, and the last move does the rest
_FURTHEST = 4  # reaches that one step may go, as the readings bend
_FLIGHTS = 384  # simulated for each step
_MORE_FLIGHTS, _AT_ONCE = 8, 1024  # at last, so many times the log's: they add 6% to an interval


class Setting(NamedTuple):
    """A share's slope is taken `reach` either way. For a `scaled` one, that is a part of itself."""

    start: float
    bounds: tuple[float, float] = 0, 1
    reach: float = 0.04  # a shorter one would measure mostly noise
    scaled: bool = False


Simulation = Callable[[dict[str, float], int, int], Floats]  # settings, a seed and a count


def match(
    settings: dict[str, Setting], logged: Floats, simulate: Simulation, alike: bool
) -> dict[str, Estimator]:
    """`logged` and the simulation's answer are readings, which are `alike` if they share a unit."""
    low, high = np.transpose([setting.bounds for setting in settings.values()])
    values = np.clip([setting.start for setting in settings.values()], low, high)

    def readings(values: Floats, seed: int = 0, count: int = _FLIGHTS) -> Floats:
        named = dict(zip(settings, values.tolist(), strict=True))
        return simulate(named, seed, count)

    target = logged.mean(axis=0)
    scaled = np.array([setting.scaled for setting in settings.values()])
    for ridge in _RIDGES:
        for _ in range(_STEPS):
            reach = np.where(scaled, values, 1) * [setting.reach for setting in settings.values()]
            ups, downs = (np.clip(values + np.diag(way), low, high) for way in (reach, -reach))
            above, below = (np.array([readings(v).mean(0) for v in way]) for way in (ups, downs))
            sample = readings(values)
            weights = _whitening(sample, ridge, alike)
            slopes = weights @ (above - below).T / np.diag(ups - downs)
            furthest = _FURTHEST * reach
            room = np.maximum(low - values, -furthest), np.minimum(high - values, furthest)
            move = lsq_linear(slopes, weights @ (target - sample.mean(axis=0)), room, "bvls").x
            values = np.clip(values + move, low, high)
            if (np.abs(move) < _SETTLED * reach).all():
                break
    batches = range(1, -(-_MORE_FLIGHTS * len(logged) // _AT_ONCE) + 1)
    many = np.concatenate([readings(values, seed, _AT_ONCE) for seed in batches])
    inverse = np.linalg.pinv(slopes) @ weights
    misfit = weights @ (target - many.mean(axis=0))
    last_move = lsq_linear(slopes, misfit, (low - values, high - values)).x
    # Each flight's own pull on each setting. Their mean is the fit.
    pulls = values + last_move + (logged - target) @ inverse.T
    noise = (many @ inverse.T).std(axis=0) / np.sqrt(len(many))
    make = partial(Estimator, flights=len(logged))
    return {
        name: make(mean_of(pulls[:, n]), bounds=setting.bounds, noise=noise[n])
        for n, (name, setting) in enumerate(settings.items())
    }


def _whitening(sample: Floats, ridge: float, alike: bool) -> Floats:
    """It makes the readings independent and equally sure, as in generalised least squares."""
    variance = sample.var(axis=0)
    added = ridge * (np.full(len(variance), variance.mean()) if alike else variance) + 1e-12
    return np.linalg.inv(np.linalg.cholesky(np.cov(sample.T) + np.diag(added)))
