"""Clean records: one Parquet file per table and station, with its provenance in the same file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from filelock import FileLock

from tasks.core.errors import NewerFormatError, StoreError
from tasks.core.log import log
from tasks.core.schema import Table, to_frame
from tasks.store.checksums import CHECKSUM, checksum, content_hash, verified_rows
from tasks.store.files import file_stem, open_parquet, unless_lost, write_bytes, write_parquet
from tasks.store.names import record_path

_verdicts: dict[Path, tuple[tuple[int, ...], bool]] = {}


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
        for path in self._places(station_id):
            info = _info_or_none(path)
            if info and info.origin == self.origin:
                return info
        return None

    def read(self, station_id: str) -> pd.DataFrame:
        for path in self._places(station_id):
            try:
                with open_parquet(path) as (file, details):
                    if details["origin"] == self.origin:
                        return to_frame(verified_rows(path, file, details))
            except FileNotFoundError:
                continue
            except NewerFormatError:
                raise
            except StoreError as error:
                self._set_aside(path)
                raise StoreError(
                    f"{error}; it was moved to damaged/, and the next run pulls it again"
                ) from error
        raise StoreError(f"{self._places(station_id)[0]}: no stored record of {station_id}")

    def write(
        self,
        station_id: str,
        rows: pd.DataFrame | pa.Table,
        *,
        checked_at: datetime | None = None,
        cursor: Mapping[str, Any] | None = None,
        cleaning: Mapping[str, int] | None = None,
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
        with FileLock(self.root / "locks" / self.table.name / f"{file_stem(station_id).lower()}.lock"):
            path = self._places(station_id)[0]
            previous = _info_or_none(path)
            if previous is None and path.exists():
                self._set_aside(path)
            elif previous and previous.origin != self.origin:
                write_bytes(record_path(self._shelf(previous.origin), station_id), path.read_bytes())
            write_parquet(path, table, vars(info) | {CHECKSUM: checksum(table)})
            _verdicts[path] = _state(path), True  # ``read`` checks it in any case.
        return info

    def _set_aside(self, path: Path) -> None:
        folder = self.root / "damaged" / self.table.name
        folder.mkdir(parents=True, exist_ok=True)
        path.replace(folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{path.name}")

    def _shelf(self, origin: str) -> Path:
        return self.root / "shelved" / file_stem(origin) / self.table.name

    def _places(self, station_id: str) -> tuple[Path, Path]:
        clean = self.root / "clean" / self.table.name
        return record_path(clean, station_id), record_path(self._shelf(self.origin), station_id)


def read_info(path: Path) -> RecordInfo:
    with open_parquet(path) as (_, details):
        return RecordInfo.from_details(details)


def _info_or_none(path: Path) -> RecordInfo | None:
    with unless_lost():
        info = read_info(path)
        return info if _is_intact(path) else None
    return None


def _is_intact(path: Path) -> bool:
    """A pull asks about each record several times, so the answer is kept while the file's state lasts."""
    state = _state(path)
    if (known := _verdicts.get(path)) and known[0] == state:
        return known[1]
    is_intact = True
    try:
        with open_parquet(path) as (file, details):
            verified_rows(path, file, details)
    except StoreError as error:
        log.warning("Warning: %s; it is pulled again, and the old file goes to damaged/", error)
        is_intact = False
    _verdicts[path] = state, is_intact
    return is_intact


def _state(path: Path) -> tuple[int, ...]:
    state = path.stat()
    return state.st_ino, state.st_size, state.st_ctime_ns, state.st_mtime_ns


def _period(table: pa.Table) -> tuple[str | None, str | None]:
    for name in {"date", "time"} & set(table.column_names):
        span = pc.min_max(table[name]).as_py()
        if span["min"] is not None:
            return span["min"].isoformat()[:10], span["max"].isoformat()[:10]
    return None, None
