"""A run or a sweep as one self-contained HTML page."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes

from optimizer import palette
from optimizer.report import policy_figures, run_figures
from optimizer.report.animation import race_data
from optimizer.report.canvas import render
from optimizer.report.command import repeating_command
from optimizer.results import Run
from optimizer.version import __version__
from optimizer.wording import answer, duration
from policies import Policy
from policies.cabin.plan import plan_of


def run_page(run: Run, drawn: dict[str, Any] | None = None) -> str:
    """`drawn` is the run's `drawings`, where they were made ahead."""
    return _page(
        "run.html",
        run=run,
        answer=answer(run),
        plan=plan_of(run.settings.scenario.cabin.seats),
        command=repeating_command(run),
        **(drawn or drawings(run)),
    )


def drawings(run: Run) -> dict[str, Any]:
    """The slow parts of a run's page. They do not need its stress table."""
    scenario, seed, winner = run.settings.scenario, run.settings.seed, run.winner
    random = next(entry for entry in run.leaderboard if entry.name == "random")
    baseline = next(entry for entry in run.leaderboard if entry.name)
    compared = {entry.name or "winner": entry.policy for entry in (winner, baseline, random)}
    spread = partial(policy_figures.distributions, policies=compared, scenario=scenario, seed=seed)
    square = partial(policy_figures.square, policy=winner.policy, scenario=scenario, seed=seed)
    pictures = {
        "groups": _picture(partial(run_figures.gain_by_groups, run=run)),
        "paper": _picture(partial(spread, timed=False)),
        "timed": _picture(partial(spread, timed=True)),
        "square": _picture(square, height=4.9),
        "progress": _picture(partial(run_figures.search_progress, run=run)),
    }
    racing = {"The winner": winner.policy, "Random boarding": random.policy}
    most = max(entry.groups for entry in run.leaderboard)
    data = {
        "colours": [[palette.fill(g), palette.ink(g)] for g in range(1, most + 1)],
        "policies": {e.rank: _shown(e.policy) for e in run.leaderboard},
        "race": race_data(racing, scenario, seed),
    }
    return {"pictures": pictures, "data": data}


def sweep_page(runs: list[Run], planned: int) -> str:
    """A section for each cabin, or more exactly for each set of runs that differ in k and limit."""
    alike: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        alike[
            repr(run.settings.identity() | {"k": 0, "passenger_space": 0, "max_groups": 0})
        ].append(run)
    sections = [
        {
            "settings": own[0].settings,
            "limits": sorted({run.settings.max_groups for run in own}),
            "ks": sorted({run.settings.scenario.k for run in own}),
            "runs": {(run.settings.scenario.k, run.settings.max_groups): run for run in own},
            "pictures": {
                name: _picture(partial(run_figures.gain_by_k, runs=own, evaluator=name))
                for name in dict.fromkeys([own[0].settings.evaluator, "timed"])
            },
        }
        for own in alike.values()
    ]
    unfinished = planned - sum(not run.partial for run in runs)
    return _page("sweep.html", sections=sections, planned=planned, unfinished=unfinished)


def warm_up() -> None:
    """Load the fonts and compile the template, which takes as long as two pictures."""
    _picture(lambda axes: None)
    _templates().get_template("run.html")


def _page(template: str, **context: object) -> str:
    return _templates().get_template(template).render(**context)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("optimizer.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"duration": duration, "palette": palette, "version": __version__}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _picture(draw: Callable[[Axes], None], height: float = 3.5) -> str:
    """Narrow enough that its labels can be read on a phone."""
    svg = render(lambda figure: draw(figure.subplots()), (4.6, height), "svg")
    return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"


def _shown(policy: Policy) -> dict[str, Any]:
    return {"groups": policy.groups, "calls": policy.calls}
