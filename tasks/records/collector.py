"""Collects the rows of one or more files, and cleans them once each station's rows are together."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.core.station_ids import plain_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.readers.part import Refusal, listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import KINDS, NO_LAYOUT
from tasks.records.apply import apply
from tasks.records.cleaning.flow import clean_daily_flow
from tasks.records.cleaning.frames import MS_PER_DAY, joined, station_spans
from tasks.records.cleaning.gaugings import clean_gaugings
from tasks.records.cleaning.ledger import Place
from tasks.records.cleaning.precipitation import clean_daily_precip, clean_monthly_precip
from tasks.records.contract import Kind, NothingOfKind, Records
from tasks.records.guesses.station import station_column
from tasks.records.plan import Plan, file_station
from tasks.records.planner import Planner
from tasks.records.remarks import are_modelled
from tasks.records.stations import described_stations, merged_stations
from tasks.records.tables import DAILY_FLOW, DAILY_PRECIP, GAUGINGS, MONTHLY_PRECIP
from tasks.records.timing import NOT_DAILY

_LINE_BITS = 32
_RDB_SITE = re.compile(r"^#\s+USGS (\d{8,15}) (\S.*)$", re.MULTILINE)
_TABLES = {"flow": DAILY_FLOW, "gaugings": GAUGINGS, "precipitation": DAILY_PRECIP}


class Collector:
    """Holds what is known of the files so far, while their rows pass through piece by piece."""

    def __init__(self, kind: Kind, options: ReadOptions) -> None:
        self._kind, self._options = kind, options
        self._spelt = plain_id if kind == "precipitation" else usgs_id
        self.table = _TABLES[kind]
        """That of the rows last read: precipitation may turn out to be monthly."""
        self.failed: dict[str, str] = {}
        self.has_bad_rows = False
        self.warnings: list[str] = []
        self._places: list[str] = []
        self._absent: dict[str, str] = {}
        self._file_of: dict[str, str] = {}
        self._described: list[pd.DataFrame] = []

    def pieces(self, tables: Iterable[SourceTable], planner: Planner) -> Iterator[pd.DataFrame]:
        """Read one file's tables. Raises InputError if the file as a whole is of no use."""
        refusal, seen, found = None, set(), False
        for table in tables:
            try:
                plan, long = planner.plan(table)
                wanted = plan.rows_of_quantity(long)
                if len(chosen := plan.rows_of_station(wanted)):
                    yield self._rows(plan, chosen)
                    found = True
                else:
                    seen |= set(plan.station_ids(wanted).dropna().unique())
                if wanted is not long:
                    self._note_absent(
                        plan, long, f"{table.name}: has no {self.table.title.lower()} for this station."
                    )
            except NothingOfKind as error:
                error.source, station = table.source, station_column(table, KINDS[self._kind], ())
                plan = Plan(KINDS[self._kind], NO_LAYOUT, {"station": station} if station else {})
                self._note_absent(plan, table, str(error))
                if len(plan.rows_of_station(table)) or not self._options.station:
                    refusal = refusal or error
        self.warnings += table.warnings
        if not found:
            raise refusal or self._nothing_found(table, seen)

    def refuse_file(self, name: str, cause: str) -> None:
        """Fail the stations that the file had given so far, or else the one that its stem names."""
        stations = [station for station, file in self._file_of.items() if file == name]
        for station in stations or [self._spelt(file_station(name))]:
            self.failed.setdefault(station, cause)
        self.warnings.append(f"Left out: {cause}")

    def cleaned(self, table: Table, rows: pd.DataFrame) -> Records:
        """Records of the stations in these rows, which must be all of theirs."""
        if self.failed:
            rows = rows[~rows["station_id"].isin(list(self.failed))]
        records = clean(table, rows, self._options, self._place)
        return self._daily_only(records) if table is DAILY_FLOW else records

    def observed_only(self, records: Records) -> Records:
        """A region learns from gauges, and must not learn from its own predictions."""
        if not (modelled := are_modelled(records.frame, len(records.frame))).any():
            return records
        counts = records.frame["station_id"][modelled].value_counts().to_dict()
        reason = "dropped: predicted or estimated from other gauges, not observed"
        cleaning = {one: {**records.cleaning.get(one, {}), reason: count} for one, count in counts.items()}
        warnings = [
            f"{self._file_of[one]}: {counted(count, 'day')} of {one} {reason}."
            for one, count in counts.items()
        ]
        return replace(
            records,
            frame=records.frame[~modelled].reset_index(drop=True),
            cleaning={**records.cleaning, **cleaning},
            warnings=[*records.warnings, *warnings],
        )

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
        for station, gap in _usual_gaps(records.frame).items():
            spacing = f"{self._file_of[station]}: the values of {station} are typically {gap:.0f} days apart"
            if gap >= 28:
                failed[station] = f"{spacing}, like monthly means or gaugings. {NOT_DAILY}"
            else:
                warnings.append(f"{spacing}. Each counts as one day's mean.")
        return replace(without(records, failed), warnings=[*records.warnings, *warnings])

    def _note_absent(self, plan: Plan, table: SourceTable, cause: str) -> None:
        """The cause to give for each of the table's stations, should it turn out to have no rows."""
        if plan.column("station") and not table.options.station:
            self._absent = dict.fromkeys(plan.station_ids(table).dropna().unique(), cause) | self._absent

    def _nothing_found(self, table: SourceTable, seen: set[str]) -> Refusal:
        if seen:
            message = f"has no station {quoted(table.options.station)}, only {listed(sorted(seen))}."
            return table.source.refusal(message)
        return table.source.refusal(f"has a header ({listed(table.columns, 6)}) but no rows.")

    def _rows(self, plan: Plan, table: SourceTable) -> pd.DataFrame:
        """In SI units but not yet clean, and indexed by their part and line."""
        ids, rows = pd.Series(plan.station_ids(table)), apply(plan, table)
        self.table = MONTHLY_PRECIP if plan.step == "month" else _TABLES[self._kind]
        if ids.hasnans:
            # Most likely such rows go with those above, whose station must then not pass as whole.
            table.report((ids.isna() & rows.notna().any(axis=1)).to_numpy(), "has no station id")
            ids = ids.astype("str").ffill().bfill().fillna(file_station(table.name)).astype("category")
        bad = pd.Series(table.bad_rows(), dtype=np.int64)
        for station, station_rows in bad.groupby(ids.take(bad).array):
            problem = bad_rows_message(table, station_rows.tolist())
            if table.options.skip_bad_rows:
                table.warnings.append(problem)
            else:
                self.failed.setdefault(station, problem)
                self.has_bad_rows = True
        present = np.flatnonzero(np.bincount(ids.cat.codes))
        self._file_of |= dict.fromkeys(ids.cat.categories[present], table.name)
        self._describe(table, ids)
        labels = (len(self._places) << _LINE_BITS) + table.lines
        self._places.append(f"{table.name}, {table.part.line_noun}")
        rows = rows.assign(station_id=ids).set_axis(labels)
        if len(bad) and table.options.skip_bad_rows:
            rows = rows[~np.isin(np.arange(len(rows)), bad)]
        return rows.dropna(subset="date") if "date" in rows and rows["date"].hasnans else rows

    def _describe(self, table: SourceTable, ids: pd.Series) -> None:
        if (described := described_stations(table, ids)) is not None:
            self._described.append(described)
        if named := _RDB_SITE.findall(table.part.preamble):
            rows = [(self._spelt(number), name.strip()) for number, name in named]
            self._described.append(pd.DataFrame(rows, columns=["station_id", "name"]))

    def _place(self, label: int) -> str:
        piece, line = divmod(label, 1 << _LINE_BITS)
        return f"{self._places[piece]} {line}"


