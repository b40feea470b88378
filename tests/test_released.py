"""The two promises: programs written against a release, and files stored with one, still work."""

import inspect
import json
import pkgutil
import shutil

import pytest
import typer.main

from optimizer import Settings, load_run, search, sweep, write_report
from optimizer.cli.commands import app
from policies import Cabin, load_cabin, load_delays, load_policy
from tests.programs import ROOT, board, trials_in

pytestmark = pytest.mark.usefixtures("blank_pictures")
STORED = ROOT / "tests" / "stored"
INTERFACES = [json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))]


def parameters(function):
    """`*` marks a keyword-only one, and `=` one with a default."""
    return [
        f"{'*' if p.kind == p.KEYWORD_ONLY else ''}{p.name}{'' if p.default is p.empty else '='}"
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL) and p.name != "self"
    ]


@pytest.mark.parametrize(
    ("name", "released"), [i for each in INTERFACES for i in each["names"].items()]
)
def test_a_released_name_takes_the_calls_that_it_took(name, released):
    found = pkgutil.resolve_name(name)
    if released is not None:
        now = [
            p if p in released else p.replace("=", "") if p[:-1] in released else p
            for p in parameters(found)
        ]
        by_position = [p for p in released if not p.startswith("*")]
        assert now[: len(by_position)] == by_position
        assert set(released) <= set(now)
        assert all(p.endswith("=") for p in set(now) - set(released))


@pytest.mark.parametrize(
    ("command", "released"), [i for each in INTERFACES for i in each["flags"].items()]
)
def test_a_released_command_keeps_its_flags(command, released):
    options = typer.main.get_command(app).commands[command].params
    assert set(released) <= {flag for option in options for flag in option.opts}


def test_released_attributes_keep_their_meaning(two_classes):
    policy, seats = load_policy("aisle > rest", Cabin.of("1x2-3")), two_classes.seats
    assert policy.turns.tolist() == [1, 0, 0, 1, 1]
    assert policy.cabin.sections[0].columns() == [
        ("A", 0, 0),
        ("B", 0, 2),
        ("C", 1, 2),
        ("D", 1, 1),
        ("E", 1, 0),
    ]
    assert seats.grid()[0].tolist() == [[0, -1, 1], [3, -1, 2]]
    assert seats.in_the_way()[[0, 1, 8]].tolist() == [[1, -1], [-1, -1], [10, 9]]
    assert (seats.pitches[1:3].tolist(), two_classes.main_pitch) == ([19, 15], 15)


def journals(folder):
    return {path: path.read_bytes() for path in folder.rglob("study.journal")}


def test_a_killed_run_resumes_with_its_trials(cli, tmp_path):
    folder = shutil.copytree(STORED / "format-1-killed", tmp_path / "run")
    before = journals(folder)
    assert cli("--resume", "--out", folder)[0] == 0
    assert all(path.read_bytes().startswith(lines) for path, lines in before.items())
    assert trials_in(folder) == load_run(folder).trials_done == 8


@pytest.mark.parametrize(("name", "trials"), [("format-1-sweep", 6), ("format-1-sweep-killed", 24)])
def test_a_sweep_resumes_in_its_own_folders(name, trials, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / "all")
    before, stored = journals(folder), json.loads((folder / "sweep.json").read_text())["runs"]
    runs = sweep([Settings(**each) for each in stored.values()], out=folder, resume=True)
    assert [run.folder.name for run in runs] == list(stored)
    assert all(path.read_bytes().startswith(lines) for path, lines in before.items())
    assert trials_in(folder) == trials
    assert all(name in write_report(folder).read_text() for name in stored)


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-?")), ids=lambda path: path.name)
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
