"""Promises of docs/flights.md."""

import json

import pytest

from evaluators import evaluate, one_boarding
from optimizer import Settings
from policies import Scenario, load_flight, load_policy

QUICK = ["evaluate", "outside-in", "--cabin", "4x3-3", "--replications", 64, "--json"]


def test_the_typical_flight_has_the_manuals_values():
    flight = load_flight("typical").model_dump()
    values = {
        "load": 0.85,
        "compliance": 0.85,
        "space_m": 0.4,
        "parties": 0.5,
        "priority": 0.15,
        "space_spread": 0.25,
    }
    assert {key: flight[key] for key in values} == values
    delays = {"stow_s": 12, "walk_s": 1, "gate_gap_s": 3.7, "movement_s": 2.4}
    assert {key: flight["delays"][key] for key in delays} == delays


@pytest.mark.parametrize(
    ("flight", "objective"), [("paper", "monte-carlo"), ({"load": 0.9}, "timed")]
)
def test_any_flight_but_the_papers_is_searched_in_the_timed_process(flight, objective):
    assert Settings(scenario=Scenario(flight=flight)).evaluator == objective


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("load", 0.5),
        ("compliance", 0.5),
        ("parties", 0.9),
        ("party_size", 2),
        ("priority", 0.5),
        ("space_spread", 0.5),
        ("late", 0.5),
        ("late_s", 300),
    ],
)
def test_a_flag_does_what_its_key_does_in_a_file(cli, saved, key, value):
    def time(keys, *flags):
        file = saved(json.dumps(keys), "flight.json")
        out = cli(*QUICK, "--evaluator", "timed", "--flight", file, *flags)[1]
        return json.loads(out)[0]["time"]

    start = {"parties": 0.5, "late": 0.1}
    flagged = time(start, f"--{key.replace('_', '-')}", value)
    assert flagged == time(start | {key: value})
    assert flagged != time(start)


def test_late_0_turns_both_settings_off(cli, saved):
    late = saved("load = 0.9\nlate = 0.2\nlate_s = 300", "late.toml")
    punctual = saved("load = 0.9", "punctual.toml")
    flags = [*QUICK, "--evaluator", "timed", "--flight"]
    assert json.loads(cli(*flags, late, "--late", 0)[1]) == json.loads(cli(*flags, punctual)[1])


def test_empty_seats_are_drawn_anew_for_each_boarding():
    scenario = Scenario(cabin="5x3-3", passengers={"load": 0.5})
    policy = load_policy("random", scenario.cabin)
    taken = {frozenset(one_boarding(policy, scenario, replication=n).queue) for n in range(5)}
    assert [len(seats) for seats in taken] == [15] * 5


@pytest.mark.parametrize(
    ("policy", "delays", "expected"),
    [
        pytest.param("random", {}, 2 * 14.3 + 2.4, id="times the stowing"),
        pytest.param("random", {"model": "constant", "constant_s": 7}, 14, id="a constant whole"),
        pytest.param("rows 1-2 @9", {}, 9, id="replaced by a group's own"),
    ],
)
def test_a_class_multiplies_its_stowing(policy, delays, expected):
    classes = [{"name": "bags", "share": 1, "stow": 2}]
    scenario = Scenario(cabin="2x1-1", k=1, delays=delays, passengers={"classes": classes})
    boarding = one_boarding(load_policy(policy, scenario.cabin), scenario)
    assert list(boarding.delay) == pytest.approx([expected] * 4)


@pytest.mark.parametrize(
    ("order", "movements"),
    [
        ("A > B > C", [1, 1, 1]),
        ("C > A > B", [1, 4, 4]),
        ("B > A > C", [1, 5, 1]),
        ("B > C > A", [1, 1, 9]),
    ],
)
def test_a_seat_in_the_way_is_taken_if_its_passenger_is_earlier(order, movements):
    scenario = Scenario(cabin="1x3-3")
    boarding = one_boarding(load_policy(f"{order} > rest", scenario.cabin), scenario)
    assert list(boarding.delay[:3]) == pytest.approx([14.3 + 2.4 * n for n in movements])


@pytest.mark.parametrize(
    ("delays", "time", "unit"),
    [("constant", 2, "rounds"), ({"model": "constant", "constant_s": 7}, 14, "s")],
)
def test_a_constant_delay_is_a_round_or_so_many_seconds(delays, time, unit):
    scenario = Scenario(cabin="1x1-1", k=1, delays=delays)
    (result,) = evaluate("random", scenario, evaluators="monte-carlo", replications=32)
    assert result.time == time
    assert result.unit == unit
