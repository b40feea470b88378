import pytest

from optimizer.wording import duration


@pytest.mark.parametrize(
    ("time", "text"), [(604.26, "10:04.3"), (59.97, "1:00.0"), (-5, "-0:05.0")]
)
def test_times_print_as_minutes_and_seconds(time, text):
    assert duration(time, "s") == text
