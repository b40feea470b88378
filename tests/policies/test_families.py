import pytest

from policies import Cabin, load_policy
from policies.families import HALF_ROW, ROW


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("rows 3-4 > rest", "row"),
        ("ABCFG 3-4 > DEHJK > rest", "half-row"),
        ("window > middle 3-4 > middle 1-2 > aisle", "seat-type"),
        ("left > right", "seat-map"),
        ("rows 1 + rows 3 > rest", "row-modulo"),
        ("rows 1 + rows 4 > rest", "seat-map"),
    ],
)
def test_a_policy_on_a_widebody_has_the_narrowest_family_that_holds_it(text, family):
    assert load_policy(text, Cabin.of("4x3-4-3")).family == family


def test_a_family_counts_its_cuts_and_orders():
    assert ROW.strips(Cabin.of("5x3-3"))[0].count(3) == 6 * 6
    assert HALF_ROW.strips(Cabin.of("5x3-3"))[0].count(3) == 8 * 6
