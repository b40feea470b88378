"""Promises of docs/cabins.md."""

import json

import pytest

from optimizer import Settings
from policies import Cabin, InputError, Scenario, load_cabin, load_flight, load_policy


@pytest.mark.parametrize(("unit", "pitch"), [("in", 30), ("cm", 76.2), ("m", 0.762)])
def test_a_pitch_gives_the_same_k_in_any_unit(unit, pitch):
    cabin = Cabin(unit=unit, sections=[{"rows": "1-4", "layout": "3-3", "pitch": pitch}])
    assert Scenario(cabin=cabin, flight="typical").k == pytest.approx(6 * 0.4 / 0.762)


def test_k_goes_by_the_section_with_most_seats_and_not_most_rows():
    business = {"rows": "1-5", "layout": "1-1", "pitch": 40}
    economy = {"rows": "6-7", "layout": "3-3", "pitch": 32}
    assert Scenario(cabin=Cabin(sections=[business, economy]), passenger_space=16).k == 3


def test_pitches_are_for_all_sections_or_for_none():
    sections = [{"rows": "1-2", "layout": "2-2", "pitch": 38}, {"rows": "3-4", "layout": "3-3"}]
    with pytest.raises(ValueError, match="pitch"):
        Cabin(sections=sections)


@pytest.mark.parametrize(("load", "key"), [(load_cabin, "dors"), (load_flight, "laod")])
def test_an_unknown_key_in_a_file_is_refused_by_name(saved, load, key):
    with pytest.raises(InputError, match=key):
        load(saved(f"{key} = 1", "file.toml"))


def test_a_seat_map_may_leave_a_missing_seat_empty_and_give_a_group_its_delay(saved):
    cabin = Cabin.of("2x2-2").replace(blocked="2D")
    policy = load_policy(saved("row,A,B,C,D\n1,2@1.5,3,3,2@1.5\n2,1,3,3,\n"), cabin)
    assert policy.groups == (2, 3, 3, 2, 1, 3, 3)
    assert policy.delays == (None, 1.5, None)


def test_a_seat_may_be_written_in_four_ways(saved):
    file = saved("seat,group\n1A,4\n001B,3\n2-A,2\nB2,1\n")
    assert load_policy(file, Cabin.of("2x1-1")).groups == (4, 3, 2, 1)


@pytest.mark.parametrize(
    ("queue", "seconds"),
    [
        pytest.param("seat\n3A", 16.7, id="the delay model decides"),
        pytest.param("seat\n1B\n1A", 16.7 + 14.3 + 4 * 2.4, id="past a seated neighbour"),
        pytest.param("seat,clear_s\n3A,10", 10, id="walking takes no time"),
        pytest.param("seat,clear_s,walk_s\n3A,10,2", 14, id="walk_s is for a row"),
        pytest.param("seat,clear_s,gate_s\n3A,10,0\n1A,5,50", 55, id="gate_s holds one back"),
    ],
)
def test_a_replay_takes_the_time_that_its_columns_give(cli, saved, queue, seconds):
    out = cli("replay", saved(queue), "--cabin", "3x2-2", "--k", 2, "--json")[1]
    assert json.loads(out)["time"] == pytest.approx(seconds)


def test_each_door_has_its_own_queue(cli, saved):
    def time(doors):
        text = f'doors = "{doors}"\n[[sections]]\nrows = "1-4"\nlayout = "1-1"'
        queue = saved("seat,clear_s\n1A,10\n4A,10")
        out = cli("replay", queue, "--cabin", saved(text, "cabin.toml"), "--k", 1, "--json")[1]
        return json.loads(out)["time"]

    assert time("front") == 20
    assert time("both") == 10


@pytest.mark.parametrize(
    ("build", "most"),
    [
        pytest.param(lambda n: Settings(max_groups=n), 500, id="groups"),
        pytest.param(lambda n: Settings(trials=n), 1_000_000, id="trials"),
        pytest.param(lambda n: Scenario(k=n), 10_000, id="k"),
        pytest.param(lambda n: Scenario(delays={"stow_s": n}), 100_000, id="a delay"),
    ],
)
def test_a_size_limit_is_the_last_value_that_is_taken(build, most):
    build(most)
    with pytest.raises(ValueError):
        build(most + 1)


def test_a_sweep_of_over_two_thousand_searches_is_refused(cli):
    ks = ",".join(map(str, range(667)))
    status, _, err = cli("sweep", "--k", ks, "--max-groups", "2,3,4")
    assert status == 2
    assert "at most 2,000" in err