def bad_rows_message(table: SourceTable, rows: list[int]) -> str:
    more = f" (and {counted(len(rows) - 1, 'more bad row')})" if len(rows) > 1 else ""
    if table.options.skip_bad_rows:
        return f"{table.problem(rows[0])}{more}. Such rows were left out, as asked."
    skipping = table.source.how_to(skip_bad_rows=())
    return f"{table.problem(rows[0])}{more}. To leave such rows out, use {skipping}."


def _usual_gaps(frame: pd.DataFrame) -> dict[str, float]:
    """The median days between values, for stations of a clean frame that have three or more, mostly apart."""
    dates = frame["date"].to_numpy().view(np.int64)
    gaps = {}
    for station, span in station_spans(frame).items():
        days = dates[span]
        if len(days) > 2 and days[-1] - days[0] > 1.5 * len(days) * MS_PER_DAY:
            gaps[station] = float(np.median(np.diff(days))) / MS_PER_DAY
    return {station: gap for station, gap in gaps.items() if gap > 1}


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


def reply_records(kind: Kind, layout: str, tables: Iterable[SourceTable], options: ReadOptions) -> Records:
    """The clean records of a service's reply, in which a station may rightly have no usable rows."""
    collector = Collector(kind, options)
    rows = joined(list(collector.pieces(tables, Planner(kind, layout))))
    return collector.with_notes(collector.cleaned(collector.table, rows))
