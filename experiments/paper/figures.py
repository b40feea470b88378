"""Figures 1 to 7: groups, maximal curves and critical paths in the unit square."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from evaluators import maximal_curve, one_boarding
from experiments.manual import BLUE, GREEN, ORANGE, Manual
from policies import Scenario, load_policy

_STYLES = [(BLUE, "--"), (ORANGE, "-."), (GREEN, "-"), ("black", ":")]


def write(manual: Manual) -> None:
    with manual.picture("paper-1-2", (8, 4.1)) as figure:
        for number, (axes, order) in enumerate(
            zip(figure.subplots(1, 2), ((4, 2, 3, 1), (4, 3, 2, 1)), strict=True), 1
        ):
            _square(axes, f"Figure {number}: σ = {order}")
            _blocks(axes, order)
    with manual.picture("paper-3-5", (11, 3.9)) as figure:
        first, *others = figure.subplots(1, 3)
        _square(first, "Figure 3: random boarding")
        for k, (colour, dashes) in zip((0, 0.5, 2, 5), _STYLES, strict=True):
            _curve(first, "random", k, color=colour, linestyle=dashes, label=f"k = {k}")
        first.legend(frameon=False)
        for blocks, axes in enumerate(others, 2):
            _square(axes, f"Figure {blocks + 2}: F({blocks}) at k = 4")
            _blocks(axes, tuple(range(blocks, 0, -1)))
            _curve(axes, f"F({blocks})", 4, color="black")
    with manual.picture("paper-6-7", (9, 5.1)) as figure:
        for number, (axes, k) in enumerate(zip(figure.subplots(1, 2), (0.5, 5), strict=True), 6):
            _square(axes, f"Figure {number}: critical paths at k = {k}")
            _curve(axes, "random", k, color="black", label="maximal curve")
            for passengers, style in zip((100, 200, 10**6), _STYLES, strict=False):
                _critical_path(axes, passengers, k, *style)
        figure.legend(
            *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
        )


def _square(axes: Axes, title: str) -> None:
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect=1, title=title)
    axes.set(xlabel="q, share of the queue", ylabel="r, share of the cabin")


def _blocks(axes: Axes, order: tuple[int, ...]) -> None:
    """Each group's square, where the product's policy puts its seats."""
    policy = load_policy(
        f"F({len(order)};{','.join(map(str, order))})", Scenario(cabin="12x3-3").cabin
    )
    groups = np.array(policy.groups)
    called = 0.0
    for group in range(1, policy.group_count + 1):
        share = np.mean(groups == group)
        front = np.argmax(groups == group) / len(groups)
        axes.add_patch(
            Rectangle((called, float(front)), share, share, facecolor="#cfe5f3", edgecolor=BLUE)
        )
        axes.text(
            called + share / 2, float(front + share / 2), f"$S_{group}$", ha="center", va="center"
        )
        called += share


def _curve(axes: Axes, policy: str, k: float, **style: str) -> None:
    curve = maximal_curve(load_policy(policy), Scenario(k=k, delays="constant"))
    axes.plot(*curve.T, linewidth=2, clip_on=False, zorder=3)[0].set(**style)


def _critical_path(axes: Axes, passengers: int, k: float, colour: str, dashes: str) -> None:
    scenario = Scenario(cabin=f"{passengers // 4}x2-2", k=k, delays="constant")
    boarding = one_boarding(load_policy("random", scenario.cabin), scenario)
    path = np.array(boarding.critical_path)
    rows = boarding.queue[path] // 4 / (passengers // 4)
    label = f"{passengers:,} passengers"
    axes.plot(path / passengers, rows, dashes, color=colour, linewidth=1.1, label=label, zorder=4)
