import pytest
from hypothesis import given

from policies import Blocks, Cabin, InputError, Policy, load_policy, policy_json, seat_map_csv
from tests import strategies


@given(strategies.policies(own_delays=(None, None, 0, 1.5, 1e-5)))
def test_notation_json_and_seat_map_read_back_to_the_same_policy(tmp_path_factory, policy):
    folder = tmp_path_factory.getbasetemp()
    (folder / "policy.json").write_text(policy_json(policy))
    (folder / "policy.csv").write_text(seat_map_csv(policy))
    assert str(policy)[0].isalpha()
    assert load_policy(str(policy), policy.cabin) == policy
    assert load_policy(folder / "policy.json") == policy
    assert load_policy(folder / "policy.csv", policy.cabin) == policy


@pytest.mark.parametrize(
    ("text", "printed", "family"),
    [
        ("random", "rows 1-30", "row"),
        ("back-to-front:3", "rows 21-30 > rows 11-20 > rows 1-10", "row"),
        ("front-to-back:2", "rows 1-15 > rows 16-30", "row"),
        ("F(3;2,3,1)", "rows 11-20 > rows 21-30 > rows 1-10", "row"),
        ("F(4)", "F(4)", "row"),
        ("F(2,2;4,1,2,3)", "right 16-30 > left 1-15 > left 16-30 > right 1-15", "half-row"),
        ("OUTSIDE-IN", "window > middle > aisle", "seat-type"),
        ("AF > EB > rest", "window > middle > aisle", "seat-type"),
        ("window @1 > middle @1.5 > aisle @3", "window @1 > middle @1.5 > aisle @3", "seat-type"),
        ("left window > rest", "A > BCDEF", "seat-map"),
        (
            "reverse-pyramid:4",
            "window 16-30 > window 1-15 + middle 16-30 > middle 1-15 + aisle 16-30 > aisle 1-15",
            "seat-map",
        ),
    ],
)
def test_a_policy_prints_in_short_notation(text, printed, family):
    policy = load_policy(text)
    assert (str(policy), policy.family) == (printed, family)


def test_steffen_calls_every_other_window_seat_from_the_back(three_rows):
    policy = load_policy("steffen", three_rows)
    assert policy.calls[:6] == ["F 3", "F 1", "A 3", "A 1", "F 2", "A 2"]
    assert policy.group_count == 18
    assert load_policy("steffen-modified", three_rows).calls[0] == "right 1 + right 3"


def test_blocks_take_free_cuts_in_any_order(three_rows):
    blocks = Blocks(family="half-row", cuts=((1,), ()), order=(2, 3, 1))
    assert str(Policy.of(three_rows, blocks)) == "left 2-3 > right > left 1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rows 1-2 > rows 2-3", "2A, 2B.* in two groups"),
        ("rows 1-2 > left 3", "3D, 3E, 3F are in no group"),
        ("windw > rest", "Did you mean 'window'"),
        ("outsde-in", "Did you mean 'outside-in'"),
        ("F(3;1,1,2)", "not a permutation"),
        ("F(5)", "do not fit in 3 rows"),
        ("window @-1 > rest", "not a delay"),
        ("window @nan > rest", "not a delay"),
        ("rows 1-4", "outside the cabin"),
        ("rows 3-1", "run backwards"),
        ("window > > rest", "empty"),
        ("rest > rest", "used twice"),
        ("back-to-front", "needs a number"),
        ("", "empty"),
    ],
)
def test_a_bad_policy_is_refused_by_its_cause(three_rows, text, cause):
    with pytest.raises(InputError, match=cause):
        load_policy(text, three_rows)


def test_pinned_seats_board_first_under_every_policy(two_classes):
    assert str(load_policy("outside-in", two_classes)).startswith("rows 1-2 > window 7-16 > ")
    with pytest.raises(InputError, match="pins 'rows 1-2'"):
        load_policy("window > rows 1-2 > rest", two_classes)


def test_a_policy_file_for_other_seats_is_refused(tmp_path):
    (tmp_path / "policy.json").write_text(policy_json(load_policy("outside-in")))
    with pytest.raises(InputError, match="seats differ"):
        load_policy(tmp_path / "policy.json", Cabin.of("20x2-2"))
