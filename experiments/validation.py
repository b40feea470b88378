"""The timed process with its defaults, beside published figures. Nothing is fitted."""

from experiments.manual import BLUE, ORANGE, Manual
from experiments.measures import mean_time, ratios
from experiments.paper import table_1
from policies import Passengers, Scenario

# Second-hand: what was tried, the policy that stands for it here, and the seconds it took.
_STEFFEN_AND_HOTCHKISS = [
    ("Steffen", "steffen", 216),
    ("outside-in", "outside-in", 253),
    ("random", "random", 284),
    ("back-to-front", "back-to-front:12", 371),
    ("blocks", "back-to-front:3", 414),
]


def write(manual: Manual) -> None:
    _field_line(manual)
    _van_landeghem_and_beuselinck(manual)
    _steffen_and_hotchkiss(manual)


def _field_line(manual: Manual) -> None:
    rows = []
    for count in range(60, 181, 20):
        scenario = Scenario(k=3, passengers=Passengers(load=count / 180))
        time, line = mean_time("random", scenario, "timed")[0], 4.59 * count + 133
        rows.append([count, f"{line:.0f}", f"{time:.0f}", f"{time / line - 1:+.1%}"])
    manual.table("field", ["passengers", "field line (s)", "timed (s)", "difference"], rows)


def _van_landeghem_and_beuselinck(manual: Manual) -> None:
    rows = []
    with manual.picture("validation", (5, 4.4)) as figure:
        axes = figure.subplots()
        axes.axline((1, 1), slope=1, color="black", linewidth=0.8)
        for k, colour, marker in ((6, BLUE, "o"), (4, ORANGE, "x")):
            found = ratios(table_1.POLICIES, Scenario(cabin=table_1.CABIN, k=k), "timed")
            lines = zip(table_1.POLICIES, found, table_1.VB, strict=True)
            policy, ratio, theirs = max(lines, key=lambda line: abs(line[1] - line[2]))
            rows.append(
                [k, *table_1.agreement(found), f"`{policy}`: {ratio:.2f} against {theirs:.2f}"]
            )
            axes.plot(table_1.VB, found, marker, color=colour, label=f"k = {k}")
        axes.set(xlabel="Van Landeghem and Beuselinck's ratio", ylabel="timed ratio")
        axes.legend(frameon=False)
    manual.table("vb", ["k", "correlation", "mean error", "largest disagreement"], rows)


def _steffen_and_hotchkiss(manual: Manual) -> None:
    rows, scenario = [], Scenario(cabin="12x3-3", k=3)
    random = next(seconds for name, _, seconds in _STEFFEN_AND_HOTCHKISS if name == "random")
    for name, policy, seconds in _STEFFEN_AND_HOTCHKISS:
        time, (ratio,) = (
            mean_time(policy, scenario, "timed")[0],
            ratios([policy], scenario, "timed"),
        )
        rows.append(
            [name, f"`{policy}`", seconds, f"{time:.0f}", f"{seconds / random:.2f}", f"{ratio:.2f}"]
        )
    heading = ["tried", "simulated as", "trial (s)", "timed (s)", "trial's ratio", "timed ratio"]
    manual.table("steffen", heading, rows)
