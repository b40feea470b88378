import pytest

from policies import Cabin, InputError, load_cabin

CABIN = '[[sections]]\nrows = "1-8"\nlayout = "1-2-1"\n'


def doors(*lines):
    return "".join(f"[[doors]]\n{line.replace('; ', chr(10))}\n" for line in lines) + CABIN


def test_passengers_turn_both_ways_from_a_door_and_cross_to_the_far_aisle(saved):
    seats = load_cabin(saved("crossing = 2.5\n" + doors("before_row = 4"), "cabin.toml")).seats
    pitches = (seats.distance / seats.pitches[0]).reshape(8, 4)
    assert pitches[:, 0].tolist() == [2, 1, 0, 0, 1, 2, 3, 4]
    assert pitches[0].tolist() == [2, 2, 4.5, 4.5]
    assert seats.stream_count == 4


def test_each_aisle_may_have_a_door_of_its_own(saved):
    text = doors('before_row = 1; seats = "left"', 'after_row = 8; seats = "rest"')
    seats = load_cabin(saved(text, "cabin.toml")).seats
    assert seats.door[:4].tolist() == [0, 0, 1, 1]
    assert seats.distance[:4].tolist() == [0, 0, 10, 10]


def test_a_listed_door_at_either_end_is_the_named_one():
    cabin = Cabin.of("8x2-2")
    for name, door in (("front", {"before_row": 1}), ("rear", {"before_row": 9})):
        listed, named = cabin.replace(doors=[door]).seats, cabin.replace(doors=name).seats
        assert listed.distance.tolist() == named.distance.tolist()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (['before_row = 1; seats = "rows 1-7"'], "8A, 8B, 8C, 8D have no door"),
        (["before_row = 1", 'before_row = 5; seats = "rest"'], "before row 1 has no seats"),
        (['before_row = 1; seats = "rest"', 'before_row = 5; seats = "rest"'], "Two doors are for"),
        (
            ['before_row = 1; seats = "rows 1-8"', 'after_row = 8; seats = "rest"'],
            "No seat is left",
        ),
        (
            ['before_row = 1; seats = "rows 1-5"', 'before_row = 5; seats = "rows 5-8"'],
            "5A.* two doors",
        ),
        (
            ['before_row = 1; seats = "rows 1-5"', 'before_row = 5; seats = "rest"'],
            "would meet .* row 5",
        ),
        (
            ['before_row = 1; seats = "window"', 'after_row = 8; seats = "rest"'],
            "would meet .* row 1",
        ),
        (["before_row = 10"], "before row 10 lies outside"),
        (["before_row = 0"], "before row 0 lies outside"),
        (['seats = "rest"'], "doors #1: Say where the door is"),
        (['before_row = 1; seats = "rows 1-9"'], "the door before row 1: Rows 1-9 reach outside"),
    ],
)
def test_doors_that_cannot_be_used_are_refused_by_name(saved, lines, cause):
    with pytest.raises(InputError, match=cause):
        load_cabin(saved(doors(*lines), "cabin.toml"))
