"""A run or a sweep as one self-contained HTML page."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from optimizer import wording
from optimizer.held_out import split
from optimizer.report import animation, bag_figures, policy_figures, run_figures
from optimizer.report.command import repeating_command
from optimizer.report.frontier_chart import frontier_chart, title_of
from optimizer.report.html import colours, data_address, page, picture, templates
from optimizer.results import Run
from optimizer.storage.metadata import SweepMetadata
from optimizer.storage.run_folder import GATE_CARD, REPORT, SEAT_LIST
from policies import Policy, Scenario, seat_list_csv
from policies.cabin.plan import plan_of
from policies.scenario import has_bags

_MOST_CHARTS = 12  # on a sweep's page; each takes the driver a tenth of a second


def run_pages(run: Run, drawn: dict[str, Any] | None = None) -> dict[str, str]:
    """The report and the gate card. `drawn` is the run's `drawings`, where they were made ahead."""
    scenario = run.settings.scenario
    policy = run.recommended.policy
    plan = plan_of(scenario.cabin.seats)
    crowd = scenario.passengers
    first, last = (
        [f"'{each.name}' passengers" for each in crowd.classes if each.boards == when]
        for when in ("first", "last")
    )
    given = scenario.manifest.columns if scenario.manifest else {}
    has_priority = given["priority"].any() if "priority" in given else crowd.priority
    first += ["priority passengers"] if has_priority else []
    card = page(
        "gate-card.html", scenario=scenario, policy=policy, plan=plan, first=first, last=last
    )
    report = page(
        "run.html",
        run=run,
        plan=plan,
        chart=frontier_chart(run),
        command=repeating_command(run),
        flights_note=split(run.settings).note,
        by_flight=run.by_flight and picture(partial(run_figures.saving_by_load, run=run)),
        downloads={
            GATE_CARD: data_address("text/html", card.encode()),
            SEAT_LIST: data_address("text/csv", seat_list_csv(policy).encode()),
        },
        **(drawn or drawings(run)),
    )
    return {REPORT: report, GATE_CARD: card}


def drawings(run: Run) -> dict[str, Any]:
    """The slow parts of a run's page. They need only the objective's figures."""
    scenario = split(run.settings).published
    seed = run.settings.seed
    board = run.leaderboard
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
    bags = {}
    if has_bags(scenario):
        both = list(compared.items())[:2]
        bags = {label: bag_figures.whose_bags(policy, scenario, seed) for label, policy in both}
        draw["bags"] = partial(bag_figures.by_row, bags=bags, scenario=scenario)
    pictures = {name: picture(each) for name, each in draw.items()}
    square = partial(policy_figures.square, policy=run.winner.policy, timed=timed, **sample)
    racing = {"The fastest policy": run.winner.policy, "Random boarding": random.policy}
    most = max(entry.groups for entry in board)
    data = {
        "colours": colours(most),
        "policies": {
            entry.rank: {"title": title_of(entry), **shown(entry.policy, scenario)}
            for entry in board
        },
        "race": animation.race_data(racing, scenario, seed),
    }
    return {
        "pictures": pictures | {"square": picture(square, height=4.9)},
        "data": data,
        "bags": bags,
    }


def sweep_page(runs: list[Run], metadata: SweepMetadata) -> str:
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
    return page(
        "sweep.html",
        lines=list(lines.values()),
        limits=sorted({limit for line in lines.values() for limit in line}),
        charts=[
            (own[0].settings, picture(partial(run_figures.gain_by_k, runs=own)))
            for own in varied[:_MOST_CHARTS]
        ],
        uncharted=len(varied[_MOST_CHARTS:]),
        metadata=metadata,
        unfinished=len(metadata.runs) - sum(not run.partial for run in runs),
    )


def warm_up() -> None:
    """Load the fonts and compile the template, which takes as long as two pictures."""
    picture(lambda axes: None)
    templates().get_template("run.html")


def shown(policy: Policy, scenario: Scenario) -> dict[str, Any]:
    """What `policy.js` needs to draw it."""
    return {
        "groups": (scenario.group_map(policy).ravel() + 1).tolist(),
        "calls": ["; ".join(phrases) for phrases in policy.calls_in_words],
        "byClass": bool(policy.classes),
    }
