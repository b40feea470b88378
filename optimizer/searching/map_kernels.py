"""Drawing seat maps from a distribution, and crediting each seat's group with the outcome."""

from typing import Any

import numpy as np

from evaluators.kernels.compiling import Array, kernel
from evaluators.kernels.lanes import WIDTH, load, spread, store, where
from evaluators.kernels.randomness import MAP, bits, lane_bits


@kernel
def draw_maps(bounds: Array, stream: Any, first: int, words: Array, maps: Array) -> None:
    """Fill `maps[b, seat, lane]` with how many of `bounds[seat]` a 32-bit random number exceeds."""
    for block in range(len(maps)):
        key = bits(bits(stream, first + block), MAP)
        for lane in range(WIDTH):
            word = bits(key, lane)
            words[0, lane], words[1, lane] = word, word >> np.uint64(32)
        low, high = load(words, 0), load(words, 1)
        for seat in range(len(bounds)):
            chance, turn = lane_bits(low, high, seat), spread(0, maps)
            for group in range(bounds.shape[1]):
                turn = where(chance > bounds[seat, group], turn + 1, turn)
            store(maps[block], seat, turn)


@kernel
def credit(maps: Array, gains: Array, totals: Array) -> None:
    """`totals[seat, group]`: the sum of `gains[b, lane]` over the maps with that seat there."""
    sums = np.empty((1, WIDTH), gains.dtype)
    for seat in range(len(totals)):
        for group in range(totals.shape[1]):
            total = spread(0, gains)
            for block in range(len(maps)):
                total = total + where(load(maps[block], seat) == group, load(gains, block), 0)
            store(sums, 0, total)
            totals[seat, group] = 0
            for lane in range(WIDTH):
                totals[seat, group] += sums[0, lane]
