"""Clean records: one Parquet file per table and station, with its provenance in the same file."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock

from tasks.core.errors import NewerFormatError, StoreError
from tasks.core.schema import Table, to_frame
from tasks.store.files import file_stem, open_parquet, unless_lost, write_bytes, write_parquet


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
                        return to_frame(file.read(use_threads=False))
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
            _content_hash(table),
            len(table),
            *_period(table),
            checked_at or datetime.now(UTC),
            dict(cursor or {}),
            dict(cleaning or {}),
        )
        path = self._places(station_id)[0]
        with FileLock(self.root / "locks" / self.table.name / f"{path.stem}.lock"):
            previous = _info_or_none(path)
            if previous is None and path.exists():
                self._set_aside(path)
            elif previous and previous.origin != self.origin:
                write_bytes(self._shelf(previous.origin) / path.name, path.read_bytes())
            write_parquet(path, table, vars(info))
        return info

    def _set_aside(self, path: Path) -> None:
        folder = self.root / "damaged" / self.table.name
        folder.mkdir(parents=True, exist_ok=True)
        path.replace(folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{path.name}")

    def _shelf(self, origin: str) -> Path:
        return self.root / "shelved" / file_stem(origin) / self.table.name

    def _places(self, station_id: str) -> tuple[Path, Path]:
        name = f"{file_stem(station_id)}.parquet"
        return self.root / "clean" / self.table.name / name, self._shelf(self.origin) / name


def read_info(path: Path) -> RecordInfo:
    with open_parquet(path) as (_, details):
        return RecordInfo.from_details(details)


def _info_or_none(path: Path) -> RecordInfo | None:
    with unless_lost():
        return read_info(path)
    return None


def _content_hash(table: pa.Table) -> str:
    # Parquet's plain encoding depends on the values alone, unlike Arrow's buffers.
    sink = pa.BufferOutputStream()
    filled = [name for name in table.column_names[1:] if table[name].null_count < len(table)]
    pq.write_table(
        table.select(filled).combine_chunks(),
        sink,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
    )
    return hashlib.sha256(sink.getvalue()).hexdigest()


def _period(table: pa.Table) -> tuple[str | None, str | None]:
    for name in {"date", "time"} & set(table.column_names):
        span = pc.min_max(table[name]).as_py()
        if span["min"] is not None:
            return span["min"].isoformat()[:10], span["max"].isoformat()[:10]
    return None, None
