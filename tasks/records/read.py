"""Files of records, read into clean tables whatever their format.

A station with a bad row goes into ``Records.failed`` and the others go on. A file of which nothing can
be used raises InputError.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from tasks.core.schema import Table
from tasks.readers import limits
from tasks.readers.options import ReadOptions
from tasks.readers.part import Source
from tasks.readers.table import SourceTable, open_file, read_table, tables_of
from tasks.records.cleaning.frames import joined
from tasks.records.collector import Collector
from tasks.records.contract import Kind, Records
from tasks.records.spool import Spool
from tasks.records.stations import station_list
from tsallis_models.errors import InputError


def read_daily_flow(path: Path | str, options: ReadOptions | None = None) -> Records:
    return read_records("flow", path, options)


def read_gaugings(path: Path | str, options: ReadOptions | None = None) -> Records:
    return read_records("gaugings", path, options)


def read_precipitation(path: Path | str, options: ReadOptions | None = None) -> Records:
    """Daily or monthly totals; the result's ``table`` says which."""
    return read_records("precipitation", path, options)


def read_records(kind: Kind, path: Path | str, options: ReadOptions | None = None) -> Records:
    options = options or ReadOptions()
    # One station can be picked from a file that is too large to hold whole.
    max_rows = limits.MAX_ROWS if options.station else limits.MAX_ROWS_AT_ONCE
    collector = Collector(kind, options)
    rows = joined(list(collector.pieces(_tables(path, options, max_rows))))
    records = collector.fail_empty_stations(collector.cleaned(collector.table, rows))
    return _unless_all_failed(collector.with_notes(records))


def read_stations(path: Path | str, options: ReadOptions | None = None, *, usgs_ids: bool = True) -> Records:
    """The catalogue's station columns, then any further columns of numbers.

    A station with a bad row is in ``failed`` and not in the frame. Precipitation stations need
    ``usgs_ids=False``, which leaves numeric ids as they are.
    """
    return _unless_all_failed(station_list(read_table(path, options, collect=True), usgs_ids=usgs_ids))


def iter_records(
    kind: Kind, paths: Sequence[Path | str], options: ReadOptions | None = None
) -> Iterator[Records]:
    """The records of several files of any size, a group of whole stations at a time, in bounded memory.

    The first group also carries the files' warnings, station details and stations that failed in reading.
    One unusable file among usable ones is listed as failed under its stem; if none is usable, or one is
    absent, InputError is raised before the first group.
    """
    options = options or ReadOptions()
    if absent := [str(path) for path in paths if not Path(path).exists()]:
        raise InputError(f"{absent[0]}: no such file.")
    collector, refused = Collector(kind, options), {}
    with ExitStack() as stack:
        spools: dict[Table, Spool] = {}
        for path in paths:
            try:
                for rows in collector.pieces(_tables(path, options, limits.MAX_ROWS)):
                    if collector.table not in spools:
                        spools[collector.table] = Spool(stack.enter_context(tempfile.TemporaryFile()))
                    spools[collector.table].add(rows)
            except InputError as error:
                refused[path] = error
                collector.refuse_file(str(path), str(error))
        if refused and len(refused) == len(set(paths)):
            raise next(iter(refused.values()))
        groups = (
            collector.cleaned(table, rows) for table, spool in spools.items() for rows in spool.groups()
        )
        for position, records in enumerate(map(collector.fail_empty_stations, groups)):
            yield records if position else collector.with_notes(records)


def _tables(path: Path | str, options: ReadOptions, max_rows: int) -> Iterator[SourceTable]:
    with open_file(Path(path)) as stream:
        yield from tables_of(Source(str(path), options, max_rows), stream)


def _unless_all_failed(records: Records) -> Records:
    if records.frame.empty and records.failed:
        raise InputError(next(iter(records.failed.values())))
    return records
