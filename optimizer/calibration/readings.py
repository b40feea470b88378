"""What is read off each flight's scans, alike in a log and in a simulation: `[flight, reading]`."""

import numpy as np

from evaluators.layers import layer_shares
from evaluators.simulation.lowering import bunches
from optimizer.calibration.scans import LONG_PAUSE_S, TENTHS, Scans
from policies import Policy, Scenario
from policies.arrays import Floats, Mask
from policies.cabin.seats import NO_SEAT

_LAST_TENTHS = 3  # hardly more of a flight can be late
_SLACK = 1  # strangers may come amid a party: a gate has two readers, and a second two scans


def call_of_each_seat(policy: Policy, scenario: Scenario) -> Floats:
    """When its group is called, as the share of the seats that are called before its middle."""
    groups = scenario.group_map(policy)
    shares = np.array(layer_shares(scenario.passengers))
    sizes = np.bincount(groups.ravel(), np.repeat(shares, groups.shape[1])) / groups.shape[1]
    return np.asarray(shares @ (np.cumsum(sizes) - sizes / 2)[groups])


def order_of_calls(scans: Scans, call: Floats) -> Floats:
    """The mean call, or any other figure of a seat, in each tenth of the punctual queue.

    Under a policy it rises. Priority holds the first tenths level, and strays flatten the rest.
    """
    return _means(call[scans.seat], [scans.tenth == each for each in range(TENTHS)])


def last_calls(scans: Scans, call: Floats) -> Floats:
    """The mean call in each of the last tenths of all scans. The late come from every group."""
    from_the_end = 10 * (scans.count[:, None] - 1 - scans.place) // scans.count[:, None]
    return _means(call[scans.seat], [from_the_end == each for each in range(_LAST_TENTHS)])


def _means(values: Floats, within: list[Mask]) -> Floats:
    return np.column_stack([(values * own).sum(1) / np.maximum(own.sum(1), 1) for own in within])


def togetherness(scans: Scans, scenario: Scenario) -> Floats:
    """The share of the bunches of several passengers that were scanned together."""
    bunch = bunches(scenario)
    flight, place = np.nonzero(scans.seat != NO_SEAT)
    cell = flight * len(bunch) + bunch[scans.seat[flight, place]]
    shape = (len(scans), len(bunch))
    size = np.bincount(cell, minlength=np.prod(shape))
    first = np.full(len(size), len(scans.place))
    last = np.zeros(len(size), int)
    np.minimum.at(first, cell, place)
    np.maximum.at(last, cell, place)
    several = (size > 1).reshape(shape)
    together = several & (last - first < size + _SLACK).reshape(shape)
    return np.asarray(together.sum(axis=1) / np.maximum(several.sum(axis=1), 1))[:, None]


def lateness(scans: Scans, gate_gap_s: float) -> Floats:
    """The stragglers' share, the last one's time past an unhindered queue, and everyone's lag.

    Pauses put everything off alike, so they are taken out. A full jet bridge delays only the queue.
    Where many are late, most come too closely to stand out, and their share says little. The lag
    behind the last punctual scan then tells many who are a little late from a few who are very.
    """
    pauses = scans.punctual & (scans.gap > LONG_PAUSE_S)
    paused = np.where(pauses, scans.gap - gate_gap_s, 0).sum(axis=1)
    wait = scans.last - paused - gate_gap_s * (scans.count - scans.stragglers - 1)
    queue_ends = np.where(scans.punctual, scans.time, 0).max(axis=1, keepdims=True)
    lag = np.nansum(np.maximum(scans.time - queue_ends, 0), axis=1) / scans.count
    share = scans.stragglers / scans.count
    return np.column_stack([share, np.where(scans.stragglers, wait, 0), lag])
