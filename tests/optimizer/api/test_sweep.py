import csv
import signal

from tests import programs
from tests.programs import SMALL, board, trials_in, wait_for

TINY = ["--cabin", "4x2-2", "--max-groups", "2", "--trials", "4"]


def kill_after(trials, folder, *arguments):
    process = programs.start(*arguments, "--out", folder.name, "--resume", cwd=folder.parent)
    wait_for(lambda: trials_in(folder) >= trials)
    process.kill()
    assert programs.finish(process)[0] == -signal.SIGKILL


def test_a_sweep_writes_a_folder_for_each_search_and_one_table(cli, tmp_path):
    (tmp_path / "own.toml").write_text('name = "=1+1"\n[[sections]]\nrows = "1-3"\nlayout = "2-2"')
    flags = ["--k", "1,4", "--max-groups", "2", "--cabin", "4x2-2,own.toml", "--trials", "4"]
    assert cli("sweep", *flags, "--out", "all")[0] == 0
    lines = list(csv.DictReader((tmp_path / "all" / "sweep.csv").read_text().splitlines()))
    assert [(line["cabin"], line["k"]) for line in lines] == [
        (cabin, k) for cabin in ("4x2-2", "'=1+1") for k in "14"
    ]
    assert cli(*TINY, "--out", "one")[0] == 0
    assert programs.board(tmp_path / "one") == programs.board(tmp_path / "all" / lines[1]["folder"])
    page = (tmp_path / "all" / "report.html").read_text()
    assert f'href="{lines[3]["folder"]}/report.html"' in page
    assert cli("report", "all")[0] == 0
    assert (tmp_path / "all" / "report.html").read_text() == page
    status, _, err = cli("sweep", *flags, "--seed", "1", "--out", "all", "--resume")
    assert status == 2
    assert "seed is 0 there and 1 here" in err


def test_a_sweep_survives_kill_9(small_run, tmp_path):
    folder, sweep = tmp_path / "all", ["sweep", "--k", "2,4", *SMALL]
    for trials in (5, 45):
        kill_after(trials, folder, *sweep)
    assert programs.run(*sweep, "--out", folder, "--resume")[0] == 0
    assert board(next(folder.glob("*_k4_*"))) == board(small_run.folder)
    assert trials_in(folder) == 60


def test_flights_are_an_axis_and_each_has_its_own_objective(cli, tmp_path):
    assert cli("sweep", *TINY, "--flight", "paper,typical", "--out", "all")[0] == 0
    lines = list(csv.DictReader((tmp_path / "all" / "sweep.csv").read_text().splitlines()))
    assert [(line["flight"], line["k"]) for line in lines] == [("paper", "4"), ("typical", "2")]
    assert lines[0]["ratio"] == lines[0]["monte_carlo_ratio"]
    assert lines[1]["ratio"] == lines[1]["timed_ratio"]
