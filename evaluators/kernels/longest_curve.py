"""The longest curve across all groups, by dynamic programming.

`V(r)` is the longest curve that ends at or in front of `r` when a group's turn ends. It has kinks,
and a grid that misses one loses length in the first order. So no `V` is ever interpolated. A
backward pass lists the places where later groups will ask for `V`, the kinks among them, and a
forward pass computes it at exactly those. What is left is a second-order error.
"""

import math

import numpy as np

from evaluators.kernels.block_curves import through_block
from evaluators.kernels.compiling import Array, kernel
from evaluators.kernels.geodesics import longest, tabulate
from evaluators.kernels.pieces import (
    BACK,
    CLOSE,
    DELAY,
    DENSITY,
    FRONT,
    Layout,
    Turns,
    descend,
    lower_turns,
)


@kernel
def solve_maps(layout: Layout, maps: Array, grid: int) -> Array:
    """`T` for each seat map."""
    lengths = np.empty(len(maps))
    for m in range(len(maps)):
        lengths[m] = solve(lower_turns(layout, maps[m]), layout.k, grid)[0]
    return lengths


@kernel
def solve(turns: Turns, k: float, grid: int) -> tuple[float, Array]:
    """`T`, and where the maximal curve starts and ends each turn. `grid` is nodes for a group."""
    groups = len(turns.shares)
    own = [turns.pieces[turns.starts[g] : turns.starts[g + 1]] for g in range(groups)]
    # A curve may fall straight through passengers who take next to no time.
    slight = 0.3 * turns.pieces[:, DELAY].max()
    faint = [((p[:, DELAY] < slight) & (p[:, DENSITY] > 0)).any() for p in own]

    nodes, kinks = [], np.empty(0)
    for g in range(groups):
        nodes.append(place_nodes(own[g], grid, kinks))
        kinks = np.concatenate((kinks, own[g][:, FRONT], own[g][:, BACK]))
        fallen = _descend_all(own[g], k, kinks, turns.shares[g], faint[g])
        kinks = merged(fallen[fallen > 0], np.concatenate((own[g][:, FRONT], own[g][:, BACK])))

    asked, origins = [np.ones(1)], []
    for g in range(groups - 1, -1, -1):
        origins.append(_descend_all(own[g], k, asked[-1], -turns.shares[g], faint[g]))
        asked.append(merged(nodes[g], origins[-1][origins[-1] >= 0]))
    asked.reverse()
    origins.reverse()

    value, links = np.zeros(len(asked[0])), []
    for g in range(groups):
        turn = own[g], k, turns.shares[g], grid
        value, link = _advance(turn, nodes[g], asked[g], value, asked[g + 1], origins[g])
        links.append(link)

    crossings, at = np.empty((groups, 2)), 0
    for g in range(groups - 1, -1, -1):
        at, end = links[g][0, at], links[g][1, at]
        crossings[g, 0], crossings[g, 1] = asked[g][at], asked[g + 1][end]
    return value[0], crossings


@kernel
def _advance(
    turn: tuple[Array, float, float, int],
    nodes: Array,
    before: Array,
    value: Array,
    after: Array,
    origins: Array,
) -> tuple[Array, Array]:
    """`V` at `after` from `V` at `before`, and the indices of each curve's start and end."""
    pieces, k, time, grid = turn
    front, back = pieces[0, FRONT], pieces[-1, BACK]
    at = np.searchsorted(before, nodes - CLOSE)
    useful = np.ones(len(at), np.bool_)  # a start is useless if one in front of it is as good
    useful[1:] = value[at[1:]] > value[at[:-1]]
    at = at[useful]
    low = np.searchsorted(after, front - k * time - CLOSE)
    high = min(np.searchsorted(after, back - CLOSE) + 1, len(after))
    ends, times = np.empty(high - low), np.full(high - low, time)
    for j, place in enumerate(after[low:high]):
        ends[j] = min(max(place, front), back)
        if place < front - CLOSE:
            times[j] = max(time - (front - place) / k, 0.0)
    if len(pieces) == 1:
        length, source = through_block(pieces[0], k, before[at], value[at], ends, times)
    else:
        points = merged(nodes, ends)
        rests, targets = np.searchsorted(points, nodes - CLOSE), np.searchsorted(points, ends - CLOSE)
        tables = tabulate(pieces, k, time, points, rests, 1 + 2.5 / math.sqrt(grid))
        length, source, _, _ = longest(tables, rests, rests[useful], value[at], targets, times)

    new, link = np.full(len(after), -math.inf), np.zeros((2, len(after)), np.int64)
    for j in range(len(after)):
        link[1, j] = j
        if origins[j] >= 0:
            link[0, j] = np.searchsorted(before, origins[j] - CLOSE)
            new[j] = value[link[0, j]]
        if low <= j < high and length[j - low] > new[j]:
            new[j], link[0, j] = length[j - low], at[source[j - low]]
        if j and new[j - 1] >= new[j]:
            new[j], link[0, j], link[1, j] = new[j - 1], link[0, j - 1], link[1, j - 1]
    return new, link


@kernel
def place_nodes(pieces: Array, grid: int, extra: Array) -> Array:
    """About `grid` even places across a group, with every edge and those of `extra` in it."""
    front, back = pieces[0, FRONT], pieces[-1, BACK]
    nodes, count = np.empty(2 * grid + len(pieces) * (1 + grid // 32) + 1), 0
    for piece in pieces:
        width = piece[BACK] - piece[FRONT]
        parts = max(math.ceil(grid * width / (back - front) - 1e-6), grid // 32)
        for part in range(parts):
            nodes[count + part] = piece[FRONT] + width * part / parts
        count += parts
    nodes[count] = back
    return merged(nodes[: count + 1], extra[(extra > front) & (extra < back)])


@kernel
def merged(first: Array, second: Array) -> Array:
    """The places of both, in order, each once."""
    places, count = np.sort(np.concatenate((first, second))), 0
    for place in places:
        if count == 0 or place > places[count - 1] + CLOSE / 2:
            places[count] = place
            count += 1
    return places[:count]


@kernel
def _descend_all(pieces: Array, k: float, places: Array, time: float, anywhere: bool) -> Array:
    return np.array([descend(pieces, k, place, time, anywhere) for place in places])
