"""Fitting all that scans can tell: the load, the gate, parties, priority, compliance, lateness."""

from collections.abc import Callable

import numpy as np

from evaluators.simulation.lowering import bunches
from evaluators.simulation.simulator import derived_seed
from optimizer.calibration import readings
from optimizer.calibration.flight_file import with_values
from optimizer.calibration.matching import Setting, match
from optimizer.calibration.pace import Pace
from optimizer.calibration.resampling import Estimator, mean_of
from optimizer.calibration.scans import Scans
from policies import Policy, Scenario
from policies.arrays import Floats

_WIDEST_MARGIN = 0.25  # a share that is known no better than that says nothing
_LEAST_COMPLIANCE = 0.15  # below it, those who board first look like everyone else
_LEAST_RISE = 0.1  # of the calls' range, from the queue's first third to its last
_LEAST_LATE_FLIGHTS = 2
_LEAST_LATE_SHARE = 0.08  # a full bridge alone ends a few on a long gap
_FLIGHTS = 384
_FLIGHTS_FOR_LATENESS = 1536  # simulated for a step; few passengers of one are late
# The late's first rate of arrival, over the gate's. From a half on, more of them give fewer
# stragglers, so that a large share can read as a small one; below this, none was seen to.
_DENSE = 0.15
_MOST_TURNS = 4
_SETTLED = 0.02  # so much more lateness moves compliance within its interval
_LATE_SHARE = (1e-4, 0.5)
_LATE_S = (1.0, 7200.0)  # the bounds of the search

_ALL_ALIKE = "the policy calls all seats alike, so no order of scans can be out of turn"
_UNHEEDED = "the scans hardly follow the policy, so check that it is the one that was called"
_TOO_FEW = "it shows too little in a log of this size, policy and crowd"
_NO_NEIGHBOURS = "no half-row of the cabin has two seats"


class Crowd:
    """estimators: by the key of a flight file. unfitted: why each of the others is not fitted."""

    def __init__(self, scans: Scans, start: Scenario, policy: Policy, seed: int) -> None:
        self.scans = scans
        self.start = start
        self.policy = policy
        self._seed = seed
        self.pace = Pace(scans)
        self._call = readings.call_of_each_seat(policy, start)
        load = Estimator(mean_of(scans.count / len(start.cabin.seats)), len(scans))
        self.estimators = {"load": load, "gate_gap_s": self.pace.estimator}
        self.unfitted: dict[str, str] = {}
        if np.ptp(self._call) < 1e-9:
            self.unfitted |= dict.fromkeys(("priority", "compliance"), _ALL_ALIKE)
        if len(np.unique(bunches(start))) == len(start.cabin.seats):
            self.unfitted["parties"] = _NO_NEIGHBOURS

    def fit(self) -> None:
        """Parties come late together, and the late leave the queue: each fit needs the other."""
        self._fit_order()
        ended_late = self.scans.stragglers > 0
        if ended_late.sum() >= _LEAST_LATE_FLIGHTS and ended_late.mean() >= _LEAST_LATE_SHARE:
            self._fit_lateness(by_seats_too=False)
            if self.late_blend_in and "compliance" in self.estimators:
                self._fit_lateness_by_seats()
            self._fit_order()

    @property
    def late_blend_in(self) -> bool:
        """Whether the first of them come so closely that they pass for the queue's end."""
        flight = self.scenario().passengers
        their_gaps_s = flight.late * self.scans.count.mean() * self.pace.estimator.value()
        return bool(their_gaps_s > _DENSE * flight.late_s)

    def scenario(self, chosen: Floats | None = None) -> Scenario:
        """As fitted to all flights, or to those that have a 1 in `chosen`."""
        values = {name: each.value(chosen) for name, each in self.estimators.items()}
        return with_values(self.start, {"late": 0, "late_s": 0} | values)

    def _fit_order(self) -> None:
        def read(scans: Scans) -> Floats:
            # The squares tell a few who are far out of turn from many who are a little.
            order = [readings.order_of_calls(scans, self._call**power) for power in (1, 2)]
            return np.hstack([readings.togetherness(scans, self.start), *order])

        now = self.scenario().passengers
        while names := [n for n in ("parties", "priority", "compliance") if n not in self.unfitted]:
            # From inside, since at some edges one setting has no effect.
            starts = {name: Setting(float(np.clip(getattr(now, name), 0.1, 0.9))) for name in names}
            found = self._match(starts, read, alike=True, flights=_FLIGHTS)
            margins = {name: each.margin(self._seed) for name, each in found.items()}
            worst = max(margins, key=margins.__getitem__)
            heeded = found["compliance"].value() if "compliance" in found else 1
            if "priority" in found and heeded < _LEAST_COMPLIANCE:
                self._give_up("priority", _UNHEEDED)
            elif margins[worst] > _WIDEST_MARGIN:
                self._give_up(worst, _TOO_FEW if worst == "parties" or self._rises() else _UNHEEDED)
            else:
                self.estimators |= found
                return

    def _rises(self) -> bool:
        """Whether those who are called later do come later."""
        order = readings.order_of_calls(self.scans, self._call).mean(axis=0)
        return bool(order[-3:].mean() - order[:3].mean() > _LEAST_RISE * np.ptp(self._call))

    def _give_up(self, name: str, why: str) -> None:
        self.unfitted[name] = why
        self.estimators.pop(name, None)

    def _fit_lateness(self, by_seats_too: bool) -> None:
        """Seats are read only in need, since by them anyone who likes to board last is late."""
        gate_gap_s = self.pace.estimator.value()

        def read(scans: Scans) -> Floats:
            seats = [readings.last_calls(scans, self._call)] if by_seats_too else []
            return np.hstack([readings.lateness(scans, gate_gap_s), *seats])

        share, wait, *_ = read(self.scans)[self.scans.stragglers > 0].mean(axis=0)
        share *= (self.scans.stragglers > 0).mean()
        starts = {
            "late": Setting(share, _LATE_SHARE, reach=0.25, scaled=True),
            "late_s": Setting(wait / 2, _LATE_S, reach=0.25, scaled=True),
        }
        self.estimators |= self._match(starts, read, alike=False, flights=_FLIGHTS_FOR_LATENESS)

    def _fit_lateness_by_seats(self) -> None:
        """Late passengers pass for strays, and strays for late ones, so the two fits take turns."""
        for _ in range(_MOST_TURNS):
            before = self.estimators["late"].value()
            self._fit_order()
            self._fit_lateness(by_seats_too=True)
            if abs(self.estimators["late"].value() - before) < _SETTLED:
                return

    def _match(
        self,
        settings: dict[str, Setting],
        read: Callable[[Scans], Floats],
        alike: bool,
        flights: int,
    ) -> dict[str, Estimator]:
        known = self.scenario()

        def simulate(values: dict[str, float], batch: int, count: int) -> Floats:
            scenario = with_values(known, values)
            seed = derived_seed(self._seed, "match", batch)
            return read(self.scans.simulated(self.policy, scenario, seed, count))

        return match(settings, read(self.scans), simulate, alike, flights)
