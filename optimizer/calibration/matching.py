"""Finding the settings under which simulated flights read like the log's.

This is the method of simulated moments. Whatever distorts a reading, such as strangers who happen
to queue together, distorts the simulation's alike, and so drops out.
"""

from collections.abc import Callable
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
_FURTHEST = 3  # reaches that one step may go, as the readings bend
_DAMPING = 3  # a setting that turns back may go so much less far, or it circles a reading's peak
_LEAST_AGREEMENT = 0.5  # of two measures of a slope, where 1 is the same and 0 unrelated
_MORE_FLIGHTS = 8  # at last, so many times the log's: they add 6% to an interval
_AT_ONCE = 1024  # flights, which bounds the memory


class Setting(NamedTuple):
    """A share's slope is taken `reach` either way. For a `scaled` one, that is a part of itself."""

    start: float
    bounds: tuple[float, float] = 0, 1
    reach: float = 0.04  # a shorter one would measure mostly noise
    scaled: bool = False


Simulation = Callable[[dict[str, float], int, int], Floats]  # settings, a seed and a count


def match(
    settings: dict[str, Setting], logged: Floats, simulate: Simulation, alike: bool, flights: int
) -> dict[str, Estimator]:
    """`logged` and the simulation's answer are readings, which are `alike` if they share a unit.

    flights: how many to simulate for each step.
    """
    model = _Model(settings, simulate, flights)
    target = logged.mean(axis=0)
    values = np.clip([setting.start for setting in settings.values()], model.low, model.high)
    for ridge in _RIDGES:
        furthest = np.full(len(values), float(_FURTHEST))
        move = np.zeros(len(values))
        for _ in range(_STEPS):
            sample = model.readings(values)
            reach = model.reach(values)
            weights = _whitening(sample, ridge, alike)
            slopes = weights @ model.slopes(values)
            moved = model.step(values, slopes, weights @ (target - sample.mean(axis=0)), furthest)
            furthest[(moved - values) * move < 0] /= _DAMPING
            values, move = moved, moved - values
            if (np.abs(move) < _SETTLED * reach).all():
                break
    batches = range(1, -(-_MORE_FLIGHTS * len(logged) // _AT_ONCE) + 1)
    many = np.concatenate([model.readings(values, seed, _AT_ONCE) for seed in batches])
    values = model.step(values, slopes, weights @ (target - many.mean(axis=0)), furthest)
    # Each flight's own pull on each setting. Their mean is the fit.
    inverse = np.linalg.pinv(slopes) @ weights
    pulls = values + (logged - target) @ inverse.T
    noise = (many @ inverse.T).std(axis=0) / np.sqrt(len(many))
    # A setting that changes no reading has slopes all the same, but other flights give other ones.
    noise[np.diag(inverse @ model.slopes(values, seed=1)) < _LEAST_AGREEMENT] = np.inf
    return {
        name: Estimator(mean_of(pulls[:, n]), len(logged), setting.bounds, noise[n])
        for n, (name, setting) in enumerate(settings.items())
    }


class _Model:
    """The simulation, as a function of an array of the settings' values."""

    def __init__(self, settings: dict[str, Setting], simulate: Simulation, flights: int) -> None:
        self._settings = settings
        self._simulate = simulate
        self._flights = flights
        self.low, self.high = np.transpose([setting.bounds for setting in settings.values()])

    def readings(self, values: Floats, seed: int = 0, count: int | None = None) -> Floats:
        named = dict(zip(self._settings, values.tolist(), strict=True))
        return self._simulate(named, seed, count or self._flights)

    def reach(self, values: Floats) -> Floats:
        own = zip(self._settings.values(), values, strict=True)
        return np.array([each.reach * (value if each.scaled else 1) for each, value in own])

    def slopes(self, values: Floats, seed: int = 0) -> Floats:
        """`[reading, setting]`, by central differences on common random numbers."""
        reach = np.diag(self.reach(values))
        ups, downs = (np.clip(values + way, self.low, self.high) for way in (reach, -reach))
        above, below = ([self.readings(v, seed).mean(axis=0) for v in way] for way in (ups, downs))
        return np.asarray(np.subtract(above, below).T / np.diag(ups - downs))

    def step(self, values: Floats, slopes: Floats, misfit: Floats, reaches: Floats) -> Floats:
        """The values that undo most of the misfit, within their bounds and `reaches`."""
        furthest = reaches * self.reach(values)
        room = np.maximum(self.low - values, -furthest), np.minimum(self.high - values, furthest)
        return np.clip(values + lsq_linear(slopes, misfit, room, "bvls").x, self.low, self.high)


def _whitening(sample: Floats, ridge: float, alike: bool) -> Floats:
    """It makes the readings independent and equally sure, as in generalised least squares."""
    variance = sample.var(axis=0)
    added = ridge * (np.full(len(variance), variance.mean()) if alike else variance) + 1e-12
    return np.linalg.inv(np.linalg.cholesky(np.cov(sample.T) + np.diag(added)))
