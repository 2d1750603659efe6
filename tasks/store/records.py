"""Clean records: one Parquet file per table and station, with its provenance in the same file."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock

from tasks.core.errors import DamagedError, StoreError
from tasks.core.schema import Table, to_frame
from tasks.store.checksums import CHECKSUM, check_unsealed, content_hash
from tasks.store.files import (
    encode_parquet,
    file_stem,
    is_sealed,
    open_parquet,
    patiently,
    read_bytes,
    remove_file,
    unless_lost,
    write_bytes,
)
from tasks.store.names import names_taken, record_path, unique_stem

_PULLED_AGAIN = "it is pulled again, and the old file goes to damaged/"
_LOCK_POLL_S = 0.002


@dataclass(frozen=True)
class RecordInfo:
    """Kept in the file's footer, so that a watermark can never run ahead of its rows."""

    station_id: str
    origin: str
    content_hash: str
    rows: int
    first_date: str | None
    last_date: str | None
    checked_at: datetime
    """When the source last confirmed these rows."""
    cursor: dict[str, Any] = field(default_factory=dict)
    """What the source needs to ask only for changes: a watermark, an ETag."""
    cleaning: dict[str, int] = field(default_factory=dict)
    """Rows dropped or flagged, by reason."""

    @classmethod
    def from_details(cls, details: Mapping[str, Any]) -> Self:
        details = {name: value for name, value in details.items() if name != CHECKSUM}
        return cls(**{**details, "checked_at": datetime.fromisoformat(details["checked_at"])})


