import pytest

from tasks.sources import http
from tasks.store.workspace import Workspace


@pytest.fixture(autouse=True)
def short_backoff(monkeypatch):
    monkeypatch.setattr(http, "FIRST_BACKOFF_S", 0.001)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")
