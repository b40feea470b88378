"""What the editor asks for: a cabin to paint on, a policy's time, and what a file holds."""

from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np

from evaluators import Sampling, evaluate
from evaluators.simulation.monte_carlo import in_whole_rounds
from optimizer import wording
from optimizer.ranking.gate import gate_limit
from optimizer.ranking.statistic import statistic_of
from optimizer.report.command import evaluating_command, name_of_flight
from optimizer.report.html import colours, page
from optimizer.report.pages import shown
from optimizer.service.bodies import DrawBody, Painted, ScoreBody, UploadBody
from optimizer.storage.run_folder import CABIN, FLIGHT, scenario_files
from policies import (
    Delays,
    InputError,
    Passengers,
    Policy,
    Scenario,
    flight_presets,
    load_cabin,
    load_flight,
    presets,
)
from policies.cabin.plan import plan_of
from policies.errors import reading
from policies.flight.passengers import layer_count
from policies.io.scenario_files import name_of_cabin, preset_cabin
from policies.named import offered_names
from policies.scenario import crowd_of, whole_flight
from policies.setting import settings_of

_ROUGH_BOARDINGS = 960  # a millisecond, and good to a few seconds
_COLOURS = 8  # then they repeat


def choices() -> dict[str, Any]:
    """The presets, the named policies, and a field for each setting with a plausible range."""
    fields = [
        {"name": name, "within": within, **asdict(declared)}
        for within, schema in (("", Passengers), ("delays", Delays))
        for name, declared in settings_of(schema).items()
        if declared.plausible
    ]
    return {
        "cabin": {name: f"{len(preset_cabin(name).seats)} seats" for name in presets()},
        "flight": {name: load_flight(name).description for name in flight_presets()},
        "policies": offered_names(),
        "fields": fields,
    }


def drawn(body: DrawBody) -> dict[str, Any]:
    """`scenario` is the shortest way to give it again, and `cabin` and `flight` spell it out."""
    scenario = body.scenario
    cabin = body.scenario.cabin
    policy = scenario.policy(body.policy)
    whole = {
        "cabin": cabin.model_dump(mode="json"),
        "flight": whole_flight(scenario).model_dump(mode="json"),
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
        body.scenario.policy(body.policy)
        return True
    return False


def scored(body: ScoreBody) -> dict[str, Any]:
    """Unless it is `rough`, on the very boardings that `evaluate` simulates."""
    scenario = body.scenario
    if body.painted:
        policy = _painted_policy(body.painted, scenario)
    else:
        policy = scenario.policy(body.policy)
    with reading("current"):
        current = scenario.policy(body.current)
    count = in_whole_rounds(_ROUGH_BOARDINGS, scenario) if body.rough else None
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
        "minutes": wording.amount(time.value, "s"),
        "verdict": wording.against_current(policy == current, own.time, *saved),
        "gate": " ".join([_on_the_gate(current, scenario), *wording.caveats(scenario)]).strip(),
        "command": evaluating_command([str(policy), body.current], scenario),
    }


@lru_cache(maxsize=32)
def _on_the_gate(current: Policy, scenario: Scenario) -> str:
    """It goes by the current policy, so that it does not come and go under the brush."""
    gate = gate_limit(current, scenario, Sampling())
    return wording.gate_sentence(gate) if gate else ""


def _painted_policy(painted: Painted, scenario: Scenario) -> Policy:
    if len(painted.groups) != (size := layer_count(crowd_of(scenario)) * len(scenario.cabin.seats)):
        raise InputError(f"Give a group for each class and seat, which makes {size}.")
    delays = [painted.delays.get(number) for number in sorted(set(painted.groups))]
    classes = crowd_of(scenario).called_classes
    return Policy.of(scenario.cabin, np.array(painted.groups), delays, classes)


def uploaded(body: UploadBody) -> Any:
    """As a request gives it: a cabin or a flight as an object, and a policy as notation."""
    name = body.path
    scenario = body.scenario
    if body.kind == "policy":
        return str(scenario.policy(name))
    return (load_cabin if body.kind == "cabin" else load_flight)(name).model_dump(mode="json")
