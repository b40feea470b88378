import errno
import json
import os
import shlex
import shutil
import signal

import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from optimizer import load_run, search, write_report
from optimizer.storing.files import holding
from policies import InputError, load_cabin, load_delays, load_policy
from tests import programs
from tests.programs import ROOT, SMALL, board, trials_in, wait_for


@pytest.fixture
def copy(small_run, tmp_path):
    return shutil.copytree(small_run.folder, tmp_path / "run")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_any_number_of_threads_gives_the_same_bytes(small_run, tmp_path):
    assert board(search(small_run.settings, out=tmp_path, jobs=5).folder) == board(small_run.folder)


def kill_after(trials, folder, *arguments):
    process = programs.start(*arguments, "--out", folder.name, "--resume", cwd=folder.parent)
    wait_for(lambda: trials_in(folder) >= trials)
    process.kill()
    assert programs.finish(process)[0] == -signal.SIGKILL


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


def test_a_sweep_survives_kill_9(small_run, tmp_path):
    folder, sweep = tmp_path / "all", ["sweep", "--k", "2,4", *SMALL]
    for trials in (5, 45):
        kill_after(trials, folder, *sweep)
    assert programs.run(*sweep, "--out", folder, "--resume")[0] == 0
    assert board(next(folder.glob("*_k4_*"))) == board(small_run.folder)
    assert trials_in(folder) == 60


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


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--k", "3"], "k is 4.0 there and 3.0 here"),
        (["--k", "3", "--resume"], "k is 4.0 there and 3.0 here"),
        (["--delays", "constant", "--resume"], "delays model is seat-interference there"),
        (["--trials", "40"], "Add --resume"),
        (["--trials", "10", "--resume"], "cannot shrink"),
    ],
)
def test_other_settings_are_refused_by_name_and_change_nothing(cli, copy, flags, cause):
    before = contents(copy)
    status, _, err = cli(*SMALL, *flags, "--out", copy)
    assert (status, contents(copy)) == (2, before)
    assert cause in err


def test_someone_elses_files_are_not_overwritten(cli, tmp_path):
    (tmp_path / "leaderboard.csv").write_text("mine")
    assert "holds other results" in cli(*SMALL, "--out", tmp_path, "--resume")[2]
    assert contents(tmp_path) == {tmp_path / "leaderboard.csv": b"mine"}


def test_two_runs_cannot_write_one_folder(copy):
    with holding(copy):
        status, _, err = programs.run(*SMALL, "--out", copy, "--resume")
    assert status == 2
    assert "Another run is writing" in err


@pytest.mark.parametrize("writes", [0, 1, 9])
def test_a_full_disk_gets_a_clear_error_and_leaves_the_results_whole(
    cli, copy, monkeypatch, writes
):
    before, room = board(copy), iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    status, _, err = cli("--resume", "--trials", "31", "--out", copy)
    assert (status, board(copy)) == (2, before)
    assert "No space left on device" in err
    assert all((copy / entry.file).exists() for entry in load_run(copy).leaderboard)
    assert not list(copy.rglob("*.new"))


def test_an_unwritable_folder_gets_a_clear_error(cli, tmp_path):
    (tmp_path / "file").touch()
    status, _, err = cli(*SMALL, "--out", "file/run")
    assert status == 2
    assert "Cannot write" in err


def test_a_newer_format_is_refused_by_name(copy):
    manifest = json.loads((copy / "run.json").read_text())
    (copy / "run.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        load_run(copy)


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda p: p.name
)
def test_a_folder_of_every_released_format_opens_and_goes_on(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "run")
    run = load_run(folder)
    assert len(run.leaderboard) == board(folder).count(b"\n") - 1
    assert all(load_policy(folder / entry.file) == entry.policy for entry in run.leaderboard)
    assert load_cabin(folder / "cabin.json") == run.settings.scenario.cabin
    assert load_delays(folder / "delays.json") == run.settings.scenario.delays
    assert str(run.winner.policy.calls[0]) in write_report(folder).read_text()
    journal = (folder / "study.journal").read_bytes()
    search(run.settings.replace(trials=run.trials_done + 2), out=folder, resume=True)
    assert (folder / "study.journal").read_bytes().startswith(journal)
    assert trials_in(folder) == run.trials_done + 2


def test_optuna_and_its_dashboard_open_the_study(copy):
    from optuna_dashboard import wsgi

    storage = JournalStorage(JournalFileBackend(str(copy / "study.journal")))
    study = optuna.load_study(study_name="boarding", storage=storage)
    assert [trial.state.name for trial in study.trials] == ["COMPLETE"] * 30
    assert {"family", "groups", "start", "group_1_at"} < set(study.best_params)
    request = {"REQUEST_METHOD": "GET", "PATH_INFO": "/api/studies/0"}
    shown = json.loads(b"".join(wsgi(storage)(request, lambda *response: None)))
    assert len(shown["trials"]) == 30
