import pytest

from optimizer.service import limits
from tests.programs import TOKEN

ROUTES = ["GET /", "GET /openapi.json", "GET /static/main.js", "GET /api/searches", "GET /absent"]
ROUTES += ["POST /api/evaluate", "POST /api/searches", "GET /api/searches/x/report.html"]


@pytest.mark.parametrize(
    "given", ["", "Bearer", "Bearer wrong", f"Bearer {TOKEN}x", f"Basic {TOKEN}"]
)
def test_every_route_needs_the_token(client, given):
    client.headers["authorization"] = given
    assert {client.request(*route.split()).status_code for route in ROUTES} == {401}
    assert client.get(f"/api/searches?token={TOKEN}").status_code == 401


def test_the_printed_address_gives_a_browser_a_cookie_that_is_not_the_token(client):
    del client.headers["authorization"]
    assert "set-cookie" not in client.get("/?token=wrong").headers
    cookie = client.get(f"/?token={TOKEN}").headers["set-cookie"]
    assert TOKEN not in cookie and "HttpOnly; SameSite=Strict" in cookie
    assert client.get("/api/searches").json() == []


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("host", "localhost:9", 200),
        ("host", "[::1]:8000", 200),
        ("host", "GATE.example", 200),
        ("host", "other.example:8000", 403),
        ("host", "127.0.0.1.other.example", 403),
        ("host", "other.example@127.0.0.1", 403),
        ("host", "[", 403),
        ("origin", "http://127.0.0.1:8000", 200),
        ("origin", "http://127.0.0.1:8001", 403),
        ("origin", "https://other.example", 403),
        ("origin", "null", 403),
        ("sec-fetch-site", "same-site", 403),
        ("sec-fetch-site", "cross-site", 403),
    ],
)
def test_a_foreign_host_and_another_site_are_refused_even_with_the_token(
    client, header, value, status
):
    answer = client.get("/api/searches", headers={header: value})
    assert answer.status_code == status
    assert "access-control-allow-origin" not in answer.headers


def test_too_large_a_request_is_refused_whether_or_not_it_states_its_length(client):
    spaces = b" " * limits.BODY_BYTES
    for content in (spaces + b"{}", iter([spaces, b"{}"])):
        assert client.post("/api/searches", content=content).status_code == 413


def test_too_many_requests_at_once_are_told_to_come_again(client, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_AT_ONCE", 1)
    assert [client.get("/").status_code for _ in range(2)] == [200, 200]
    monkeypatch.setattr(limits, "REQUESTS_AT_ONCE", 0)
    answer = client.get("/")
    assert (answer.status_code, answer.headers["retry-after"]) == (429, "5")
