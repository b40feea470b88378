import pytest

from policies import Cabin, InputError, InputWarning, load_policy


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


def test_a_kind_of_seat_that_the_cabin_lacks_is_left_out_with_a_note(cli):
    with pytest.warns(InputWarning, match="no middle seats"):
        assert str(load_policy("window > middle > aisle", Cabin.of("3x2-2"))) == "window > aisle"
    status, _, err = cli("evaluate", "window > middle > rest", "--cabin", "3x2-2")
    assert (status, err) == (
        0,
        "Note: Cabin 3x2-2 has no middle seats, so that group is left out.\n",
    )
