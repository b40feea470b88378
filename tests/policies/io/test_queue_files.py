import pytest

from policies import Cabin, InputError, load_queue

CABIN = Cabin.of("2x2-2")


QUEUE = "seat,clear_s\n2A,12.5\n1D,8\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (QUEUE + "2A,3\n", "line 4: Seat 2A is on line 2 too"),
        (QUEUE + "9A,3\n", "line 4: The cabin has no seat 9A"),
        (QUEUE + "1A,-3\n", "line 4: clear_s cannot be -3"),
        (QUEUE + "#REF!,3\n", "line 4: '#REF!' is not a seat"),
        (QUEUE + "#N/A,3\n", "line 4: '#N/A' is not a seat"),
        (QUEUE + "1A,\n", "line 4: clear_s is empty"),
        (QUEUE + '1A,"1,234"\n', "line 4: '1,234' could be thousands"),
        (QUEUE.replace("clear_s", "claer_s"), "Did you mean 'clear_s'"),
    ],
)
def test_a_faulty_queue_names_the_line_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_queue(saved(content), CABIN)
