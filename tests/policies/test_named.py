import pytest

from evaluators import one_boarding
from policies import (
    Cabin,
    Scenario,
    load_policy,
)


def test_steffen_calls_every_other_window_seat_from_the_back(three_rows):
    policy = load_policy("steffen", three_rows)
    assert policy.calls[:6] == ["F 3", "F 1", "A 3", "A 1", "F 2", "A 2"]
    assert policy.group_count == 18
    assert load_policy("steffen-modified", three_rows).calls[0] == "right 1 + right 3"


@pytest.mark.parametrize(
    ("name", "calls"),
    [
        ("outside-in", ["window", "middle", "aisle"]),
        ("F(2,1)", ["ABCFG", "DEHJK"]),
        ("steffen-modified", ["DEHJK 2", "ABCFG 2", "DEHJK 1", "ABCFG 1"]),
        ("reverse-pyramid:4", ["window 2", "window 1 + middle 2", "middle 1 + aisle 2", "aisle 1"]),
    ],
)
def test_a_named_policy_treats_each_aisle_of_a_widebody_alike(name, calls):
    assert load_policy(name, Cabin.of("2x3-4-3")).calls == calls


def test_under_steffen_nobody_passes_a_seated_neighbour_even_five_abreast():
    policy = load_policy("steffen", Cabin.of("4x2-5-2"))
    scenario = Scenario(cabin=policy.cabin)
    assert policy.group_count == 36
    assert set(one_boarding(policy, scenario).delay) == {16.7}
