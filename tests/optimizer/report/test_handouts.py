"""What goes to the gate and to a departure system is the recommendation, and not the winner."""

import shutil
from base64 import b64decode

import pytest

from optimizer import Settings, search
from policies import Scenario, load_policy
from tests.run_folders import (
    AIRLINE,
    SEATS,
    airline_folder,
    lines_in,
    lines_of,
    painted_seats,
    seconds_in,
    simplest_near_the_best,
    tags_of,
    text_of,
)

pytestmark = pytest.mark.usefixtures("blank_pictures")


@pytest.fixture
def folder(tmp_path_factory):
    return airline_folder(tmp_path_factory)


@pytest.fixture
def advised(folder):
    return simplest_near_the_best(lines_of(folder / "leaderboard.csv"))


@pytest.fixture
def groups(advised):
    policy = load_policy(advised["policy"], AIRLINE.scenario.cabin)
    return dict(zip(SEATS, policy.groups, strict=True))


def listed_seats(text):
    return {line["seat"]: int(line["group"]) for line in lines_in(text)}


def download(folder, name):
    tags = tags_of((folder / "report.html").read_text())
    address = next(tag["href"] for tag in tags if tag.get("download") == name)
    return b64decode(address.partition(";base64,")[2]).decode()


def test_the_seat_list_is_the_recommended_policy(folder, groups):
    assert listed_seats((folder / "seat-groups.csv").read_text()) == groups


def test_the_gate_card_paints_the_recommended_policy(folder, groups):
    assert painted_seats((folder / "gate-card.html").read_text()) == groups


def test_the_gate_cards_calls_read_back_as_the_recommended_policy(folder, groups):
    tags = tags_of((folder / "gate-card.html").read_text())
    calls = " > ".join(tag["title"] for tag in tags if tag["tag"] == "li")
    assert load_policy(calls, AIRLINE.scenario.cabin).groups == tuple(groups.values())


def test_the_seat_list_inside_the_report_is_the_recommended_policy(folder, groups):
    assert listed_seats(download(folder, "seat-groups.csv")) == groups


def test_the_gate_card_inside_the_report_is_the_recommended_policy(folder, groups):
    assert painted_seats(download(folder, "gate-card.html")) == groups


def test_the_report_opens_with_the_recommended_map_and_its_time(folder, advised, groups):
    report = (folder / "report.html").read_text()
    assert painted_seats(report) == groups
    assert seconds_in(text_of(report))[0] == round(float(advised["time"]))


def test_the_command_report_draws_the_recommended_card_again(cli, folder, groups, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "run")
    (copy / "gate-card.html").unlink()
    assert cli("report", copy)[0] == 0
    assert painted_seats((copy / "gate-card.html").read_text()) == groups


def test_the_gate_card_tells_of_the_flights_priority_and_parties(folder):
    card = text_of((folder / "gate-card.html").read_text())
    assert "priority passengers" in card
    assert "Parties board together" in card


def test_with_classes_the_handouts_place_each_class(tmp_path):
    classes = [
        {"name": "infants", "share": 0.1, "boards": "first"},
        {"name": "light", "share": 0.4, "stow": 0.1},
        {"name": "bags", "share": 0.4, "stow": 4},
        {"name": "standby", "share": 0.1, "stow": 0.1, "boards": "last"},
    ]
    flight = {"classes": classes, "delays": {"gate_gap_s": 30}}  # so that the slow go first
    scenario = Scenario(cabin="6x1-1", k=1, flight=flight)
    settings = Settings(scenario=scenario, max_groups=2, families="seat-map", trials=2)
    run = search(settings, out=tmp_path, jobs=1)
    policy = run.recommended.policy
    seats = [f"{row}{letter}" for row in range(1, 7) for letter in "AB"]
    pairs = [(seat, name) for name in ("light", "bags") for seat in seats]
    lines = lines_of(tmp_path / "seat-groups.csv")
    listed = {(line["seat"], line["class"]): int(line["group"]) for line in lines}
    assert listed == dict(zip(pairs, policy.groups, strict=True))
    card = text_of((tmp_path / "gate-card.html").read_text())
    assert "Before group 1: 'infants'" in card
    assert "After the last group: 'standby'" in card
