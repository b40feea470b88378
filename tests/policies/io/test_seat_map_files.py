import pytest

from policies import Cabin, InputError, load_policy

CABIN = Cabin.of("2x2-2")


MAP = "row,A,B,C,D\n1,2,3,3,2\n2,1,3,3,1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MAP.replace("1,2,3", "1,2.5,3"), "line 2: '2.5' is not a whole number"),
        (MAP + "2,1,1,1,1\n", "line 4: Row 2 is listed twice"),
        (MAP.replace("1,2,3", "1,,3"), "1A are in no group"),
        (MAP.replace("3", "4"), "No seat is in group 3"),
        ("", "No line is a header"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_a_faulty_seat_map_names_the_line_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_policy(saved(content), CABIN)
