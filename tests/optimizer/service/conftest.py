import pytest
from fastapi.testclient import TestClient

from optimizer.service.searches import Searches
from optimizer.service.server import application
from tests.programs import BEARER, TOKEN


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    return tmp_path / "root"


@pytest.fixture
def client(root, tmp_path, monkeypatch):
    """Of a server in this process, whose working folder is the test's."""
    monkeypatch.chdir(tmp_path)
    app = application(Searches(root, 1, None), TOKEN, ["gate.example"])
    with TestClient(app, "http://127.0.0.1:8000", headers=BEARER) as client:
        yield client
