"""Files of records, read into clean tables whatever their format.

A station with a bad row goes into ``Records.failed`` and the others go on. A file of which nothing can
be used raises InputError.
"""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import pandas as pd

from tasks.core.log import log
from tasks.core.schema import Table
from tasks.core.station_ids import usgs_id
from tasks.readers import account, limits
from tasks.readers.account import in_a_line, in_full
from tasks.readers.options import ReadOptions
from tasks.readers.part import Refusal, Source
from tasks.readers.table import SourceTable, open_file, read_table, tables_of, user_file
from tasks.readers.vocabulary import KINDS
from tasks.records.apply import apply
from tasks.records.cleaning.frames import joined
from tasks.records.collector import Collector, bad_rows_message
from tasks.records.contract import Kind, Records
from tasks.records.guesses.quantities import quantities_in
from tasks.records.planner import Planner, several_stations
from tasks.records.spool import Spool
from tasks.records.stations import lists_places, station_list
from tsallis_models.errors import InputError


def read_daily_flow(path: Path | str, options: ReadOptions | None = None) -> Records:
    return read_records("flow", path, options)


def read_gaugings(path: Path | str, options: ReadOptions | None = None) -> Records:
    return read_records("gaugings", path, options)


def read_precipitation(path: Path | str, options: ReadOptions | None = None) -> Records:
    """Daily or monthly totals; the result's ``table`` says which."""
    return read_records("precipitation", path, options)


def read_records(
    kind: Kind, path: Path | str, options: ReadOptions | None = None, *, one_station: bool = False
) -> Records:
    """With ``one_station``, a file of several is refused unless the options choose one."""
    options = (options or ReadOptions()).of(KINDS[kind].input, main=True).of_file(str(path))
    # One station can be picked from a file that is too large to hold whole.
    source = _source(kind, path, options, limits.MAX_ROWS if options.station else limits.MAX_ROWS_AT_ONCE)
    collector = Collector(kind, options)
    rows = joined(list(collector.pieces(_tables(source), Planner(kind, one_station=one_station))))
    records = collector.with_notes(collector.fail_empty_stations(collector.cleaned(collector.table, rows)))
    if records.frame.empty and records.failed:
        wanted: dict[str, Sequence[str]] = {"skip_bad_rows": ()} if collector.has_bad_rows else {}
        wanted |= {"duplicates": ("last", "first", "mean", "drop")} if records.conflicts else {}
        raise Refusal(next(iter(records.failed.values())), source, wanted)
    return records


def read_rows(
    kind: Literal["stages", "measurements"], path: Path, options: ReadOptions, known: Collection[str] = ()
) -> tuple[pd.DataFrame, Source]:
    """The rows of ``apply`` in the file's order, with their ``line``, ``place`` and any ``problem``.

    They have a ``station_id`` if the file names stations. ``known`` are ids that it may hold.
    """
    source = _source(kind, path, options, limits.MAX_ROWS_AT_ONCE)
    planner, frames = Planner(kind, one_station=kind == "stages", known=known), []
    for part in _tables(source):
        plan, table = planner.plan(part)
        if len(table := plan.rows_of_station(plan.rows_of_quantity(table))):
            rows = apply(plan, table).assign(line=table.lines, place=f"{table.name}, {table.part.line_noun}")
            if column := plan.column("station"):
                rows["station_id"] = table.texts(column)
            if kind == "stages" and (bad := table.bad_rows()):
                if not source.options.skip_bad_rows:
                    raise Refusal(bad_rows_message(table, bad), source, {"skip_bad_rows": ()})
                source.warnings.append(bad_rows_message(table, bad))
            frames.append(rows.assign(problem=pd.Series(table.problems, dtype="str")))
    if not frames:
        of_station = f" for {source.options.station}" if source.options.station and kind == "stages" else ""
        raise source.refusal(f"has no {kind}{of_station}.")
    rows = pd.concat(frames, ignore_index=True)
    if (
        kind == "stages"
        and len(
            ids := sorted(set(map(usgs_id, rows.get("station_id", pd.Series()).dropna().unique())) - {""})
        )
        > 1
    ):
        raise several_stations(source, ids)  # each in a part of its own
    return rows, source


def read_stations(path: Path | str, options: ReadOptions | None = None, *, usgs_ids: bool = True) -> Records:
    """The catalogue's station columns, then any further columns of numbers.

    A station with a bad row is in ``failed`` and not in the frame. Precipitation stations need
    ``usgs_ids=False``, which leaves numeric ids as they are.
    """
    table = read_table(path, options, collect=True, fits=lists_places)
    records = station_list(table, usgs_ids=usgs_ids)
    if not account.current().is_wanted:
        _tell_region(table.source, set())
    if records.frame.empty and records.failed:
        raise Refusal(next(iter(records.failed.values())), table.source)
    return records


def iter_records(
    kind: Kind, paths: Sequence[Path | str], options: ReadOptions | None = None
) -> Iterator[Records]:
    """The records of several files of any size, a group of whole stations at a time, in bounded memory.

    The first group also carries the files' warnings, station details and stations that failed in reading.
    One unusable file among usable ones is listed as failed under its stem; if none is usable, or one is
    absent, InputError is raised before the first group.
    """
    options = (options or ReadOptions()).of(KINDS[kind].input, main=True)
    if absent := [str(path) for path in paths if not Path(path).exists()]:
        raise InputError(f"{absent[0]}: no such file.")
    collector, refused = Collector(kind, options), {}
    with ExitStack() as stack:
        spools: dict[Table, Spool] = {}
        told: set[str] = set()
        for path in paths:
            source = _source(kind, path, options, limits.MAX_ROWS)
            try:
                for rows in collector.pieces(_tables(source), Planner(kind)):
                    if collector.table not in spools:
                        spools[collector.table] = Spool(stack.enter_context(tempfile.TemporaryFile()))
                    spools[collector.table].add(rows)
                _tell_region(source, told)
            except InputError as error:
                refused[path] = error
                collector.refuse_file(str(path), str(error))
        if refused and len(refused) == len(set(paths)):
            raise with_account(next(iter(refused.values())))
        groups = (
            collector.cleaned(table, rows) for table, spool in spools.items() for rows in spool.groups()
        )
        for position, records in enumerate(
            map(collector.fail_empty_stations, map(collector.observed_only, groups))
        ):
            yield records if position else collector.with_notes(records)


def _tell_region(source: Source, told: set[str]) -> None:
    """Logs what was understood. A region may have thousands of files, so those alike are told once."""
    line = in_a_line(source)
    if source.options.show_reading:
        log.info("%s", in_full(source))
    elif line and (alike := line.replace(source.name, "")) not in told:
        told.add(alike)
        log.info("%s", line.replace(source.name, Path(source.name).name))


def with_account(error: InputError) -> InputError:
    """For a region, whose refusals no command explains: with what was understood of the file."""
    shown = in_full(error.source) if isinstance(error, Refusal) and error.source else ""
    return InputError(f"{error}\n{shown}") if shown else error


def _source(kind: str, path: Path | str, options: ReadOptions, max_rows: int) -> Source:
    def fits(headings: Sequence[str]) -> bool:
        named = {quantity for heading in headings for quantity in quantities_in(heading)}
        # A sheet that names no quantity may still hold ours, unless it lists places.
        return named >= set(KINDS[kind].values) or not (named or lists_places(headings))

    return user_file(path, options, max_rows, None if options.columns else fits)


def _tables(source: Source) -> Iterator[SourceTable]:
    with open_file(Path(source.name)) as stream:
        yield from tables_of(source, stream)
