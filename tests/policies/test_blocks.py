from policies import Blocks, Policy


def test_blocks_take_free_cuts_in_any_order(three_rows):
    blocks = Blocks(family="half-row", cuts=((1,), ()), order=(2, 3, 1))
    assert str(Policy.of(three_rows, blocks)) == "left 2-3 > right > left 1"
