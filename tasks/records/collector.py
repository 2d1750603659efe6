"""Collects the rows of one or more files, and cleans them once each station's rows are together."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.core.station_ids import match_ids, plain_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.readers.part import listed, quoted
from tasks.readers.table import SourceTable
from tasks.records.cleaning.flow import clean_daily_flow
from tasks.records.cleaning.frames import joined, station_spans
from tasks.records.cleaning.gaugings import clean_gaugings
from tasks.records.cleaning.ledger import Place
from tasks.records.cleaning.precipitation import clean_daily_precip, clean_monthly_precip
from tasks.records.columns.identity import check_identity
from tasks.records.columns.station import file_station, separate_series, station_column, station_ids
from tasks.records.contract import Kind, NothingOfKind, Records
from tasks.records.flow import NOT_DAILY, flow_layout, flow_rows, usual_gaps
from tasks.records.gaugings import gauging_layout, gauging_rows
from tasks.records.precipitation import precipitation_layout, precipitation_rows
from tasks.records.stations import described_stations, merged_stations
from tasks.records.tables import DAILY_FLOW, DAILY_PRECIP, GAUGINGS, MONTHLY_PRECIP
from tsallis_models.errors import InputError

_LINE_BITS = 32
_RDB_SITE = re.compile(r"^#\s+USGS (\d{8,15}) (\S.*)$", re.MULTILINE)


@dataclass(frozen=True)
class _Reader:
    table: Table
    normalise_id: Callable[[str], str]
    layout: Callable[[SourceTable], SourceTable]
    rows: Callable[[SourceTable], tuple[Table, pd.DataFrame]]


_READERS = {
    "flow": _Reader(DAILY_FLOW, usgs_id, flow_layout, flow_rows),
    "gaugings": _Reader(GAUGINGS, usgs_id, gauging_layout, gauging_rows),
    "precipitation": _Reader(DAILY_PRECIP, plain_id, precipitation_layout, precipitation_rows),
}


class Collector:
    """Holds what is known of the files so far, while their rows pass through piece by piece."""

    def __init__(self, kind: Kind, options: ReadOptions) -> None:
        self._reader, self._options = _READERS[kind], options
        self.table = self._reader.table
        """That of the rows last read: precipitation may turn out to be monthly."""
        self.failed: dict[str, str] = {}
        self.warnings: list[str] = []
        self._places: list[str] = []
        self._absent: dict[str, str] = {}
        self._file_of: dict[str, str] = {}
        self._described: list[pd.DataFrame] = []

    def pieces(self, tables: Iterable[SourceTable]) -> Iterator[pd.DataFrame]:
        """Read one file's tables. Raises InputError if the file as a whole is of no use."""
        refusal, seen, found = None, set(), False
        for table in tables:
            try:
                long = self._reader.layout(table)
                if self._reader.table is not GAUGINGS:
                    separate_series(long)
                check_identity(long)
                if len(chosen := self._chosen(long)):
                    yield self._rows(chosen)
                    found = True
                else:
                    seen |= self._stations_in(long)
                if long is not table:
                    self._note_absent(
                        table, f"{table.name}: has no {self.table.title.lower()} for this station."
                    )
            except NothingOfKind as error:
                self._note_absent(table, str(error))
                if not self._options.station or len(self._chosen(table)):
                    refusal = refusal or error
        self.warnings += table.warnings
        if not found:
            raise refusal or self._nothing_found(table, seen)

    def refuse_file(self, name: str, cause: str) -> None:
        """Fail the stations that the file had given so far, or else the one that its stem names."""
        stations = [station for station, file in self._file_of.items() if file == name]
        for station in stations or [self._reader.normalise_id(file_station(name))]:
            self.failed.setdefault(station, cause)
        self.warnings.append(f"Left out: {cause}")

    def cleaned(self, table: Table, rows: pd.DataFrame) -> Records:
        """Records of the stations in these rows, which must be all of theirs."""
        if self.failed:
            rows = rows[~rows["station_id"].isin(list(self.failed))]
        records = clean(table, rows, self._options, self._place)
        return self._daily_only(records) if table is DAILY_FLOW else records

    def fail_empty_stations(self, records: Records) -> Records:
        """A station of which cleaning left no row must not vanish."""
        failed = {}
        for station in records.cleaning.keys() - set(station_spans(records.frame)):
            reasons = "; ".join(
                f"{reason} ({count:,})" for reason, count in records.cleaning[station].items()
            )
            failed[station] = f"{self._file_of[station]}: has no usable rows for {station}; {reasons}."
        return without(records, dict(sorted(failed.items())))

    def with_notes(self, records: Records) -> Records:
        """Adds what was learned of the files as a whole: failed stations, warnings, names and places."""
        absent = {station: cause for station, cause in self._absent.items() if station not in self._file_of}
        stations = None
        if self._described:
            described = pd.concat(self._described, ignore_index=True)
            stations = merged_stations(described[described["station_id"].isin([*self._file_of, *absent])])
        return replace(
            records,
            failed={**absent, **self.failed, **records.failed},
            stations=stations,
            warnings=[*self.warnings, *records.warnings],
        )

    def _daily_only(self, records: Records) -> Records:
        failed, warnings = {}, []
        for station, gap in usual_gaps(records.frame).items():
            spacing = f"{self._file_of[station]}: the values of {station} are typically {gap:.0f} days apart"
            if gap >= 28:
                failed[station] = f"{spacing}, like monthly means or gaugings. {NOT_DAILY}"
            else:
                warnings.append(f"{spacing}. Each counts as one day's mean.")
        return replace(without(records, failed), warnings=[*records.warnings, *warnings])

    def _ids(self, table: SourceTable) -> pd.Series:
        return pd.Series(station_ids(table, self._reader.normalise_id))

    def _stations_in(self, table: SourceTable) -> set[str]:
        return set(self._ids(table).dropna().unique())

    def _chosen(self, table: SourceTable) -> SourceTable:
        if not self._options.station:
            return table
        ids, wanted = self._ids(table), self._reader.normalise_id(self._options.station)
        return table.select((ids == match_ids([wanted], ids.cat.categories)[wanted]).to_numpy())

    def _note_absent(self, table: SourceTable, cause: str) -> None:
        """The cause to give for each of the table's stations, should it turn out to have no rows."""
        if station_column(table) and not self._options.station:
            self._absent = dict.fromkeys(self._stations_in(table), cause) | self._absent

    def _nothing_found(self, table: SourceTable, seen: set[str]) -> InputError:
        if seen:
            wanted = quoted(self._options.station)
            return InputError(f"{table.name}: has no station {wanted}, only {listed(sorted(seen))}.")
        return InputError(f"{table.name}: has a header ({listed(table.columns, 6)}) but no rows.")

    def _rows(self, table: SourceTable) -> pd.DataFrame:
        """In SI units but not yet clean, and indexed by their part and line."""
        ids = self._ids(table)
        self.table, rows = self._reader.rows(table)
        if ids.hasnans:
            # Most likely such rows go with those above, whose station must then not pass as whole.
            table.report((ids.isna() & rows.notna().any(axis=1)).to_numpy(), "has no station id")
            ids = ids.astype("str").ffill().bfill().fillna(file_station(table.name)).astype("category")
        bad = pd.Series(table.bad_rows(), dtype=np.int64)
        for station, station_rows in bad.groupby(ids.take(bad).array):
            more = f" (and {counted(len(station_rows) - 1, 'more bad row')})" if len(station_rows) > 1 else ""
            self.failed.setdefault(station, table.problem(station_rows.iloc[0]) + more)
        present = np.flatnonzero(np.bincount(ids.cat.codes))
        self._file_of |= dict.fromkeys(ids.cat.categories[present], table.name)
        self._describe(table, ids)
        labels = (len(self._places) << _LINE_BITS) + table.lines
        self._places.append(f"{table.name}, {table.part.line_noun}")
        rows = rows.assign(station_id=ids).set_axis(labels)
        return rows.dropna(subset="date") if "date" in rows and rows["date"].hasnans else rows

    def _describe(self, table: SourceTable, ids: pd.Series) -> None:
        if (described := described_stations(table, ids)) is not None:
            self._described.append(described)
        if named := _RDB_SITE.findall(table.part.preamble):
            rows = [(self._reader.normalise_id(number), name.strip()) for number, name in named]
            self._described.append(pd.DataFrame(rows, columns=["station_id", "name"]))

    def _place(self, label: int) -> str:
        piece, line = divmod(label, 1 << _LINE_BITS)
        return f"{self._places[piece]} {line}"


def clean(table: Table, rows: pd.DataFrame, options: ReadOptions, place: Place | None = None) -> Records:
    if table is GAUGINGS:
        return clean_gaugings(rows)
    rules = {
        DAILY_FLOW: clean_daily_flow,
        DAILY_PRECIP: clean_daily_precip,
        MONTHLY_PRECIP: clean_monthly_precip,
    }
    return rules[table](rows, duplicates=options.duplicates, place=place)


def without(records: Records, failed: Mapping[str, str]) -> Records:
    """The records with these stations moved among the failed."""
    if not failed:
        return records
    return replace(
        records,
        frame=records.frame[~records.frame["station_id"].isin(list(failed))].reset_index(drop=True),
        cleaning={station: counts for station, counts in records.cleaning.items() if station not in failed},
        failed={**records.failed, **failed},
    )


def reply_records(kind: Kind, tables: Iterable[SourceTable], options: ReadOptions) -> Records:
    """The clean records of a service's reply, in which a station may rightly have no usable rows."""
    collector = Collector(kind, options)
    rows = joined(list(collector.pieces(tables)))
    return collector.with_notes(collector.cleaned(collector.table, rows))
