"""Promises of docs/evaluators.md."""

import json

import pytest

from evaluators import evaluate
from policies import Scenario

FLAGS = ["--cabin", "6x3-3", "--k", 3, "--replications", 1000, "--seed", 4, "--json"]


def printed(cli, *arguments):
    return json.loads(cli("evaluate", *arguments, *FLAGS)[1])


def test_the_json_has_the_mean_its_error_and_the_quantiles_of_the_boardings(cli):
    scenario = Scenario(cabin="6x3-3", k=3)
    policies = ["outside-in", "random"]
    results = evaluate(policies, scenario, evaluators="timed", replications=1000, seed=4)
    times = results[0].estimate.samples
    (record,) = printed(cli, "outside-in", "--evaluator", "timed")
    assert record["policy"] == "window > middle > aisle"
    assert record["unit"] == "s"
    assert record["k"] == 3
    assert record["time"] == pytest.approx(times.mean())
    assert record["stderr"] == pytest.approx(times.std(ddof=1) / 1000**0.5)
    assert record["ratio"] == pytest.approx(times.mean() / results[1].estimate.samples.mean())
    assert record["quantiles"]["p50"] == sorted(times)[499]
    assert record["quantiles"]["p90"] == sorted(times)[899]
    assert record["T"] is None
    assert record["reason"] is None


def test_the_jsons_limit_is_twice_t_times_the_root_of_the_passengers(cli):
    (record,) = printed(cli, "F(2)", "--evaluator", "variational", "--delays", "constant")
    assert record["time"] == pytest.approx(2 * record["T"] * 36**0.5)
    assert record["unit"] == "rounds"
    assert record["quantiles"] is None


def test_only_the_evaluators_that_are_named_answer(cli):
    records = printed(cli, "random", "--evaluator", "variational", "--evaluator", "timed")
    assert [record["evaluator"] for record in records] == ["variational", "timed"]


@pytest.mark.parametrize(("evaluator", "count"), [("monte-carlo", 100_000), ("timed", 20_000)])
def test_a_small_cabin_gets_the_manuals_number_of_boardings(evaluator, count):
    (result,) = evaluate("random", Scenario(cabin="2x3-3"), evaluators=evaluator)
    assert len(result.estimate.samples) == count


@pytest.mark.parametrize(("k", "rounds"), [(2, 1), (2.01, 2)])
def test_a_passenger_stands_k_over_h_pitches_behind_the_one_ahead(k, rounds):
    """With two abreast, the second reaches row 1 only if a passenger takes a pitch or less."""
    cabin = {"sections": [{"rows": "1-2", "layout": "1-1"}], "blocked": "B"}
    scenario = Scenario(cabin=cabin, k=k, delays="constant")
    (result,) = evaluate("2A > 1A", scenario, evaluators="monte-carlo", replications=32)
    assert result.time == rounds


def test_in_the_timed_process_the_door_is_at_the_first_row():
    cabin = {"sections": [{"rows": "1-5", "layout": "1-1"}], "blocked": ["B", "A 2-4"]}
    scenario = Scenario(cabin=cabin, k=1, delays={"gate_gap_s": 50, "walk_s": 3, "random": False})
    near, far = evaluate(["5A > 1A", "1A > 5A"], scenario, evaluators="timed", replications=32)
    assert near.time == pytest.approx(2 * 50 + 16.7)
    assert far.time == pytest.approx(2 * 50 + 4 * 3 + 16.7)
