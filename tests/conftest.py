import shutil
import sys

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from optimizer import Settings, search
from optimizer.cli import main
from policies import Cabin, Door, Pin, Scenario, Section

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = "--disable-background-networking --disable-component-update --disable-sync --disable-quic"


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH, so no page was opened in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET.split())


@pytest.fixture
def three_rows():
    """Small enough to check on paper."""
    return Cabin.of("3x3-3")


@pytest.fixture(scope="session")
def two_classes():
    """Two pitches, two doors, no row 13, a missing half-row and a pinned business class."""
    return Cabin(
        name="two classes",
        doors="both",
        blocked=("DEF 16",),
        sections=(
            Section(rows="1-2", layout="AC-DF", pitch=38),
            Section(rows="7-12, 14-16", layout="ABC-DEF", pitch=30),
        ),
        pinned=(Pin(seats="rows 1-2", group=1),),
    )


@pytest.fixture(scope="session")
def widebody():
    """Two aisles, a door in mid-cabin, three layouts and a part row."""
    return Cabin(
        name="small widebody",
        doors=[Door(before_row=10)],
        sections=(
            Section(rows="1-2", layout="A-DG-K", pitch=48),
            Section(rows="10-14", layout="ABC-DEFG-HJK", pitch=32),
            Section(rows="15-15", layout="0-DEG-0", pitch=32),
        ),
    )


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """The search that `tests.programs.SMALL` asks for, on one thread."""
    small = Settings(scenario=Scenario(cabin="8x3-3"), max_groups=5, trials=30)
    return search(small, out=tmp_path_factory.mktemp("small"), jobs=1)


@pytest.fixture
def copy(small_run, tmp_path):
    """Of the small run's folder, to change at will."""
    return shutil.copytree(small_run.folder, tmp_path / "run")


@pytest.fixture
def blank_pictures(monkeypatch):
    """For tests that never look at a report's pictures: saving them is half of a small search."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command line in this process and in an empty folder: status, stdout, stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["optimizer", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
