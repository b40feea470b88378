"""The API's document, and a client that is generated from it."""

import json
import subprocess
import sys
from base64 import b64encode
from importlib import import_module

import pytest

from tests.programs import ROOT, TOKEN, wait_for
from tests.run_folders import lines_of

pytestmark = pytest.mark.usefixtures("blank_pictures")


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def test_every_property_has_a_description_and_none_a_default(document):
    for name, schema in document["components"]["schemas"].items():
        for key, own in schema["properties"].items():
            assert len(own["description"]) > 5 and "default" not in own, (name, key)
    load = document["components"]["schemas"]["Passengers"]["properties"]["load"]
    assert load["description"].endswith("By default the flight's, and without one 1.0.")


@pytest.mark.parametrize(
    ("route", "status"), [("evaluate", 200), ("assign", 200), ("searches", 202), ("calibrate", 200)]
)
def test_each_routes_example_is_accepted(client, document, route, status):
    body = document["paths"][f"/api/{route}"]["post"]["requestBody"]["content"]["application/json"]
    assert client.post(f"/api/{route}", json=body["example"]).status_code == status


def test_a_generated_client_gets_the_command_lines_figures(
    client, document, cli, root, saved, tmp_path, monkeypatch
):
    source = saved(json.dumps(document), "openapi.json")
    config = saved("post_hooks: []", "config.yaml")
    command = ["generate", "--path", source, "--config", config, "--meta", "none"]
    command += ["--output-path", tmp_path / "generated", "--fail-on-warning"]
    subprocess.run([sys.executable, "-m", "openapi_python_client", *command], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    models = import_module("generated.models")
    own = import_module("generated").AuthenticatedClient("http://127.0.0.1:8000", TOKEN)
    own.set_httpx_client(client)

    def call(route, **arguments):
        return import_module(f"generated.api.default.{route}").sync(client=own, **arguments)

    scenario = models.Scenario(cabin="a320", flight="typical")
    flags = "--cabin", "a320", "--flight", "typical"
    body = models.EvaluateBody(policies=["outside-in"], scenario=scenario, evaluators=["timed"])
    (record,) = call("evaluate_policies", body=body)
    printed = cli("evaluate", "outside-in", *flags, "--evaluator", "timed", "--json")[1]
    assert [record.to_dict()] == json.loads(printed)
    assert record.time == pytest.approx(816, abs=2)

    body.scenario = models.Scenario(
        cabin="a320", flight="typical", passengers=models.Passengers(load=0.5)
    )
    printed = cli("evaluate", "outside-in", *flags, "--load", 0.5, "--evaluator", "timed", "--json")
    assert call("evaluate_policies", body=body)[0].time == json.loads(printed[1])[0]["time"]

    state = call("start_search", body=models.Settings(scenario=scenario, max_groups=3, trials=4))
    wait_for(lambda: call("search_state", id=state.id).stage == "done")
    cli(*flags, "--max-groups", 3, "--trials", 4, "--out", "run")
    board = lines_of(tmp_path / "run" / "leaderboard.csv")
    result = call("search_result", id=state.id)
    assert [(each.policy, each.time, each.parts) for each in result.leaderboard] == [
        (line["policy"], float(line["time"]), int(line["parts"])) for line in board
    ]
    assert call("search_state", id=state.id).policy == board[0]["policy"]
    saved_s = float(lines_of(tmp_path / "run" / "recommendation.csv")[0]["saved"])
    assert result.recommendation[0].saved == saved_s
    assert result.if_called.saved_low < result.levers[0].saved < result.if_called.saved_high

    pair = [models.ManifestLine(seat=seat, party="x") for seat in ("12A", "12B")]
    first, second = call("assign_groups", body=models.AssignBody(manifest=pair)).groups
    assert first == second == 1

    log = b64encode((ROOT / "docs" / "made-up-log.csv").read_bytes()).decode()
    fitted = call("calibrate_log", body=models.CalibrateBody(content=log))
    body.scenario = fitted.scenario
    assert 400 < call("evaluate_policies", body=body)[0].time < 600  # its flights took 8 minutes
    assert (
        "Unknown cabin"
        in call("start_search", body=models.Settings(scenario=models.Scenario(cabin="a380"))).detail
    )
