"""What a calibration found, in words for the terminal and the page alike."""

import numpy as np

from optimizer.calibration.crowd import Crowd
from optimizer.calibration.endings import Alternative
from optimizer.calibration.scans import Scans
from optimizer.calibration.stowing import Stowing
from optimizer.wording import amount, counted
from policies.arrays import Mask

MEANINGS = {
    "load": "share of the seats taken",
    "gate_gap_s": "seconds between scans, where the queue flows",
    "parties": "share of half-rows that travel together",
    "priority": "share who board ahead of group 1",
    "compliance": "share who heed the call",
    "late": "share who miss every call",
    "late_s": "seconds that they come after the others",
    "stow_s": "seconds to stow a bag",
}
_FEW_FLIGHTS = 20  # with fewer, the resamples are too much alike


def would_a_policy_help(scans: Scans, ended_late: Mask, best: Alternative) -> list[str]:
    late = int(ended_late.sum())
    had = scans.stragglers > 0
    sentences = [
        f"{late} of {len(scans)} flights ended on a late passenger and an empty aisle."
        + (" No policy would have shortened those." if late else "")
    ]
    if had.any():
        queue_end = np.nanmax(np.where(scans.punctual, scans.time, np.nan), axis=1)
        sentences.append(
            f"{counted(int(had.sum()), 'flight')} had stragglers: on average "
            f"{scans.stragglers[had].mean():.1f} passengers, who took "
            f"{amount((scans.last - queue_end)[had].mean(), 's')} of the "
            f"{amount(scans.last[had].mean(), 's')} from first scan to last."
        )
    if round(best.saved_if_punctual, 1) <= 0:
        return [*sentences, "On the fitted flight, no baseline beats the current policy."]
    differs = best.saved_if_punctual != best.saved
    without = f", or {amount(best.saved_if_punctual, 's')} if nobody were late" if differs else ""
    saves = f"the best baseline, {best.name}, would save {amount(max(best.saved, 0), 's')}"
    return [*sentences, f"On the fitted flight {saves}{without}."]


def limits(
    crowd: Crowd, unfitted: dict[str, str], stowing: Stowing | None, bridge_given: bool
) -> list[str]:
    """What the log cannot tell."""
    scans = crowd.scans
    pace = crowd.pace
    sentences = [
        f"{' and '.join(name for name in unfitted if unfitted[name] == why)}: kept, since {why}."
        for why in dict.fromkeys(unfitted.values())
    ]
    pauses = (
        f"It leaves out stragglers and pauses; {pace.pauses.sum()} pauses lasted over a minute."
    )
    if pace.is_even:
        sentences.append(
            "A full jet bridge would slow the scans, but their pace is even along the queue, so "
            f"all of it gives the gate's. {pauses}"
        )
    else:
        sentences.append(
            f"The gate's pace is read from places {pace.stretch[0] + 1} to {pace.stretch[-1] + 1} "
            f"of the queue, where it flows. Elsewhere scans are {pace.gap_elsewhere:.1f} s apart, "
            f"as when the jet bridge is full. {pauses}"
        )
    if crowd.late_blend_in and "compliance" in unfitted:
        sentences.append(
            "So many passengers are late that some pass for the end of the queue, and no order of "
            "groups shows them up. The share late may be far larger than its interval says."
        )
    if stowing and stowing.finds_bridge:
        sentences.append(
            f"All sit down {stowing.bridge_s:.0f} s later than stowing explains. That is taken for "
            "the walk down the jet bridge, and the model's minutes leave it out."
        )
    elif stowing and not bridge_given:
        sentences.append(
            "The log cannot tell a walk down the jet bridge from longer stowing, so none is "
            "assumed. If there is one, give it with --bridge-s."
        )
    if len(scans) < _FEW_FLIGHTS:
        sentences.append(f"With only {len(scans)} flights, the intervals themselves are rough.")
    sentences.append(
        "Scans show nothing of the cabin, so walking, seat shuffles, passengers' sizes and classes "
        "are kept. If those are wrong, stowing makes up for them."
    )
    return sentences
