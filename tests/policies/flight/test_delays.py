from fractions import Fraction

import pytest

from policies import Delays, InputWarning, Scenario


def test_the_default_delays_are_those_of_the_model():
    assert [float(delay) for delay in Delays().by_situation] == [16.7, 23.9, 26.3, 35.9]


@pytest.mark.parametrize(
    ("given", "unit", "unit_s", "delay"),
    [
        ({}, "s", 1, Fraction("16.7")),
        ({"model": "constant", "movements": (2, 4, 5, 9)}, "rounds", Fraction("19.1"), 1),
        ({"model": "constant", "constant_s": 20}, "s", 1, 20),
    ],
)
def test_a_round_lasts_as_long_as_a_passenger_with_nobody_in_the_way(given, unit, unit_s, delay):
    delays = Delays(**given)
    assert (delays.unit, delays.unit_s, delays.by_situation[0]) == (unit, unit_s, delay)
    assert len(delays.by_situation) == 4


def test_the_random_times_follow_the_fixed_ones_unless_they_are_given():
    delays = Delays(stow_s=28.6, movement_s=4)
    assert (delays.stow_scale, delays.movement_triangle) == (32, (3, 4, 5))
    delays = Delays(stow_scale_s=9, movement_min_s=1, movement_max_s=7)
    assert (delays.stow_scale, delays.movement_triangle) == (9, (1, 2.4, 7))


def test_only_a_delay_of_nothing_is_refused():
    assert Delays(stow_s=2.4).by_situation[0] == Fraction("4.8")
    assert Delays(stow_s=1, movement_s=0).by_situation[3] == 1
    with pytest.raises(ValueError, match="would take no time"):
        Delays(stow_s=0, movements=(0, 4, 5, 9))


def test_two_stowing_times_that_disagree_get_a_note(recwarn):
    Scenario(delays={"stow_s": 14.3, "stow_scale_s": 16})
    assert not recwarn
    with pytest.warns(InputWarning, match=r"from stow_scale_s \(16\), and ignores stow_s \(40\)"):
        Scenario(delays={"stow_s": 40, "stow_scale_s": 16})