@dataclass(frozen=True)
class RecordStore:
    """The records of one table that came from one origin: 'usgs', 'noaa' or one region's files.

    ``clean/`` has one file per station. When a second origin supplies the same station, the first one's
    record moves to ``shelved/`` and is still served to that origin, so neither overwrites the other.
    """

    root: Path
    table: Table
    origin: str

    def info(self, station_id: str) -> RecordInfo | None:
        """None if nothing usable is stored: a damaged file is then replaced by the next full pull."""
        return next((info for _, info in self._stored(station_id)), None)

    def read(
        self, station_id: str, expected_hash: str | None = None, columns: Collection[str] | None = None
    ) -> pd.DataFrame:
        """With ``expected_hash``, the rows that have this content hash, and no later ones."""
        for path in self._places(station_id):
            try:
                with _opened(path) as (file, info):
                    if info.origin == self.origin and expected_hash in (None, info.content_hash):
                        return _frame(file, station_id, columns)
            except FileNotFoundError:
                continue
            except DamagedError as error:
                self._set_aside(path)
                raise DamagedError(
                    f"{error}; it was moved to damaged/, and the next run pulls it again"
                ) from error
        problem = "is no longer the one that was pulled; pull again" if expected_hash else "is not stored"
        raise StoreError(f"{next(self._places(station_id))}: the record of {station_id} {problem}")

    def hold(self, station_id: str, folder: Path) -> RecordInfo | None:
        """As ``info``, and keeps those very rows for ``read_held``, whatever another region pulls later.

        They are kept by a second name for the file, which takes no room until the record is replaced.
        """
        for path, info in self._stored(station_id):
            if info.rows and not _has_second_name(
                path, held_path(folder, station_id, info.content_hash), info
            ):
                return self.hold(station_id, folder)  # It was replaced in this instant.
            return info
        return None

    def write(
        self,
        station_id: str,
        rows: pd.DataFrame | pa.Table,
        *,
        checked_at: datetime | None = None,
        cursor: Mapping[str, Any] | None = None,
        cleaning: Mapping[str, int] | None = None,
        flush: bool = True,
    ) -> RecordInfo:
        """Replace the station's whole record. An empty one is stored too: it says that we asked."""
        table = rows if isinstance(rows, pa.Table) else self.table.to_arrow(rows)
        info = RecordInfo(
            station_id,
            self.origin,
            content_hash(table),
            len(table),
            *_period(table),
            checked_at or datetime.now(UTC),
            dict(cursor or {}),
            dict(cleaning or {}),
        )
        content = encode_parquet(table, vars(info))
        with self.locked():
            path = record_path(self._folder, station_id, self._names_taken)
            self._names_taken.add(path.name.lower())
            previous = _info_or_none(path)
            if previous is None and path.exists():
                self._set_aside(path)
            elif previous and previous.origin != self.origin:
                shelf = self._shelf(previous.origin)
                write_bytes(record_path(shelf, station_id, names_taken(shelf)), read_bytes(path))
            write_bytes(path, content, flush=flush)
        return info

    def locked(self) -> AbstractContextManager[Any]:
        """Many writes may share one lock, which costs nearly as much as a write."""
        return nullcontext() if self._lock.is_locked else self._lock.acquire(poll_interval=_LOCK_POLL_S)

    @cached_property
    def _folder(self) -> Path:
        return self.root / "clean" / self.table.name

    @cached_property
    def _lock(self) -> FileLock:
        return FileLock(self.root / "locks" / f"{self.table.name}.lock")

    @cached_property
    def _names_taken(self) -> set[str]:
        return names_taken(self._folder)

    def _stored(self, station_id: str) -> Iterator[tuple[Path, RecordInfo]]:
        for path in self._places(station_id):
            if (info := _info_or_none(path)) and info.origin == self.origin:
                yield path, info

    def _set_aside(self, path: Path) -> None:
        folder = self.root / "damaged" / self.table.name
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # Another region's update was quicker.
            patiently(path.replace, folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{path.name}")

    def _shelf(self, origin: str) -> Path:
        return self.root / "shelved" / file_stem(origin) / self.table.name

    def _places(self, station_id: str) -> Iterator[Path]:
        yield record_path(self._folder, station_id)
        yield record_path(self._shelf(self.origin), station_id)


def read_info(path: Path) -> RecordInfo:
    with _opened(path) as (_, info):
        return info


def held_path(folder: Path, station_id: str, rows_hash: str) -> Path:
    return folder / f"{unique_stem(station_id)}.{rows_hash[:16]}.parquet"


def read_held(
    folder: Path, station_id: str, rows_hash: str, columns: Collection[str] | None = None
) -> pd.DataFrame | None:
    """The rows that ``RecordStore.hold`` kept, or None if they are lost."""
    with (
        unless_lost("the next pull replaces it"),
        _opened(held_path(folder, station_id, rows_hash)) as opened,
    ):
        return _frame(opened[0], station_id, columns)
    return None


def _has_second_name(path: Path, name: Path, info: RecordInfo) -> bool:
    with suppress(FileNotFoundError):
        if name.samefile(path):
            return True
    remove_file(name)
    try:
        name.parent.mkdir(parents=True, exist_ok=True)
        os.link(path, name)
    except (OSError, NotImplementedError):  # FAT and many shares.
        write_bytes(name, read_bytes(path), flush=False)
    return read_info(name).content_hash == info.content_hash


@contextmanager
def _opened(path: Path) -> Iterator[tuple[pq.ParquetFile, RecordInfo]]:
    with open_parquet(path) as (file, details):
        try:
            info = RecordInfo.from_details(details)
        except (KeyError, TypeError, ValueError):
            raise DamagedError(f"{path}: damaged, or not a record") from None
        if not is_sealed(file):
            check_unsealed(path, file, details)
        yield file, info


def _frame(file: pq.ParquetFile, station_id: str, columns: Collection[str] | None) -> pd.DataFrame:
    names = [name for name in file.schema_arrow.names if columns is None or name in columns]
    # Decoding one id thousands of times over would take a third of the time.
    rows = file.read([name for name in names if name != "station_id"], use_threads=False)
    if "station_id" in names:
        rows = rows.add_column(0, "station_id", pa.repeat(station_id, len(rows)))
    return to_frame(rows.replace_schema_metadata())


def _info_or_none(path: Path) -> RecordInfo | None:
    with unless_lost(_PULLED_AGAIN):
        return read_info(path)
    return None


def _period(table: pa.Table) -> tuple[str | None, str | None]:
    for name in {"date", "time"} & set(table.column_names):
        span = pc.min_max(table[name]).as_py()
        if span["min"] is not None:
            return span["min"].isoformat()[:10], span["max"].isoformat()[:10]
    return None, None
