"""A run or a sweep as one self-contained HTML page."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.axes import Axes

from optimizer import palette, wording
from optimizer.report import animation, policy_figures, run_figures
from optimizer.report.canvas import render
from optimizer.report.command import repeating_command
from optimizer.report.frontier_chart import frontier_chart, title_of
from optimizer.results import Entry, Run
from optimizer.storage.manifest import SweepManifest
from optimizer.storage.run_folder import GATE_CARD, REPORT, SEAT_LIST
from optimizer.version import __version__
from policies import Scenario, seat_list_csv
from policies.cabin.plan import plan_of

_MOST_CHARTS = 12  # on a sweep's page; each takes the driver a tenth of a second


def run_pages(run: Run, drawn: dict[str, Any] | None = None) -> dict[str, str]:
    """The report and the gate card. `drawn` is the run's `drawings`, where they were made ahead."""
    scenario, policy = run.settings.scenario, run.recommended.policy
    plan, crowd = plan_of(scenario.cabin.seats), scenario.passengers
    first, last = (
        [f"'{each.name}' passengers" for each in crowd.classes if each.boards == when]
        for when in ("first", "last")
    )
    first += ["priority passengers"] if crowd.priority else []
    card = _page(
        "gate-card.html", scenario=scenario, policy=policy, plan=plan, first=first, last=last
    )
    report = _page(
        "run.html",
        run=run,
        plan=plan,
        chart=frontier_chart(run),
        command=repeating_command(run),
        downloads={
            GATE_CARD: _data_address("text/html", card.encode()),
            SEAT_LIST: _data_address("text/csv", seat_list_csv(policy).encode()),
        },
        **(drawn or drawings(run)),
    )
    return {REPORT: report, GATE_CARD: card}


def drawings(run: Run) -> dict[str, Any]:
    """The slow parts of a run's page. They need only the objective's figures."""
    scenario, seed, board = run.settings.scenario, run.settings.seed, run.leaderboard
    random = next(entry for entry in board if entry.name == "random")
    opponents = [e for e in board if e.source == "current"] or [e for e in board if e.name][:1]
    compared = {wording.label(e, run): e.policy for e in (run.recommended, *opponents, random)}
    timed = run.settings.evaluator == "timed"
    sample: dict[str, Any] = {"scenario": scenario, "seed": seed}
    draw: dict[str, Callable[[Axes], None]] = {
        "groups": partial(run_figures.gain_by_groups, run=run),
        "progress": partial(run_figures.search_progress, run=run),
        "days": partial(policy_figures.distributions, policies=compared, timed=timed, **sample),
        "causes": partial(policy_figures.causes, policies=compared, **sample),
    }
    if len(scenario.cabin.seats) <= animation.MAX_SEATS:
        draw["standing"] = partial(policy_figures.standing, policies=compared, **sample)
    pictures = {name: _picture(each) for name, each in draw.items()}
    square = partial(policy_figures.square, policy=run.winner.policy, timed=timed, **sample)
    racing = {"The fastest policy": run.winner.policy, "Random boarding": random.policy}
    most = max(entry.groups for entry in board)
    data = {
        "colours": [[palette.fill(g), palette.ink(g)] for g in range(1, most + 1)],
        "policies": {entry.rank: _shown(entry, scenario) for entry in board},
        "race": animation.race_data(racing, scenario, seed),
    }
    return {"pictures": pictures | {"square": _picture(square, height=4.9)}, "data": data}


def sweep_page(runs: list[Run], manifest: SweepManifest) -> str:
    """A line for each cabin, flight and k, and a column for each limit. Where k varies, a chart."""
    lines: dict[str, dict[tuple[int, int], Run]] = defaultdict(dict)
    over_k: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        settings = run.settings
        line = settings.identity() | {"max_groups": 0, "max_parts": 0}
        lines[repr(line)][settings.max_groups, settings.max_parts or 0] = run
        chart = line | {"k": 0, "passenger_space": 0, "max_parts": settings.max_parts}
        over_k[repr(chart)].append(run)
    varied = [own for own in over_k.values() if len({r.settings.scenario.k for r in own}) > 1]
    return _page(
        "sweep.html",
        lines=list(lines.values()),
        limits=sorted({limit for line in lines.values() for limit in line}),
        charts=[
            (own[0].settings, _picture(partial(run_figures.gain_by_k, runs=own)))
            for own in varied[:_MOST_CHARTS]
        ],
        uncharted=len(varied[_MOST_CHARTS:]),
        manifest=manifest,
        unfinished=len(manifest.runs) - sum(not run.partial for run in runs),
    )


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
    environment.globals |= {
        "wording": wording,
        "duration": wording.duration,
        "palette": palette,
        "version": __version__,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _picture(draw: Callable[[Axes], None], height: float = 3.5) -> str:
    """Narrow enough that its labels can be read on a phone."""
    svg = render(lambda figure: draw(figure.subplots()), (4.6, height), "svg")
    return _data_address("image/svg+xml", svg)


def _data_address(kind: str, content: bytes) -> str:
    """So that the page is whole when it is forwarded alone."""
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _shown(entry: Entry, scenario: Scenario) -> dict[str, Any]:
    return {
        "title": title_of(entry),
        "groups": (scenario.group_map(entry.policy).ravel() + 1).tolist(),
        "calls": ["; ".join(phrases) for phrases in entry.policy.calls_in_words],
        "byClass": bool(entry.policy.classes),
    }
