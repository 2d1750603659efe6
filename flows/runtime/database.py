"""The SQLite database of a local Prefect server, in the working folder of the server's process.

It takes some seconds to build one, so the first is kept in the user's cache and copied from then on.
"""

import os
import sqlite3
import zlib
from contextlib import closing, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from flows.runtime import prefect_internals
from tsallis_models.errors import TsallisError

DATABASE = Path("prefect.db")

_UNFINISHED = Path("prefect.db.unfinished")
_BUSY_SECONDS = 60


class _Unusable(Exception):
    pass


def prepare_database() -> str | None:
    """Make, upgrade, prune or replace it. Returns a warning if the old one had to be set aside."""
    warning = None
    with FileLock("database.lock"):
        if DATABASE.exists() and not _UNFINISHED.exists():
            try:
                _check_and_upgrade()
                _forget_old_runs()
                return None
            except _Unusable as error:
                aside = Path(f"unusable-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.db").absolute()
                for suffix in ("", "-wal"):
                    with suppress(FileNotFoundError):
                        Path(f"{DATABASE}{suffix}").replace(f"{aside}{suffix}")
                warning = (
                    f"Prefect's database was moved to {aside}, as {error}. Run history and alerts "
                    "start anew; records and releases are untouched."
                )
        _create()
    return warning


def _check_and_upgrade() -> None:
    if _is_current(DATABASE):
        return
    try:
        _migrate()
    except Exception as error:
        # A busy or full disk says nothing against the database.
        if getattr(getattr(error, "orig", error), "sqlite_errorname", "SQLITE_ERROR") != "SQLITE_ERROR":
            raise TsallisError(f"{DATABASE.absolute()}: cannot be upgraded: {error}") from error
        raise _Unusable(f"this Prefect cannot upgrade it ({str(error).splitlines()[0]})") from error


def _forget_old_runs() -> None:
    """Prefect's own vacuum service does this in a lasting server, but never runs in a temporary one."""
    from prefect.settings import get_current_settings

    oldest = datetime.now(UTC) - get_current_settings().server.services.db_vacuum.retention_period
    # If the database is busy or the disk full, the next command does it.
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(DATABASE)) as connection, connection:
        prefect_internals.delete_runs_before(connection, oldest)


def _create() -> None:
    _UNFINISHED.touch()
    template = template_path()
    _remove_database()
    with suppress(OSError, _Unusable):
        DATABASE.write_bytes(template.read_bytes())
        if _is_current(DATABASE):
            _UNFINISHED.unlink()
            return
    _remove_database()
    try:
        prefect_internals.build_database(DATABASE)
    except Exception:  # A later Prefect may need its own way, which is only slower.
        _remove_database()
    _migrate()
    _UNFINISHED.unlink()
    partial = template.with_suffix(f".{os.getpid()}")
    with suppress(OSError, sqlite3.Error):  # Without a cache we are only slower.
        template.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(DATABASE)) as source, closing(sqlite3.connect(partial)) as copy:
            source.backup(copy)
        partial.replace(template)


def _remove_database() -> None:
    for name in (DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm", "memo_store.toml"):
        Path(name).unlink(missing_ok=True)


def _migrate() -> None:
    expected = prefect_internals.migrate_database()
    with closing(sqlite3.connect(DATABASE, timeout=_BUSY_SECONDS)) as connection:
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        if missing := sorted(expected - tables):
            raise _Unusable(f"it lacks the table {missing[0]}")
        connection.execute(f"PRAGMA user_version = {_stamp(connection)}")


def _is_current(path: Path) -> bool:
    """Whether this version of Prefect migrated it, and its schema has not changed since."""
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
            if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise _Unusable("it is damaged")
            return bool(connection.execute("PRAGMA user_version").fetchone()[0] == _stamp(connection))
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise _Unusable(f"it is damaged ({error})") from error


def _stamp(connection: sqlite3.Connection) -> int:
    schema = prefect_internals.database_schema(connection)
    return zlib.crc32(repr((version("prefect"), schema)).encode()) >> 1


def template_path() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    base = base or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path.home may raise)
    return Path(base, "tsallis-water", f"prefect-{version('prefect')}.db").absolute()
