"""A user's list of ungaged sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tasks.core.formatting import readable
from tasks.readers.options import ReadOptions
from tasks.readers.part import listed
from tasks.readers.table import read_table
from tasks.records.guesses.time import time_columns
from tasks.records.planner import Planner
from tasks.records.stations import line_names, lists_places, station_rows
from tasks.records.suspects.places import misplaced_sites
from tasks.subjects.ungaged.found_areas import find_areas
from tasks.subjects.ungaged.tables import AREA, PRECIP
from tsallis_models.ungaged.sites import REQUIRED, faults_of, numeric_columns

if TYPE_CHECKING:  # It loads an HTTP client, which most predictions do without.
    from tasks.sources.basins import FindStream, StreamPoint

_LARGEST_BASIN_KM2 = 7.5e6
_STAGES = ["stage_min_m", "stage_max_m"]


@dataclass(frozen=True)
class SiteList:
    sites: pd.DataFrame
    """The usable rows, in the file's order."""
    bad_rows: pd.DataFrame
    """``site_id``, ``line`` and ``problem``."""
    warnings: Sequence[str]
    found: dict[Any, StreamPoint]
    """By row of ``sites``, where each area that the file does not give was found."""


def read_sites(
    path: Path,
    options: ReadOptions | None,
    attributes: Sequence[str],
    gauges: pd.DataFrame | None = None,
    find_stream: FindStream | None = None,
) -> SiteList:
    """With the model's ``gauges``, a site that cannot be meant for it is a bad row too.

    ``find_stream`` is asked about the otherwise sound rows that give no area.
    """
    options = (options or ReadOptions()).of("sites", main=True)
    plan, table = Planner("stations").plan(read_table(path, options, collect=True, fits=lists_places))
    described, ids = station_rows(plan, table), line_names(table)
    if column := plan.column("station"):
        ids = pd.Series(table.cells(column).mapped(str)).fillna(ids)
    rows = described.filter(_STAGES).assign(site_id=ids, name=described.get("name"), line=table.lines)
    rows = rows[["site_id", "name", "line", *rows.columns.intersection(_STAGES)]]
    problems = table.problems
    described = described.reindex(columns=described.columns.union([*REQUIRED, PRECIP], sort=False))
    numbers = pd.DataFrame(numeric_columns(described, attributes, placed=True), index=described.index)
    if (repeats := numbers.assign(site_id=ids).duplicated()).any() and time_columns(table):
        # A table of visits gives its site again on each.
        rows, numbers = rows[~repeats], numbers[~repeats]
        problems = {row: problem for row, problem in problems.items() if not repeats[row]}
    numbers = numbers.drop(list(problems))
    sought = numbers.index[numbers[AREA].isna() & (find_stream is not None)]
    numbers.loc[sought, AREA] = 1  # Lets the rest of the row be checked before a request is spent on it.
    if absent := [name for name in REQUIRED if len(numbers) > 1 and numbers[name].isna().all()]:
        raise table.source.refusal(
            f"gives no {' or '.join(absent)}. Each site needs latitude, longitude "
            f"and an area with its unit, such as {AREA} (or use --find-area); "
            f"the columns are {listed(table.columns)}."
        )
    for position, cause in faults_of(numbers, missing={AREA: "missing or zero"}).items():
        problems[numbers.index[position]] = f"{table.place(numbers.index[position])}: {cause}"
    if gauges is not None and len(usable := numbers.drop(list(problems), errors="ignore")):
        for row, fault in (*_impossible(usable, gauges), *misplaced_sites(usable, gauges)):
            problems[row] = f"{table.place(row)}: {fault}"
    found: dict[Any, StreamPoint] = {}
    if find_stream:
        found, failures = find_areas(numbers.loc[sought.difference(list(problems))], find_stream)
        problems |= {row: f"{table.place(row)}: {failure}" for row, failure in failures.items()}
        numbers.loc[list(found), AREA] = [point.area_km2 for point in found.values()]

    bad = np.array(sorted(problems), dtype=int)
    causes = without_folder([problems[row] for row in bad], path)
    return SiteList(
        rows.drop(bad).join(numbers),
        rows.loc[bad, ["site_id", "line"]].assign(problem=causes.array),
        without_folder(table.warnings, path).tolist(),
        found,
    )


def without_folder(messages: Sequence[str] | pd.Series, path: Path) -> pd.Series:
    """The results may be shared, so their messages name a file without its folder."""
    return pd.Series(messages, dtype="str").str.replace(str(path), path.name)


def _impossible(sites: pd.DataFrame, gauges: pd.DataFrame) -> Iterator[tuple[Any, str]]:
    for row, area in sites.loc[sites[AREA] > _LARGEST_BASIN_KM2, AREA].items():
        yield row, f"The drainage area, {readable(area)} km², is larger than any river's. Is it in m²?"
    driest = gauges[PRECIP].min()
    for row, depth in sites.loc[sites[PRECIP] < driest / 8, PRECIP].items():
        yield (
            row,
            f"Precipitation is {readable(depth)} mm a year, "
            f"where the driest gauge has {readable(driest)}. Is it in inches?",
        )
