import pytest

from policies import Blocks, Cabin, EqualBlocks, InputError, Policy


def test_blocks_take_free_cuts_in_any_order(three_rows):
    blocks = Blocks(family="half-row", cuts=((1,), ()), order=(2, 3, 1))
    assert str(Policy.of(three_rows, blocks)) == "left 2-3 > right > left 1"


def test_each_class_is_cut_at_its_own_rows():
    cabin = Cabin.of("6x2-2")
    blocks = Blocks(family="half-row", cuts=((2,), (4,)), order=(4, 2, 3, 1))
    assert str(Policy.of(cabin, blocks)) == "right 5-6 > left 3-6 > right 1-4 > left 1-2"
    blocks = Blocks(family="row-modulo", cuts=((), (), ()), order=(2, 3, 1))
    assert str(Policy.of(cabin, blocks)) == "mod3=1 > mod3=2 > mod3=0"
    with pytest.raises(InputError, match="A block is empty"):
        Policy.of(cabin, Blocks(family="row", cuts=((6,),), order=(1, 2)))


def test_a_cyclic_order_repeats_in_each_class():
    assert EqualBlocks.cyclic(2, 3, (2, 3, 1)).order == (2, 3, 1, 5, 6, 4)
    with pytest.raises(InputError, match="1 to 3 classes"):
        EqualBlocks.cyclic(4, 1)
