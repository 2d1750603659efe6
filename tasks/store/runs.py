"""How a region's last update ended, for ``tsallis status``."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from tasks.core.errors import StoreError, UpdateError
from tasks.store.files import read_if_usable, write_json
from tasks.store.workspace import Workspace


def last_run(workspace: Workspace, name: str) -> dict[str, Any] | None:
    return read_if_usable(workspace.region(name) / "last_run.json")


@contextmanager
def recording_run(workspace: Workspace, name: str) -> Iterator[None]:
    """A killed run stays recorded as unfinished."""
    path, started_at = workspace.region(name) / "last_run.json", datetime.now(UTC).replace(microsecond=0)
    last_run(workspace, name)  # Refuses a workspace in a newer format before anything is written.
    write_json(path, {"started_at": started_at, "outcome": "unfinished"})
    try:
        yield
    except Exception as error:
        cause = {"reason": str(error), "failures": error.failures if isinstance(error, UpdateError) else {}}
        with suppress(StoreError):
            write_json(path, {"started_at": started_at, "outcome": "failed", **cause})
        raise
    write_json(path, {"started_at": started_at, "outcome": "completed"})
