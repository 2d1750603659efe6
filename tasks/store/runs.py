"""How a region's last update ended, for ``tsallis status``."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from tasks.core.errors import StoreError, UpdateError
from tasks.store.files import read_if_usable, write_json
from tasks.store.releases import Releases
from tasks.store.workspace import Workspace


def last_run(workspace: Workspace, name: str) -> dict[str, Any] | None:
    return read_if_usable(workspace.region(name) / "last_run.json")


@contextmanager
def recording_run(workspace: Workspace, name: str, flow_run_id: str | None = None) -> Iterator[None]:
    """A killed run stays recorded as unfinished.

    ``completed_at`` is that of the last run to complete, and ``release`` the one that it made or confirmed.
    """
    path = workspace.region(name) / "last_run.json"
    last = last_run(workspace, name) or {}  # Refuses a newer format before anything is written.
    run = {"started_at": _now(), "flow_run_id": flow_run_id, "completed_at": completed_at(last)}
    run["release"] = last.get("release")
    write_json(path, {**run, "outcome": "unfinished"})
    try:
        yield
    except Exception as error:
        cause = {"reason": str(error), "failures": error.failures if isinstance(error, UpdateError) else {}}
        with suppress(StoreError):
            write_json(path, {**run, "outcome": "failed", **cause})
        raise
    release = (Releases(workspace.published(name)).manifest() or {}).get("release")
    write_json(path, {**run, "outcome": "completed", "completed_at": _now(), "release": release})


def completed_at(run: dict[str, Any]) -> str | None:
    # The first release recorded only when a run started.
    return run.get("completed_at") or (run["started_at"] if run.get("outcome") == "completed" else None)


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
