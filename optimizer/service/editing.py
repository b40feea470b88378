"""What the editor asks for: a cabin to paint on, a policy's time, and what a file holds."""

from contextlib import suppress
from typing import Any

import numpy as np

from evaluators import evaluate
from evaluators.simulation.monte_carlo import TIMED_BOARDINGS, affordable
from optimizer import wording
from optimizer.ranking.gate import LIMITING_SHARE, gate_alone
from optimizer.ranking.statistic import statistic_of
from optimizer.report.command import evaluating_command, name_of_flight
from optimizer.report.html import colours, page
from optimizer.report.pages import shown
from optimizer.service.bodies import DrawBody, Painted, ScoreBody, UploadBody
from optimizer.storage.run_folder import CABIN, FLIGHT, flight_in, scenario_files
from policies import InputError, Policy, Scenario, load_cabin, load_flight, load_policy
from policies.cabin.plan import plan_of
from policies.errors import reading
from policies.flight.passengers import layer_count
from policies.io.scenario_files import name_of_cabin

_ROUGH_BOARDINGS = 960  # a millisecond, and good to a few seconds
_COLOURS = 8  # then they repeat


def drawn(body: DrawBody) -> dict[str, Any]:
    """`scenario` is the shortest way to give it again, and `cabin` and `flight` spell it out."""
    scenario = body.scenario
    cabin = body.scenario.cabin
    policy = load_policy(body.policy, cabin, scenario.passengers)
    whole = {
        "cabin": cabin.model_dump(mode="json"),
        "flight": flight_in(scenario).model_dump(mode="json"),
    }
    again: dict[str, Any] = {
        "cabin": name_of_cabin(cabin) or whole["cabin"],
        "flight": name_of_flight(scenario) or whole["flight"],
    }
    if scenario.passenger_space is not None:
        again["passenger_space"] = scenario.passenger_space
    elif whole["flight"]["space_m"] is None and scenario.k != Scenario().k:
        again["k"] = scenario.k
    return whole | {
        "scenario": again,
        "summary": f"{scenario.headcount} of {len(cabin.seats)} seats taken, {scenario.congestion}",
        "panel": page("panel.html", policy=policy, scenario=scenario, plan=plan_of(cabin.seats)),
        "pins": cabin.pins.tolist(),
        "colours": colours(_COLOURS),
        "files": {name: scenario_files(scenario)[name] for name in (CABIN, FLIGHT)},
    }


def fits(body: DrawBody) -> bool:
    """Whether the policy can be kept when the scenario changes to this one."""
    with suppress(InputError):
        load_policy(body.policy, body.scenario.cabin, body.scenario.passengers)
        return True
    return False


def scored(body: ScoreBody) -> dict[str, Any]:
    """Unless it is `rough`, on the very boardings that `evaluate` simulates."""
    scenario = body.scenario
    cabin = body.scenario.cabin
    if body.painted:
        policy = _painted_policy(body.painted, scenario)
    else:
        policy = load_policy(body.policy, cabin, scenario.passengers)
    with reading("current"):
        current = load_policy(body.current, cabin, scenario.passengers)
    count = _ROUGH_BOARDINGS if body.rough else affordable(TIMED_BOARDINGS, len(cabin.seats))
    results = evaluate([policy, current], scenario, evaluators="timed", replications=count, jobs=1)
    own, theirs = (statistic_of(r.estimate, "mean", r.unit) for r in results if r.estimate)
    time = own.interval()
    saved = theirs.less(own)
    return shown(policy, scenario) | {
        "policy": str(policy),
        "delays": {group: own for group, own in enumerate(policy.delays, 1) if own is not None},
        "size": wording.size(policy),
        "time": time._asdict(),
        "saved": saved._asdict(),
        "minutes": f"{wording.amount(time.value, 's')} ± {time.high - time.value:.1f} s",
        "verdict": wording.against_current(policy == current, own.time, *saved),
        "gate": _on_the_gate(scenario, theirs.time),
        "command": evaluating_command([str(policy), body.current], scenario),
    }


def _on_the_gate(scenario: Scenario, current_time: float) -> str:
    """It goes by the current policy, so that it does not come and go under the brush."""
    alone = gate_alone(scenario)
    if alone < LIMITING_SHARE * current_time:
        return ""
    return (
        f"Here the gate sets the time: letting everyone through takes {wording.amount(alone, 's')}"
        ", whatever the policy. To try a quicker gate, change the flight's gate gap."
    )


def _painted_policy(painted: Painted, scenario: Scenario) -> Policy:
    if len(painted.groups) != (
        size := layer_count(scenario.passengers) * len(scenario.cabin.seats)
    ):
        raise InputError(f"Give a group for each class and seat, which makes {size}.")
    delays = [painted.delays.get(number) for number in sorted(set(painted.groups))]
    classes = scenario.passengers.called_classes
    return Policy.of(scenario.cabin, np.array(painted.groups), delays, classes)


def uploaded(body: UploadBody) -> Any:
    """As a request gives it: a cabin or a flight as an object, and a policy as notation."""
    name = body.path
    scenario = body.scenario
    if body.kind == "policy":
        policy = load_policy(name, scenario.cabin, scenario.passengers)
        scenario.group_map(policy)
        return str(policy)
    return (load_cabin if body.kind == "cabin" else load_flight)(name).model_dump(mode="json")
