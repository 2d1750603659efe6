"""A batch of cross-sections from one table: a result for each, or the reason why there is none."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable, read_table
from tasks.report.us_units import keep_us_twin
from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet
from tasks.store.outputs import require_our_table
from tasks.subjects.channels import columns
from tasks.subjects.channels.comparison import poor_fit
from tasks.subjects.channels.cross_section import field_totals
from tasks.subjects.channels.gauging import gauge, gauged_totals, scored_readings, section_readings
from tasks.subjects.channels.tables import SECTION_VELOCITIES, SECTIONS, SECTIONS_LEFT_OUT, TABLES
from tsallis_models.errors import InputError, TsallisError
from tsallis_models.velocity import Section, VelocityField, fit_gauged_field, fit_velocity_field
from tsallis_models.velocity.measured import score

Fitted = tuple[VelocityField | None, dict[str, Any]]


@dataclass(frozen=True)
class BadSection:
    section: str
    date: str
    line: int
    cause: str


@dataclass(frozen=True)
class SectionsSummary:
    n_sections: int
    """Sections in the table, good and bad."""
    n_analysed: int
    bad_sections: tuple[BadSection, ...]
    paths: tuple[Path, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Entry:
    section: str
    date: str
    rows: list[int]
    fit: Callable[[], Fitted]


def analyse_sections(
    table_file: Path, out: Path, *, read: ReadOptions | None = None, units: UnitSystem = "si"
) -> SectionsSummary:
    """Fit each section of a table, and write the results to ``out`` as CSV and Parquet.

    The table has either a row for each point reading, or a row for each section. Only a table that cannot
    be read at all, or a folder that cannot be written, raises.
    """
    table = read_table(table_file, read, collect=True)
    _protect_other_files(table_file, out)
    has_readings = columns.find(table, "station") and columns.find(table, "velocity")
    entries = list(_gaugings(table, units) if has_readings else _summaries(table))
    problems = table.problems
    results, grids, bad = [], [], []
    for entry in entries:
        row = next((row for row in entry.rows if row in problems), entry.rows[0])
        key: dict[str, Any] = {"section": entry.section, "date": entry.date, "line": int(table.lines[row])}
        try:
            if row in problems:
                raise InputError(problems[row].removeprefix(f"{table.place(row)}: "))
            with np.errstate(over="raise"):
                field, details = entry.fit()
                totals = field_totals(field) if field else {}
            if field:
                grids.append(field.to_frame().assign(**key))
            results.append(key | totals | details)
        # The last two are for numbers so large or small that the arithmetic itself gives way.
        except (TsallisError, ValueError, ArithmeticError) as error:
            bad.append(BadSection(**key, cause=str(error)))
    frames = {
        SECTIONS: SECTIONS.from_rows(results),
        SECTION_VELOCITIES: pd.concat(grids) if grids else pd.DataFrame(),
        SECTIONS_LEFT_OUT: pd.DataFrame(map(asdict, bad)),
    }
    paths = tuple(path for kind, frame in frames.items() for path in _write(kind, frame, out, units))
    doubts = [
        f"{row['section']} {row['date']}".strip() + f": {row['warning']}"
        for row in results
        if row.get("warning")
    ]
    return SectionsSummary(len(entries), len(results), tuple(bad), paths, (*table.warnings, *doubts))


def _labels(table: SourceTable, *names: str) -> np.ndarray | None:
    return table.texts(column) if (column := table.find(*names)) else None


def _keys(table: SourceTable, unnamed: Any) -> pd.DataFrame:
    names, dates = _labels(table, *columns.SECTION_NAMES), _labels(table, "date")
    keys = {"section": unnamed if names is None else names, "date": "" if dates is None else dates}
    return pd.DataFrame(keys, index=range(len(table)))


def _gaugings(table: SourceTable, units: UnitSystem) -> Iterator[_Entry]:
    readings, keys = section_readings(table), _keys(table, Path(table.name).stem)
    table.report(keys["section"].to_numpy() == "", "the row names no section")
    table.report(
        readings[["height", "velocity"]].isna().any(axis=1).to_numpy(), "a height or velocity is empty"
    )
    for (section, date), rows in keys.groupby(["section", "date"], sort=False):
        yield _Entry(section, date, list(rows.index), partial(_fit_gauging, readings.loc[rows.index], units))


def _fit_gauging(readings: pd.DataFrame, units: UnitSystem) -> Fitted:
    gauged, findings = gauge(readings)
    doubts = [finding.render(units) for finding in findings]
    station, height, observed = scored_readings(gauged)
    field, totals = None, gauged_totals(gauged) | {"n_readings": observed.size}
    try:
        fitted = fit_gauged_field(gauged)
    except InputError as error:
        doubts.append(f"The velocity field is withheld, as {error}.")
    else:
        fit = score(observed, fitted(station, height))
        totals |= {"median_error_percent": 100 * fit.median_error, "nse": fit.nse}
        if fit.poor:
            doubts.append(f"The velocity field is withheld, as {poor_fit(fitted.method, fit)}")
        else:
            field = fitted
    return field, totals | {"warning": " ".join(doubts) or None}


def _summaries(table: SourceTable) -> Iterator[_Entry]:
    roles = (
        "mean_velocity",
        "discharge",
        "ratio",
        "width",
        "left_bank",
        "right_bank",
        "depth",
        "area",
        "peak_height",
    )
    rows = pd.DataFrame({role: columns.optional(table, role) for role in roles})
    rows["max_velocity"] = columns.numbers(table, "max_velocity", required=True)
    keys = _keys(table, [f"{table.part.line_noun} {line}" for line in table.lines])
    for row, (values, (section, date)) in enumerate(
        zip(rows.to_dict("records"), keys.to_numpy(), strict=True)
    ):
        given = {role: value for role, value in values.items() if not np.isnan(value)}
        yield _Entry(section, date, [row], partial(_fit_summary, given))


def _fit_summary(given: dict[str, float]) -> Fitted:
    """The section is taken as the rectangle of the same width and area."""
    width = given.get("width", given.get("right_bank", np.nan) - given.get("left_bank", np.nan))
    if not width > 0:
        raise InputError("needs a width above zero, or the stations of both banks")
    if "area" not in given and "depth" not in given:
        raise InputError("needs a depth or an area")
    section = Section.rectangle(width, given["area"] / width if "area" in given else given["depth"])
    if "discharge" in given:
        mean = given["discharge"] / section.area
    elif "mean_velocity" in given or "ratio" in given:
        mean = given["mean_velocity"] if "mean_velocity" in given else given["ratio"] * given["max_velocity"]
    else:
        raise InputError("needs a discharge, a mean velocity or a ratio")
    return fit_velocity_field(section, mean, given["max_velocity"], peak_height=given.get("peak_height")), {}


def _paths(kind: Table, out: Path) -> tuple[Path, Path]:
    return out / f"{kind.name}.csv", out / f"{kind.name}.parquet"


def _protect_other_files(table_file: Path, out: Path) -> None:
    for path, kind in {path: each for each in TABLES for path in _paths(each, out)}.items():
        if path.exists() and path.samefile(table_file):
            raise InputError(f"{table_file}: the results would replace this file; choose another folder")
        require_our_table(path, kind.schema.names)


def _write(kind: Table, frame: pd.DataFrame, out: Path, units: UnitSystem) -> tuple[Path, ...]:
    as_csv, as_parquet = _paths(kind, out)
    content = kind.to_arrow(frame)
    write_csv(as_csv, content)
    write_parquet(as_parquet, content)
    twin = keep_us_twin(as_csv, content, units)
    return (as_csv, as_parquet, twin) if twin else (as_csv, as_parquet)
