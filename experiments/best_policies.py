"""Past the paper: the best policy found for each `k` and group limit."""

import csv
from pathlib import Path

from matplotlib import colormaps

from experiments.manual import ORANGE, Manual
from experiments.measures import ratios
from optimizer import Settings, sweep
from policies import Scenario

_KS = range(1, 7)
_LIMITS = range(2, 9)
_RECOMMENDED = {"F(3,1)": "f31_ratio", "F(3,2)": "f32_ratio"}


def write(manual: Manual, out: Path) -> None:
    searches = [
        Settings(scenario=Scenario(k=k), max_groups=limit) for k in _KS for limit in _LIMITS
    ]
    winners = {
        (run.settings.scenario.k, run.settings.max_groups): run.winner
        for run in sweep(searches, out=out, resume=True)
    }
    paper = {k: ratios(list(_RECOMMENDED), Scenario(k=k), "monte-carlo") for k in _KS}
    with (manual.folder / "best-policies.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        names = ["ratio", "ratio_low", "ratio_high", "timed_ratio", *_RECOMMENDED.values()]
        writer.writerow(["k", "max_groups", *names, "groups", "family", "policy"])
        for (k, limit), best in winners.items():
            figures = (
                best.ratio,
                best.ratio_low,
                best.ratio_high,
                best.ratios["timed"],
                *paper[int(k)],
            )
            shown = [f"{figure:.4f}" for figure in figures]
            writer.writerow([f"{k:g}", limit, *shown, best.groups, best.family, best.policy])
    with manual.picture("best-policies", (8, 4.6)) as figure:
        axes = figure.subplots()
        for limit, marker in zip(_LIMITS, "osD^v<>", strict=True):
            colour = colormaps["viridis"](0.85 * (_LIMITS[-1] - limit) / len(_LIMITS))
            found = [winners[k, limit].ratio for k in _KS]
            axes.plot(_KS, found, marker=marker, color=colour, label=f"best in {limit} groups")
        for index, (name, dashes) in enumerate(zip(_RECOMMENDED, ("--", ":"), strict=True)):
            label = f"{name}, {3 * (index + 1)} groups"
            axes.plot(
                _KS, [paper[k][index] for k in _KS], dashes, color=ORANGE, lw=2.5, label=label
            )
        axes.set(xlabel="congestion k", ylabel="ratio to random boarding (lower is better)")
        figure.legend(loc="outside right center", frameon=False)
