"""One update of a region at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from filelock import BaseFileLock, FileLock, Timeout

from tasks.core.errors import StoreError, UpdateError
from tasks.core.log import log
from tasks.store.files import PARTIAL_SUFFIX, remove_file
from tasks.store.workspace import Workspace

_LONGEST_WAIT_S = 3600


def acquire(lock: BaseFileLock, on_wait: Callable[[], None], wait_s: float | None = None) -> None:
    """Take the lock, calling ``on_wait`` first if somebody else holds it."""
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait()
        lock.acquire(timeout=wait_s)


@contextmanager
def region_lock(workspace: Workspace, name: str, wait_s: float = _LONGEST_WAIT_S) -> Iterator[None]:
    """Held by the operating system, so a killed run leaves no lock behind. One thread may nest it."""
    _refuse_twin(workspace, name)
    lock = FileLock(workspace.root / "locks" / "regions" / f"{name}.lock", is_singleton=True)
    try:
        acquire(lock, lambda: log.info("Another update of %s is running; waiting for it", name), wait_s)
    except Timeout:
        raise UpdateError(f"{name}: another update is still running after {wait_s:g} s") from None
    except OSError as error:
        raise StoreError(f"{workspace.root}: cannot use this workspace: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()


def _refuse_twin(workspace: Workspace, name: str) -> None:
    names = workspace.region_names()
    twins = [other for other in names if other.casefold() == name.casefold()]
    if twins and name not in twins:
        raise UpdateError(
            f"{workspace.root}: the region {twins[0]!r} is already here, and on Windows or macOS {name!r} "
            "would share its folder. Spell the name as before, or choose another."
        )


def sweep_partial_files(workspace: Workspace, name: str) -> None:
    """Remove what killed runs left. Call it under the region's lock."""
    for path in workspace.region(name).rglob(f".*{PARTIAL_SUFFIX}"):
        remove_file(path)
    # Other regions write here too, so only files too old to be in use may go.
    shared = (workspace.root / folder for folder in ("clean", "shelved", "cache"))
    for path in [path for folder in shared for path in folder.rglob(f".*{PARTIAL_SUFFIX}")]:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _LONGEST_WAIT_S:
                path.unlink()
