"""What the routes under /api and openapi.json answer."""

import json
import shutil
import threading

import pytest

from optimizer import Settings, search
from policies import Scenario
from tests.programs import wait_for
from tests.run_folders import AIRLINE, airline_folder, lines_in

pytestmark = pytest.mark.usefixtures("blank_pictures")
TINY = {"scenario": {"cabin": "3x1-1", "k": 1}, "max_groups": 2, "trials": 2, "families": ["row"]}


@pytest.fixture
def stored(root, tmp_path_factory):
    """A run that the server did not make."""
    return shutil.copytree(airline_folder(tmp_path_factory), root / "airline")


def finished(client, name):
    wait_for(lambda: client.get(f"/api/searches/{name}").json()["status"] != "running")
    return client.get(f"/api/searches/{name}").json()


def test_evaluate_takes_a_cabin_and_delays_with_their_files_keys(client):
    scenario = {
        "cabin": {"sections": [{"rows": "1-3", "layout": "1-1"}], "blocked": ["3B"]},
        "k": 0.5,
        "delays": {"gate_gap_s": 40, "walk_s": 0, "random": False},
    }
    body = {"policies": ["back-to-front:3"], "scenario": scenario, "evaluators": ["timed"]}
    (answer,) = client.post("/api/evaluate", json=body).json()
    assert answer["policy"] == "rows 3 > rows 2 > rows 1"
    assert answer["evaluator"] == "timed"
    assert answer["time"] == pytest.approx(5 * 40 + 16.7)
    assert answer["k"] == 0.5


def test_evaluate_honours_the_seed_and_the_replications(client):
    def answer(**options):
        body = {"policies": ["random"], "scenario": {"cabin": "4x3-3"}, "evaluators": ["timed"]}
        return client.post("/api/evaluate", json=body | options).json()[0]

    few = answer(replications=400, seed=1)
    assert answer(replications=400, seed=1) == few
    assert answer(replications=400, seed=2)["time"] != few["time"]
    assert answer(replications=6400, seed=1)["stderr"] == pytest.approx(few["stderr"] / 4, rel=0.2)


def test_a_stored_run_is_listed_with_its_state_and_other_folders_are_not(client, root, stored):
    (root / "notes").mkdir()
    (state,) = client.get("/api/searches").json()
    assert state == client.get("/api/searches/airline").json()
    assert state["id"] == "airline"
    assert state["status"] == "complete"
    assert state["stage"] == "done"
    assert state["done"] == state["total"] == 12
    assert Settings.model_validate(state["settings"]) == AIRLINE


def test_each_listed_file_is_served_as_it_is_stored_and_with_its_type(client, stored):
    files = client.get("/api/searches/airline").json()["files"]
    assert {"leaderboard.csv", "report.html", "gate-card.html", "seat-groups.csv"} <= set(files)
    types = {".csv": "text/csv", ".html": "text/html", ".json": "application/json"}
    for name in files:
        answer = client.get(f"/api/searches/airline/{name}")
        assert answer.content == (stored / name).read_bytes()
        assert answer.headers["content-type"].startswith(types[(stored / name).suffix])


def test_a_served_report_may_run_its_script_and_call_no_route(client, stored):
    rules = client.get("/api/searches/airline/report.html").headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'unsafe-inline'"} <= set(rules.split("; "))
    assert "connect-src" not in rules


@pytest.mark.parametrize("action", ["stop", "resume"])
def test_stopping_or_resuming_a_complete_search_changes_nothing(client, stored, action):
    before = (stored / "run.json").read_bytes()
    state = client.post(f"/api/searches/airline/{action}").json()
    assert state["id"] == "airline"
    assert state["status"] == "complete"
    assert (stored / "run.json").read_bytes() == before


def test_every_route_of_a_search_that_is_not_there_answers_404_with_a_sentence(client, stored):
    for route in ("GET ", "POST /stop", "POST /resume", "GET /leaderboard.csv"):
        method, ending = route.split(" ")
        answer = client.request(method, f"/api/searches/absent{ending}")
        assert answer.status_code == 404
        assert "no such search" in answer.json()["detail"]


def test_a_posted_search_is_run_as_asked_and_listed_first(client, root, stored):
    answer = client.post("/api/searches", json=TINY | {"seed": 7, "current": "front-to-back:3"})
    name = answer.json()["id"]
    assert answer.status_code == 202
    assert finished(client, name)["status"] == "complete"
    assert json.loads((root / name / "run.json").read_text())["seed"] == 7
    board = lines_in(client.get(f"/api/searches/{name}/leaderboard.csv").text)
    current = [line["policy"] for line in board if line["source"] == "current"]
    assert current == ["rows 1 > rows 2 > rows 3"]
    assert [state["id"] for state in client.get("/api/searches").json()] == [name, "airline"]


def test_a_stopped_search_waits_through_a_start_until_it_is_resumed(root, request):
    stop = threading.Event()
    stop.set()
    settings = Settings(scenario=Scenario(cabin="3x1-1", k=1), max_groups=2, trials=3)
    search(settings, out=root / "mine", jobs=1, stop=stop)
    client = request.getfixturevalue("client")  # the server starts only now
    assert client.get("/api/searches/mine").json()["status"] == "partial"
    assert client.post("/api/searches/mine/resume").json()["status"] == "running"
    state = finished(client, "mine")
    assert state["status"] == "complete"
    assert state["done"] == 3


def test_the_openapi_document_has_the_manuals_routes_and_none_of_the_pages(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert {f"{method} {path}" for path in paths for method in paths[path]} >= {
        "post /api/evaluate",
        "post /api/searches",
        "get /api/searches",
        "get /api/searches/{id}",
        "post /api/searches/{id}/stop",
        "post /api/searches/{id}/resume",
        "get /api/searches/{id}/{file}",
    }
    assert not [path for path in paths if path.startswith(("/page", "/static"))]


def test_the_openapi_document_describes_the_bodies_and_the_bearer(client):
    document = client.get("/openapi.json").json()
    components = document["components"]

    def keys_of(path):
        body = document["paths"][path]["post"]["requestBody"]["content"]["application/json"]
        name = body["schema"]["$ref"].rpartition("/")[2]
        return set(components["schemas"][name]["properties"])

    assert {"policies", "scenario", "evaluators", "replications", "seed"} <= keys_of(
        "/api/evaluate"
    )
    assert {"scenario", "max_groups", "trials", "current"} <= keys_of("/api/searches")
    (scheme,) = document["security"][0]
    assert components["securitySchemes"][scheme]["scheme"] == "bearer"


def test_a_search_has_no_result_before_its_leaderboard_and_an_unknown_one_none(client, stored):
    assert client.get("/api/searches/airline/result").json()["partial"] is False
    (stored / "leaderboard.csv").unlink()
    for name, cause in (("airline", "no result yet"), ("absent", "no such search")):
        answer = client.get(f"/api/searches/{name}/result")
        assert (answer.status_code, cause in answer.text) == (404, True)
