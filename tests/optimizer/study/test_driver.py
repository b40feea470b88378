import os
import shlex
import signal

import pytest

from optimizer import load_run, search
from tests import programs
from tests.programs import SMALL, board, trials_in, wait_for


def kill_after(trials, folder, *arguments):
    process = programs.start(*arguments, "--out", folder.name, "--resume", cwd=folder.parent)
    wait_for(lambda: trials_in(folder) >= trials)
    process.kill()
    assert programs.finish(process)[0] == -signal.SIGKILL


def test_any_number_of_threads_gives_the_same_bytes(small_run, tmp_path):
    assert board(search(small_run.settings, out=tmp_path, jobs=5).folder) == board(small_run.folder)


def test_a_search_survives_kill_9_and_a_torn_line_and_repeats_nothing(small_run, tmp_path):
    folder = tmp_path / "run"
    for trials in (3, 19):
        kill_after(trials, folder, *SMALL)
        with (folder / "study.journal").open("a") as journal:
            journal.write('{"op_code":4,"worker_id":"torn')
    kill_after(30, folder, *SMALL)  # while it ranks
    assert programs.run("--resume", "--out", "run", cwd=tmp_path)[0] == 0
    assert board(folder) == board(small_run.folder)
    assert trials_in(folder) == 30


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_partial_board_and_the_command_that_resumes(small_run, tmp_path, number):
    process = programs.start(*SMALL, cwd=tmp_path)
    wait_for(lambda: trials_in(tmp_path) >= 3)
    os.killpg(process.pid, number)
    status, out, err = programs.finish(process)
    (folder,) = (tmp_path / "results").iterdir()
    assert (status, "PARTIAL" in out, load_run(folder).partial) == (128 + number, True, True)
    assert board(folder).splitlines()[1].endswith(b",true")
    assert programs.run(*shlex.split(err.splitlines()[-1])[3:], cwd=tmp_path)[0] == 0
    assert board(folder) == board(small_run.folder)


def test_more_trials_extend_a_finished_run(small_run, tmp_path):
    search(small_run.settings.replace(trials=20), out=tmp_path)
    run = search(small_run.settings, out=tmp_path, resume=True)
    assert board(tmp_path) == board(small_run.folder)
    assert trials_in(tmp_path) == 30
    assert len(list((tmp_path / "policies").iterdir())) == 2 * len(run.leaderboard)


def test_a_time_limit_ends_the_search(small_run, tmp_path):
    run = search(small_run.settings.replace(trials=10_000, time_limit=0.01), out=tmp_path)
    assert 4 <= run.trials_done <= 16
    assert not run.partial
