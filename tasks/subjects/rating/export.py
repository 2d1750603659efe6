"""The files that ``tsallis rating --out`` writes."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import date
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from tasks.core.station_ids import USGS_PREFIX
from tasks.core.units import M3S_PER_CFS, M_PER_FT, UnitSystem
from tasks.report.us_units import keep_us_twin
from tasks.store.csv_export import write_csv
from tasks.store.files import write_bytes
from tasks.store.outputs import is_our_table, require_our_table
from tasks.subjects.rating.rows import Columns, rated_stages, table_stages
from tasks.subjects.rating.tables import TABLES
from tsallis_models.errors import InputError, TsallisError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.rating import RatingCurve

_TABLES = {table.name: table for table in TABLES}
_FEET, _RDB, _STORED = "rating_table_ft.csv", "rating.rdb", "rating.json"
_FILES = (*(f"{name}.csv" for name in _TABLES), *(f"{name}_us.csv" for name in _TABLES), _FEET, _RDB, _STORED)
# The USGS expands its ratings to this step.
_STEP_FT = 0.01
_MOST_ROWS = 50_000
_OUR_MARK = "Fitted by tsallis-water."

CODES = Catalogue("A rating's files")
NAME_TAKEN = CODES.add(
    "file_name_taken",
    "warning",
    "The folder given as --out holds a file of the same name that tsallis did not write.",
    "{taken} was not written by tsallis and is left as it is, so the result is in {used}.",
)


def refuse_to_overwrite(folder: Path, inputs: Iterable[Path | str | None]) -> None:
    outputs = {(folder / name).resolve() for name in _FILES}
    for source in inputs:
        if source and Path(source).resolve() in outputs:
            raise InputError(f"{source}: the results would overwrite it. Choose another folder for --out.")


def note_leftovers(folder: Path, tables: Iterable[str], with_rating: bool) -> list[str]:
    """An earlier run's files would pass for this one's."""
    written = {f"{name}{twin}.csv" for name in tables for twin in ("", "_us")}
    written |= {_FEET, _RDB, _STORED} if with_rating else set()
    old = [name for name in _FILES if name not in written and (folder / name).exists()]
    return [f"{folder} still holds {', '.join(old)} from an earlier run."] if old else []


def write_tables(
    folder: Path, station_id: str, tables: Mapping[str, Mapping[str, Any]], units: UnitSystem
) -> None:
    for name in tables:
        require_our_table(folder / f"{name}.csv", _TABLES[name].schema.names)
    for name, columns in tables.items():
        ids = [station_id] * len(next(iter(columns.values())))
        path, rows = folder / f"{name}.csv", _TABLES[name].to_arrow({**columns, "station_id": ids})
        write_csv(path, rows)
        keep_us_twin(path, rows, units)


def write_rating(
    folder: Path, rating: RatingCurve, station: Mapping[str, Any], extension: float, day: date | None
) -> list[Finding]:
    """The table in feet as CSV and as RDB, and the rating as JSON. ``station`` is its summary and name.

    Where a file of the user's has one of their names, ours gets a number.
    """
    step_ft = _STEP_FT * 10 ** max(np.ceil(np.log10(_rows(rating, extension) / _MOST_ROWS)), 0)
    stages = table_stages(rating, station["shift_m"], extension, step_ft * M_PER_FT, "us")
    si = rated_stages(rating, stages, day)
    feet = {
        "station_id": [station["station_id"]] * len(stages),
        "stage_ft": np.round(stages / M_PER_FT, 2) + 0.0,
    }
    feet |= {name.replace("_m3s", "_cfs"): si[name] / M3S_PER_CFS for name in si if name.endswith("_m3s")}
    feet["extrapolated"] = si["extrapolated"]
    paths = {name: _free_path(folder / name, feet.keys()) for name in (_FEET, _RDB, _STORED)}
    write_csv(paths[_FEET], pa.table(feet))
    write_bytes(paths[_RDB], _rdb(feet, station, rating.flag_messages.values()).encode())
    write_bytes(paths[_STORED], rating.to_json().encode())
    return [NAME_TAKEN(taken=name, used=path.name) for name, path in paths.items() if path.name != name]


def _free_path(wanted: Path, columns: Collection[str]) -> Path:
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    return next(path for path in chain([wanted], others) if not path.exists() or _is_ours(path, columns))


def _is_ours(path: Path, columns: Collection[str]) -> bool:
    if path.suffix == ".csv":
        return is_our_table(path, columns)
    with suppress(OSError, ValueError, TsallisError):
        text = path.read_text(encoding="utf-8")
        return (
            text.startswith(f"# //{_OUR_MARK}")
            if path.suffix == ".rdb"
            else bool(RatingCurve.from_json(text))
        )
    return False


def _rows(rating: RatingCurve, extension: float) -> float:
    return float((1.25 + extension) * np.ptp(rating.gauged_range) / M_PER_FT / _STEP_FT) + 1


def _rdb(feet: Columns, station: Mapping[str, Any], flags: Iterable[str]) -> str:
    """The layout of an expanded, shift-adjusted USGS rating. The shift is zero: the day's is in DEP."""
    low, high = (station[name] / M_PER_FT for name in ("stage_min_m", "stage_max_m"))
    day = f" for {station['rating_date']}" if station["rating_date"] else ""
    header = [
        f"{_OUR_MARK} This is not an official USGS rating.",
        *(f"WARNING {flag}" for flag in flags),
        'FILE TYPE="NWIS RATING"',
        f'STATION NUMBER="{_quoted(station["station_id"].removeprefix(USGS_PREFIX))}"',
        f'STATION NAME="{_quoted(station["name"] or "")}"',
        'LABEL="Discharge (ft^3/s)"',
        'PARAMETER CODE="00060"',
        'RATING TYPE="STGQ" NAME="stage-discharge"',
        f'RATING REMARKS="Method {station["method"]}{day}. Gauged from {low:.2f} to {high:.2f} ft."',
        'RATING EXPANSION="linear"',
        'RATING_INDEP PARAMETER="Gage height (ft)"',
        'RATING_DEP PARAMETER="Discharge (ft^3/s)"',
    ]
    flows = (
        np.format_float_positional(flow, 5, fractional=False, trim="-") for flow in feet["discharge_cfs"]
    )
    rows = [f"{stage:.2f}\t0.00\t{flow}\t*" for stage, flow in zip(feet["stage_ft"], flows, strict=True)]
    lines = [*(f"# //{line}" for line in header), "INDEP\tSHIFT\tDEP\tSTOR", "16N\t16N\t16N\t1S", *rows]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    """A user's text must not end its quotes, or start a cell or a line."""
    return re.sub(r"[\s\x00-\x1f]+", " ", text).replace('"', "'")
