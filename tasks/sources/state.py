"""The locks and small files that let pulls share a workspace. Losing one costs only requests."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock

from tasks.core.errors import StoreError
from tasks.store.files import open_parquet, read_if_usable, unless_lost
from tasks.store.locks import acquire


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    lock = FileLock(path)
    try:
        acquire(lock, on_wait)
    except OSError as error:
        raise StoreError(f"{path}: cannot write: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()


def read_state(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or damaged."""
    with suppress(OSError):
        return read_if_usable(path) or {}
    return {}


def read_cached(path: Path) -> tuple[pa.Table, dict[str, Any]] | None:
    """A cached table and its details; None if the file is absent or damaged."""
    with unless_lost(), open_parquet(path) as (file, details):
        return file.read(use_threads=False), details
    return None
