import time

import pytest

from optimizer import sweep
from optimizer.api.time_limit import allowance
from policies import InputWarning


def test_the_trials_get_what_the_start_and_the_ranking_leave():
    left, overrun = allowance(60, began=time.monotonic() - 10, ranking=8, cores=2)
    assert left == pytest.approx(60 - 10 - 4 - 1.5, abs=1)
    assert not overrun


def test_a_limit_that_cannot_be_kept_is_said():
    left, overrun = allowance(4, began=time.monotonic(), ranking=8.7, cores=1)
    assert (left, "overrun its 4 s" in overrun, "need about 10 s" in overrun) == (1, True, True)


def test_in_a_sweep_each_search_keeps_the_limit_and_says_an_overrun(small_run, tmp_path):
    with pytest.warns(InputWarning, match="8x3-3.*will overrun"):
        (run,) = sweep([small_run.settings.replace(trials=None, time_limit=0.01)], out=tmp_path)
    assert (5 <= run.trials_done <= 16, run.partial) == (True, False)
