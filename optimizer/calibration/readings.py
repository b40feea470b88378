"""What is read off each flight's queue, alike in a log and in a simulation."""

import numpy as np

from policies import Policy, Scenario
from policies.arrays import Floats, Ints
from policies.cabin.seats import NO_SEAT, Seats
from policies.flight.passengers import layer_shares

_TOGETHER = 4  # places: a second lane may put so many strangers amid a party


def call_of_each_seat(policy: Policy, scenario: Scenario) -> Floats:
    """When its group is called, as the share of the seats that are called before its middle."""
    groups = scenario.group_map(policy)
    shares = np.array(layer_shares(scenario.passengers))
    sizes = np.bincount(groups.ravel(), np.repeat(shares, groups.shape[1])) / groups.shape[1]
    return np.asarray(shares @ (np.cumsum(sizes) - sizes / 2)[groups])


def order_of_calls(seat: Ints, call: Floats) -> Floats:
    """`[flight, tenth]`: the mean call, or any other figure of a seat, along the queue.

    Under a policy it rises. Priority holds the first tenths level, and strays flatten the rest.
    """
    flight, place = np.nonzero(seat != NO_SEAT)
    cell = 10 * flight + (10 * place + 5) // np.bincount(flight)[flight]
    sums, counts = (
        np.bincount(cell, own, 10 * len(seat)) for own in (call[seat[flight, place]], None)
    )
    return np.asarray(sums / np.maximum(counts, 1)).reshape(-1, 10)


def with_a_neighbour(seat: Ints, seats: Seats) -> Floats:
    """Each flight's share who were scanned within a few places of someone in the next seat."""
    together = np.zeros(seat.shape, bool)
    for lag in range(1, _TOGETHER + 1):
        ahead = seat[:, :-lag]
        behind = seat[:, lag:]
        beside = (np.abs(ahead - behind) == 1) & (seats.row[ahead] == seats.row[behind])
        beside &= behind != NO_SEAT
        together[:, :-lag] |= beside
        together[:, lag:] |= beside
    return np.asarray(together.sum(axis=1) / (seat != NO_SEAT).sum(axis=1))
