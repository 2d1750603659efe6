"""The locks and small files that let pulls share a workspace. Losing one costs only requests."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import FileLock, Timeout

from tasks.errors import NewerFormatError, StoreError
from tasks.store.files import open_parquet, read_json


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    lock = FileLock(path)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
    except OSError as error:
        raise StoreError(f"{path}: cannot write: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()


def read_state(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or damaged."""
    try:
        return read_json(path)
    except NewerFormatError:
        raise
    except (OSError, StoreError):
        return {}


def read_cached(path: Path) -> tuple[pa.Table, dict[str, Any]] | None:
    """A cached table and its details; None if the file is absent or damaged."""
    try:
        with open_parquet(path) as (file, details):
            return file.read(use_threads=False), details
    except NewerFormatError:
        raise
    except (OSError, StoreError):
        return None
