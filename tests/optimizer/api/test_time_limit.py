import time

import pytest

from optimizer.api.time_limit import seconds_for_trials
from policies import InputWarning


def test_the_trials_get_what_the_start_and_the_ranking_leave():
    left = seconds_for_trials(60, began=time.monotonic() - 10, ranking=8, cores=2)
    assert left == pytest.approx(60 - 10 - 4 - 1.5, abs=1)


def test_a_limit_that_cannot_be_kept_is_said():
    with pytest.warns(InputWarning, match="overrun its 4 s.*need about 10 s"):
        assert seconds_for_trials(4, began=time.monotonic(), ranking=8.7, cores=1) == 1
