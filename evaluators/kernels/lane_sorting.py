"""A bitonic sorting network, which has no branch on the data and so sorts all lanes together.

Stores bound its speed, so each pass takes eight rows, as two fours, through three stages in
registers. Rows past the end count as larger than all others, and are never written.
"""

from typing import Any

from evaluators.kernels.compiling import Array, inlined, inner
from evaluators.kernels.lanes import load_half, spread, store

_Half = tuple[Array, int]  # the rows, and which half of their lanes


@inner
def sort_rows(rows: Array) -> None:
    """Sort each lane of unsigned `rows`, half of the lanes at a time."""
    for half in range(2):
        _sort_half((rows, half), len(rows))


@inner
def _sort_half(rows: _Half, count: int) -> None:
    """Runs of eight first, and then runs in pairs."""
    size = 8
    for first in range(0, count - 1, 8):
        low, high = _mirrored(_sorted(_load(rows, first, 1)), _sorted(_load(rows, first + 4, 1)))
        _store(rows, first, 1, _cleaned(low))
        _store(rows, first + 4, 1, _cleaned(high))
    while size < count:
        size *= 2
        stride, merged = size // 8, 0
        while merged + size // 2 < count:
            for first in range(merged, merged + stride):
                second = 2 * merged + size - 1 - first - 3 * stride
                low, high = _mirrored(_load(rows, first, stride), _load(rows, second, stride))
                _store(rows, first, stride, _cleaned(low))
                _store(rows, second, stride, _cleaned(high))
            merged += size
        while stride > 1:
            stride = max(stride // 8, 1)  # to repeat a stage does no harm
            for start in range(0, min(merged, count), 8 * stride):
                for first in range(start, start + stride):
                    second = first + 4 * stride
                    low, high = _paired(_load(rows, first, stride), _load(rows, second, stride))
                    _store(rows, first, stride, _cleaned(low))
                    _store(rows, second, stride, _cleaned(high))


@inlined
def _paired(x: Any, y: Any) -> Any:
    low = min(x[0], y[0]), min(x[1], y[1]), min(x[2], y[2]), min(x[3], y[3])
    return low, (max(x[0], y[0]), max(x[1], y[1]), max(x[2], y[2]), max(x[3], y[3]))


@inlined
def _mirrored(x: Any, y: Any) -> Any:
    low, high = _paired(x, (y[3], y[2], y[1], y[0]))
    return low, (high[3], high[2], high[1], high[0])


@inlined
def _cleaned(x: Any) -> Any:
    """Order the rows that are two apart, and then neighbours."""
    a, b, c, d = min(x[0], x[2]), min(x[1], x[3]), max(x[0], x[2]), max(x[1], x[3])
    return min(a, b), max(a, b), min(c, d), max(c, d)


@inlined
def _sorted(x: Any) -> Any:
    a, b, c, d = _cleaned(x)
    return _cleaned((a, b, d, c))


@inlined
def _load(rows: _Half, first: int, stride: int) -> Any:
    second, third, fourth = first + stride, first + 2 * stride, first + 3 * stride
    return _row(rows, first), _row(rows, second), _row(rows, third), _row(rows, fourth)


@inlined
def _row(rows: _Half, index: int) -> Any:
    array, half = rows
    if index < len(array):
        return load_half(array, 2 * index + half)
    return spread(-1, load_half(array, 0))


@inlined
def _store(rows: _Half, first: int, stride: int, four: Any) -> None:
    array, half = rows
    for offset, value in ((0, four[0]), (1, four[1]), (2, four[2]), (3, four[3])):
        if first + offset * stride < len(array):
            store(array, 2 * (first + offset * stride) + half, value)
