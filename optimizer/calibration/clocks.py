"""Clocks that mislead: one that changed for summer time, and readers that disagree."""

from collections import defaultdict

import numpy as np

from optimizer.calibration.boardings import Boarding
from policies.arrays import Floats
from policies.errors import first_few, note
from policies.io.gate_logs import GateLog

_HOUR_S = 3600
_FLOWING_S = 120  # the queue's longest gap, as the clock changes
_NIGHT = (23, 0, 1, 2, 3)  # the hours that a clock may repeat
_LEAST_JUMP_S = 600  # left of a repeated hour, once a boarding is taken from it
_TOGETHER_S = 6  # most of a party are scanned within so long of each other
_FURTHEST_S = 900  # that a reader's clock is looked for from another's
_CLEAR = 5  # standard errors; the best of some hundred offsets does not pass it by chance


def with_clocks_mended(log: GateLog, boardings: list[Boarding]) -> tuple[GateLog, list[Boarding]]:
    """The times of the scans, and of `all_seated`, as one steady clock would have had them."""
    seated_after = log.seated_after.copy()
    offsets = _reader_offsets(log, boardings)
    mended = []
    changed = []
    for number, (label, scans, times) in enumerate(boardings, 1):
        shift = _clock_change(times) if log.dated else np.zeros(len(times))
        if shift.any():
            changed.append(label or f"number {number}")
        last = (times + shift).argmax()
        seated_after[scans] += shift[last] - shift
        shift -= offsets[scans]
        seated_after[scans] += offsets[scans]
        order = np.argsort(times + shift, kind="stable")
        mended.append(Boarding(label, scans[order], (times + shift)[order]))
    if changed:
        note(
            "The clock seems to have changed by an hour, as for summer time, during these flights: "
            f"{first_few(changed[:8], len(changed))}. That hour is taken out."
        )
    return log._replace(seated_after=seated_after), mended


def _clock_change(times: Floats) -> Floats:
    """What to add to each time, so that a boarding across the change is whole again."""
    gaps = np.diff(times, prepend=times[0])
    hours = times // _HOUR_S
    skips_an_hour = (np.diff(hours, prepend=hours[0]) == 2) & (gaps < _HOUR_S + _FLOWING_S)
    if skips_an_hour.any():
        return np.asarray(-_HOUR_S * np.cumsum(skips_an_hour), float)
    # A repeated hour sorts the boarding's end before its beginning.
    jump = int(gaps.argmax())
    fills_an_hour = hours[0] == hours[-1] and times[-1] - times[0] > _HOUR_S - _FLOWING_S
    if fills_an_hour and hours[0] % 24 in _NIGHT and gaps[jump] > _LEAST_JUMP_S:
        return np.where(np.arange(len(times)) < jump, _HOUR_S, 0.0)
    return np.zeros(len(times))


def _reader_offsets(log: GateLog, boardings: list[Boarding]) -> Floats:
    """For each scan, how far its reader's clock is ahead of that gate's first.

    Neighbours often come together. If they use two readers, their times differ by the offset.
    """
    offsets = np.zeros(len(log.line))
    if log.device is None:
        return offsets
    differences = defaultdict[tuple[int, int], list[float]](list)
    scans_of = defaultdict[tuple[int, int], list[int]](list)
    for _, scans, times in boardings:
        order = np.argsort(log.seat[scans])
        device = log.device[scans[order]]
        first = int(device.min())
        for other in np.unique(device[device != first]).tolist():
            side = (device == other).astype(int) - (device == first)
            towards = np.diff(side) // 2 * (np.abs(np.diff(side)) == 2)
            beside = (np.diff(log.seat[scans[order]]) <= 2) & (towards != 0)  # letters may skip
            differences[first, other] += (towards * np.diff(times[order]))[beside].tolist()
            scans_of[first, other] += scans[order][device == other].tolist()
    for pair, own in differences.items():
        if offset := _common_difference(np.array(own)):
            offsets[scans_of[pair]] = offset
            note(
                f"One reader's clock seems to be {abs(offset):.0f} s "
                f"{'ahead of' if offset > 0 else 'behind'} another's, by how far apart neighbours "
                f"are scanned. Its {len(scans_of[pair]):,} scans are moved by that much."
            )
    return offsets


def _common_difference(differences: Floats) -> float:
    """0 unless far more of them lie near one value than near 0 or around it."""

    def near(value: Floats | float, within: float) -> Floats:
        ends = np.searchsorted(ordered, value + within, "right")
        return np.asarray(ends - np.searchsorted(ordered, value - within), float)

    ordered = np.sort(differences)
    candidates = np.arange(-_FURTHEST_S, _FURTHEST_S + 1.0)
    best = float(candidates[near(candidates, _TOGETHER_S).argmax()])
    count = near(best, _TOGETHER_S)
    around = (near(best, 5 * _TOGETHER_S) - count) / 4
    rival = max(float(around), float(near(0, _TOGETHER_S)), 1)
    if abs(best) <= _TOGETHER_S or count - rival < _CLEAR * rival**0.5:
        return 0
    return float(np.round(np.median(ordered[np.abs(ordered - best) <= 2 * _TOGETHER_S])))
