"""Section 6 E, Theorem 7.1, and how simulation approaches the limit."""

import math

from evaluators import congested_limit
from experiments.manual import BLUE, GREEN, ORANGE, Manual
from experiments.measures import mean_time, ratios
from policies import Scenario

_PRINTED_6E = {3.5: 0.95, 4: 0.99, 4.5: 1.04}
_SHARES = {
    "random": [1.0],
    "F(3)": [1 / 3] * 3,
    "F(3;1,2,3)": [1 / 3] * 3,
    "rows 25-30 > rows 1-24": [0.2, 0.8],
}
_BOARDINGS = {100: 100_000, 1_000: 10_000, 10_000: 2_000, 100_000: 200, 1_000_000: 32}


def write(manual: Manual) -> None:
    _three_classes(manual)
    _congestion(manual)
    _large_cabins(manual)


def _three_classes(manual: Manual) -> None:
    names = ("closed-form", "variational", "monte-carlo")
    rows = []
    for k, printed in _PRINTED_6E.items():
        found = [ratios(["F(3,2)"], Scenario(k=k, delays="constant"), name)[0] for name in names]
        rows.append([k, printed, *("" if math.isnan(r) else f"{r:.3f}" for r in found)])
    manual.table("section-6e", ["k", "printed", "closed form", "variational", "simulated"], rows)


def _congestion(manual: Manual) -> None:
    ks = (4, 40, 400, 4000)
    rows = []
    for policy, shares in _SHARES.items():
        times = [mean_time(policy, Scenario(k=k, delays="constant"), "variational")[0] for k in ks]
        scaled = [time / (2 * math.sqrt(180 * k)) for time, k in zip(times, ks, strict=True)]
        rows.append(
            [f"`{policy}`", *(f"{value:.4f}" for value in [*scaled, congested_limit(shares)])]
        )
    manual.table("theorem-7-1", ["T / √k", *(f"k = {k}" for k in ks), "Σ √q"], rows)


def _large_cabins(manual: Manual) -> None:
    cases = [("random", 0.5, BLUE, "o-"), ("random", 4, ORANGE, "s--"), ("F(2)", 4, GREEN, "^:")]
    rows: dict[int, list[str]] = {passengers: [f"{passengers:,}"] for passengers in _BOARDINGS}
    with manual.picture("paper-limit", (6.5, 3.8)) as figure:
        axes = figure.subplots()
        for policy, k, colour, style in cases:
            shares = []
            for passengers, boardings in _BOARDINGS.items():
                scenario = Scenario(cabin=f"{passengers // 4}x2-2", k=k, delays="constant")
                limit = mean_time(policy, scenario, "closed-form")[0]
                time, error = mean_time(policy, scenario, "monte-carlo", boardings)
                shares.append(time / limit)
                rows[passengers].append(f"{time / limit:.3f} ± {max(2 * error / limit, 0.001):.3f}")
            axes.semilogx(list(_BOARDINGS), shares, style, color=colour, label=f"{policy}, k = {k}")
        axes.axhline(1, color="black", linewidth=0.8)
        axes.set(xlabel="passengers", ylabel="simulated time / limit")
        axes.legend(frameon=False)
    heading = ["passengers", *(f"`{policy}`, k = {k}" for policy, k, _, _ in cases)]
    manual.table("approach", heading, rows.values())
