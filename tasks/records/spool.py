"""Brings each station's rows together without holding all rows in memory."""

import tempfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.errors import StoreError
from tasks.records.cleaning.frames import joined

ROWS_PER_GROUP = 1_500_000

_BUCKETS = 128
# Rows take far less memory than cleaning them does, so several groups can wait there.
_GROUPS_HELD = 5


class Spool:
    """Rows go to a temporary file, sorted into buckets by station, once they outgrow a few groups."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._held: list[pd.DataFrame] = []
        self._held_rows = 0
        self._spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._rows = np.zeros(_BUCKETS, dtype=np.int64)

    def add(self, rows: pd.DataFrame) -> None:
        self._held.append(rows)
        self._held_rows += len(rows)
        if self._held_rows > ROWS_PER_GROUP * (1 if self._spans else _GROUPS_HELD):
            self._spill()

    def groups(self) -> Iterator[pd.DataFrame]:
        """Each holds every row of its stations, in the order in which they were added."""
        if not self._spans:
            yield from self._held_groups()
            return
        self._spill()
        group = np.cumsum(self._rows) // ROWS_PER_GROUP
        for number in np.unique(group[self._rows > 0]):
            spans = [
                span for bucket in np.flatnonzero(group == number).tolist() for span in self._spans[bucket]
            ]
            tables = [self._read(*span) for span in spans]
            yield pa.concat_tables(tables, promote_options="permissive").to_pandas(use_threads=False)

    def _held_groups(self) -> Iterator[pd.DataFrame]:
        """Joined a group at a time, so that the rows are never in memory twice."""
        pieces, self._held = self._held, []
        if self._held_rows <= ROWS_PER_GROUP:
            yield joined(pieces)
            return
        ids = [piece["station_id"].array for piece in pieces]
        counts = pd.concat([each.value_counts().rename(str) for each in ids]).groupby(level=0).sum()
        group_of = (counts.cumsum() // ROWS_PER_GROUP).astype(np.int16)
        groups = [group_of[each.categories].to_numpy()[each.codes] for each in ids]
        for number in group_of[counts > 0].unique():
            wanted = [(piece, group == number) for piece, group in zip(pieces, groups, strict=True)]
            yield joined([_rows_where(piece, mask) for piece, mask in wanted if mask.any()])

    def _spill(self) -> None:
        if not self._held:
            return
        rows, self._held, self._held_rows = joined(self._held), [], 0
        codes, stations = rows["station_id"].cat.codes.to_numpy(), rows["station_id"].cat.categories
        buckets = np.array([zlib.crc32(station.encode()) % _BUCKETS for station in stations], np.uint8)[codes]
        table = pa.Table.from_pandas(rows, preserve_index=True, nthreads=1).take(
            np.argsort(buckets, kind="stable")
        )
        sizes = np.bincount(buckets, minlength=_BUCKETS)
        self._rows += sizes
        for bucket in np.flatnonzero(sizes).tolist():
            self._spans[bucket].append(self._write(table.slice(sizes[:bucket].sum(), sizes[bucket])))

    def _write(self, table: pa.Table) -> tuple[int, int]:
        packed = pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(packed, table.schema, options=options) as writer:
            writer.write_table(table)
        try:
            span = self._file.tell(), self._file.write(packed.getvalue())
            self._file.flush()
        except OSError as error:
            raise StoreError(
                f"{tempfile.gettempdir()}: cannot write a temporary file: {error.strerror}. Set TMPDIR to a "
                "folder with room."
            ) from error
        return span

    def _read(self, start: int, size: int) -> pa.Table:
        self._file.seek(start)
        return pa.ipc.open_stream(self._file.read(size)).read_all()


def _rows_where(rows: pd.DataFrame, mask: np.ndarray) -> pd.DataFrame:
    """Files are mostly in order of station, and a slice copies nothing."""
    first = int(mask.argmax())
    span = slice(first, first + np.count_nonzero(mask))
    return rows.iloc[span] if mask[span].all() else rows[mask]
