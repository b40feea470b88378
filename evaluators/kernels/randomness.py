"""Counter-based random numbers: a draw is a hash of what it is for.

A replication's draws depend on its number and the stream alone, never on what ran before or
beside it. That gives common random numbers across policies, and one result for any worker count.
"""

from typing import Any

import numpy as np

from evaluators.kernels.compiling import inner

QUANTILES = 2**16  # in each table that turns 16 random bits into a draw from a distribution
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

# What a replication draws, each from a key of its own.
SHUFFLE, LOAD, PARTY, HABIT, TIMES, MAP = range(6)


@inner
def bits(key: Any, counter: Any) -> Any:
    """64 random bits: SplitMix64 at position `counter` of the sequence that `key` starts."""
    x = np.uint64(key) + np.uint64(counter + 1) * _GOLDEN
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@inner
def uniform(key: Any, counter: int) -> float:
    """A number in [0, 1)."""
    return float(np.int64(bits(key, counter) >> np.uint64(11)) * 2.0**-53)


@inner
def below(key: Any, counter: int, bound: int) -> Any:
    """An integer in [0, bound), for a bound of up to 2**23."""
    return np.int64(((bits(key, counter) >> np.uint64(24)) * np.uint64(bound)) >> np.uint64(40))


@inner
def lane_bits(low: Any, high: Any, counter: int) -> Any:
    """32 random bits in each lane, from the two halves of each lane's key."""
    x = low + counter * 0x9E3779B9
    x = (x ^ (x >> 16)) * 0x21F0AAAD
    x = (x ^ (x >> 15) ^ high) * 0x735A2D97
    return x ^ (x >> 15)
