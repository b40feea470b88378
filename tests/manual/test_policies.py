"""Promises of docs/policies.md. A map has a word for each row, and a digit for each seat."""

import json

import pytest

from evaluators import evaluate, one_boarding
from policies import Cabin, Scenario, load_policy, policy_json


def map_of(text, cabin):
    cabin = Cabin.of(cabin)
    digits = "".join(map(str, load_policy(text, cabin).groups))
    abreast = cabin.sections[0].abreast
    return " ".join(digits[start : start + abreast] for start in range(0, len(digits), abreast))


@pytest.mark.parametrize(
    ("text", "cabin", "expected"),
    [
        ("left aisle 2-3 > rest", "3x3-3", "222222 221222 221222"),
        ("right window > rest", "1x3-3", "222221"),
        ("rows 1-2, 4 > rest", "4x1-1", "11 11 22 11"),
        ("2E > AF > rest", "2x3-3", "233332 233312"),
        ("left even 1-3 > rest", "4x2-2", "2222 1122 2222 2222"),
        ("mod3=1 > rest", "4x1-1", "11 22 22 11"),
        ("aisle > rest > window", "1x3-3", "321123"),
        ("window > aisle", "1x1-2", "121"),
    ],
)
def test_a_part_names_the_seats_that_the_manual_gives_it(text, cabin, expected):
    assert map_of(text, cabin) == expected


@pytest.mark.parametrize(
    ("name", "cabin", "expected"),
    [
        ("reverse-pyramid:5", "3x3-3", "345543 234432 123321"),
        ("F(3,2)", "2x3-3", "246642 135531"),
        ("F(3,2;1,2)", "2x3-3", "135531 246642"),
        ("F(3,1;3,1,2)", "1x3-3", "231132"),
    ],
)
def test_a_name_gives_the_map_that_the_manual_describes(name, cabin, expected):
    assert map_of(name, cabin) == expected


def test_odd_and_even_go_by_the_cabins_own_row_numbers():
    cabin = Cabin(sections=[{"rows": "11-12, 14-15", "layout": "1-1"}])
    assert load_policy("even > odd", cabin).groups == (2, 2, 1, 1, 1, 1, 2, 2)


def test_groups_board_in_order_and_a_groups_own_delay_replaces_the_models():
    scenario = Scenario(cabin="2x1-1", k=1)
    boarding = one_boarding(load_policy("rows 2 @30 > rest", scenario.cabin), scenario)
    assert set(boarding.queue[:2]) == {2, 3}
    assert list(boarding.delay) == pytest.approx([30, 30, 16.7, 16.7])


def test_the_limit_gives_f_equal_blocks_and_simulation_cuts_at_a_row():
    def ratio(policy, cabin, evaluator):
        scenario = Scenario(cabin=cabin, delays="constant")
        return evaluate(policy, scenario, evaluators=evaluator, replications=64)[0].ratio

    cut = "rows 8-10 > rows 4-7 > rows 1-3"
    exact = ratio("rows 7-9 > rows 4-6 > rows 1-3", "9x3-3", "variational")
    assert ratio("F(3)", "10x3-3", "variational") == pytest.approx(exact)
    assert ratio(cut, "10x3-3", "variational") != pytest.approx(exact, rel=1e-3)
    assert ratio("F(3)", "10x3-3", "monte-carlo") == ratio(cut, "10x3-3", "monte-carlo")


def test_a_json_policy_has_its_groups_and_their_delays(saved):
    text = '{"format_version": 1, "groups": [{"seats": "window"}, {"seats": "rest", "delay": 20}]}'
    policy = load_policy(saved(text, "policy.json"), Cabin.of("1x2-2"))
    assert policy.groups == (1, 2, 2, 1)
    assert policy.delays == (None, 20)


def test_a_stored_policy_uses_its_own_cabin_unless_another_is_given(cli, saved):
    file = saved(policy_json(load_policy("rows 4 > rest", Cabin.of("4x3-3"))), "policy.json")
    rear = saved('doors = "rear"\n[[sections]]\nrows = "1-4"\nlayout = "3-3"', "rear.toml")

    def printed(*arguments):
        return json.loads(cli("evaluate", *arguments, "--evaluator", "variational", "--json")[1])

    assert printed(file) == printed("rows 4 > rest", "--cabin", "4x3-3")
    assert printed(file, "--cabin", rear) == printed("rows 4 > rest", "--cabin", rear)
    assert printed(file) != printed(file, "--cabin", rear)
