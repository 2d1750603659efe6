"""Predict a list of sites, with any measurements and daily series, and write the results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.records.dams import DamInventory
from tasks.store.csv_export import write_csv
from tasks.store.files import parquet_parts, write_parquet, writing_parquet
from tasks.store.outputs import writing_into
from tasks.store.releases import Release
from tasks.subjects.ungaged.charts import hydrographs
from tasks.subjects.ungaged.daily import write_daily
from tasks.subjects.ungaged.found_areas import found_area_lines
from tasks.subjects.ungaged.measurements import Measurements, read_measurements
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.page import write_page
from tasks.subjects.ungaged.permit_options import PermitOptions
from tasks.subjects.ungaged.predictions import EACH_FINDING
from tasks.subjects.ungaged.predictor import Predictor, SiteBatch, from_reading, needs_records
from tasks.subjects.ungaged.rating import ungaged_ratings
from tasks.subjects.ungaged.sites import SiteList, read_sites
from tasks.subjects.ungaged.tables import (
    BAD_ROWS,
    MEASUREMENT_CHECKS,
    PRECIP,
    PREDICTED_DAILY,
    UNGAGED_RATINGS,
)
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

if TYPE_CHECKING:  # It loads an HTTP client, which most predictions do without.
    from tasks.sources.basins import FindStream

PAGE = "index.html"

# So many sites are predicted and written at a time, and the page shows the first such part.
SITES_AT_ONCE, _ROWS_IN_GROUP = 100_000, 25_000
# Charts travel within the page, which must stay quick to open.
_MOST_HYDROGRAPHS = 50

CODES = Catalogue("Batches of predictions")
_REPEATED_IDS = CODES.add(
    "repeated_site_ids",
    "warning",
    "Several rows of the list have one id. Each is predicted.",
    "The id of {count:count site} repeats an earlier one; see the line column.",
)
_UNRATED = CODES.add(
    "sites_unrated",
    "warning",
    "A site gives a range of stage from which no rating can be made.",
    f"No rating could be made for {{count:count site}}; {UNGAGED_RATINGS.name}.csv says why.",
)
_EMPTY_DAYS = CODES.add(
    "empty_days",
    "warning",
    "On some days of a series, no gauge with half of the best one's correlation reported.",
    "At {count:count site}, days on which no gauge reported are left empty.",
)
_FEW_HYDROGRAPHS = CODES.add(
    "some_hydrographs",
    "warning",
    f"The page draws the series of at most {_MOST_HYDROGRAPHS} sites.",
    "The page has hydrographs of {shown} sites; {file} has every series.",
)
_FEW_SITES = CODES.add(
    "some_sites_on_page",
    "warning",
    f"The page shows at most {SITES_AT_ONCE:,} sites.",
    "The page shows the first {shown:,} of {count:,} sites; the tables have them all.",
)


@dataclass(frozen=True)
class BadRow:
    line: int
    site_id: str
    problem: str
    """The file, the place and the cause."""


@dataclass(frozen=True)
class PredictionSummary:
    method: str
    n_predicted: int
    n_warned: int
    """Predicted sites that carry a warning."""
    bad_rows: Sequence[BadRow]
    warnings: Sequence[str]
    """What holds for the whole batch."""
    page: Path
    tables: Sequence[Path]
    found_areas: Sequence[str] = ()
    """A line for each site whose drainage area was looked up."""
    findings: Sequence[Finding] = ()
    """The ``warnings``, with their codes and values."""
    basis: str = ""
    """The model that answered, and the years that it describes."""


def predict_sites(
    sites_file: Path,
    release: Release | Path | None,
    out: Path,
    *,
    read: ReadOptions | None = None,
    method: str | None = None,
    units: UnitSystem = "si",
    find_stream: "FindStream | None" = None,
    measurements: Path | None = None,
    daily: bool = False,
    low_flows: Sequence[str] = (),
    dams: DamInventory | None = None,
    permits: PermitOptions | None = None,
) -> PredictionSummary:
    """Write CSV and Parquet in SI units, and a page in ``units``, into the folder ``out``.

    Without a ``release``, the national model answers.
    """
    with_records = needs_records(release, daily, measurements)
    predictor = Predictor.open(
        release, method=method, low_flows=low_flows, with_records=with_records, dams=dams, permits=permits
    )
    _check_destination(out)
    if model := predictor.regional:
        listed = read_sites(sites_file, read, model.region.attributes, model.region.gauges, find_stream)
    else:
        listed = _without_unfit(
            read_sites(sites_file, read, (), None, find_stream), predictor, sites_file.name
        )
    if listed.sites.empty:
        raise InputError(
            f"No site could be predicted. The first problem: {listed.bad_rows['problem'].iloc[0]}"
        )
    measured = None
    if measurements:
        measured = read_measurements(measurements, read, listed.sites, listed.bad_rows["site_id"].tolist())
    inputs = [path for path in (sites_file, measurements) if path]
    return write_results(predictor, listed, measured, out, sites_file.name, inputs, units, daily)


def _without_unfit(listed: SiteList, predictor: Predictor, file: str) -> SiteList:
    if not (faults := dict(predictor.unfit(listed.sites))):
        return listed
    bad = listed.sites.loc[list(faults), ["site_id", "line"]]
    bad["problem"] = [
        f"{file}, line {line}: {fault}" for line, fault in zip(bad["line"], faults.values(), strict=True)
    ]
    found = {row: point for row, point in listed.found.items() if row not in faults}
    bad_rows = pd.concat([listed.bad_rows, bad]).sort_index()
    return replace(listed, sites=listed.sites.drop(bad.index), bad_rows=bad_rows, found=found)


def write_results(
    predictor: Predictor,
    listed: SiteList,
    measured: Measurements | None,
    out: Path,
    title: str,
    inputs: Sequence[Path],
    units: UnitSystem,
    daily: bool,
) -> PredictionSummary:
    """The ``inputs`` are never overwritten."""
    _check_destination(out)
    sites, table, model = listed.sites, predictor.table, predictor.regional
    if predictor.permits and len(sites) > SITES_AT_ONCE:
        raise InputError(f"Seasons, yields and loads take up to {SITES_AT_ONCE:,} sites. Split the list.")
    with writing_into(out, keep=inputs) as draft:
        csv, parquet = _paths(draft, table)
        batch, ratings, warned = _write_predictions(parquet, predictor, listed, measured, units)
        write_csv(csv, parquet_parts(parquet))
        tables = [csv, parquet, *_write(draft, BAD_ROWS, listed.bad_rows)]
        if measured:
            tables += _write(draft, MEASUREMENT_CHECKS, batch.checks.drop(columns="site"))
        if daily and model and model.donors:
            tables.append(_paths(draft, PREDICTED_DAILY)[1])
            add_daily(tables[-1], sites, model, measured, batch)
        listings = {}
        if figures := predictor.permit_figures(sites, measured):
            tables += [path for each, rows in figures.tables.items() for path in _write(draft, each, rows)]
            listings = figures.add_to(batch, units)
        findings = [
            *predictor.findings,
            *from_reading(listed.warnings),
            *predictor.findings_for(sites),
            *_batch_findings(sites, ratings),
            *batch.findings,
        ]
        warnings = [finding.render(units) for finding in findings if model or finding.severity != "note"]
        # An earlier batch's ratings are emptied, as a program may expect the file.
        if len(ratings) or _paths(out, UNGAGED_RATINGS)[1].exists():
            tables += _write(draft, UNGAGED_RATINGS, ratings)
        write_page(
            draft / PAGE,
            title,
            batch.predictions,
            listed.bad_rows,
            model,
            warnings,
            tables,
            units,
            batch.charts,
            release=predictor.release,
            checks=batch.checks,
            listings=listings,
        )
    return PredictionSummary(
        method=predictor.method,
        n_predicted=len(sites),
        n_warned=warned,
        bad_rows=[BadRow(**row) for row in listed.bad_rows.to_dict("records")],
        warnings=warnings,
        page=out / PAGE,
        tables=[out / path.name for path in tables],
        found_areas=found_area_lines(sites, listed.found, units),
        findings=findings,
        basis=predictor.basis,
    )


def _write_predictions(
    path: Path, predictor: Predictor, listed: SiteList, measured: Measurements | None, units: UnitSystem
) -> tuple[SiteBatch, pd.DataFrame, int]:
    """In parts, so that memory does not grow with the list.

    Returns the part for the page, every site's rating, and how many sites have a warning.
    """
    sites, table, ratings, warned = listed.sites, predictor.table, [], 0
    # A measurement is checked against the whole list.
    step = len(sites) if measured else SITES_AT_ONCE
    with writing_parquet(
        path, table.schema, use_dictionary=_text_columns(table), write_statistics=False
    ) as writer:
        for start in range(0, len(sites), step):
            some = sites.iloc[start : start + step]
            batch = predictor.predict(some, listed.found, measured, units)
            rows = batch.predictions.drop(columns=EACH_FINDING, errors="ignore")
            writer.write_table(table.to_arrow(rows), row_group_size=_ROWS_IN_GROUP)
            ratings.append(_ratings(some, rows))
            warned += int(rows["warnings"].notna().sum())
            if start == 0:
                first = batch
                first.predictions = rows.head(SITES_AT_ONCE)
    return first, pd.concat(ratings, ignore_index=True), warned


def _text_columns(table: Table) -> list[str]:
    return [column.name for column in table.columns if column.kind == "text"]


def add_daily(
    path: Path, sites: pd.DataFrame, model: UngagedModel, measured: Measurements | None, batch: SiteBatch
) -> None:
    """Write the series, and chart those of the measured sites and then of the first."""
    used = batch.checks[batch.checks["used"].astype(bool)]
    shown = list(dict.fromkeys([*batch.charts, *sites.index[:_MOST_HYDROGRAPHS]]))[:_MOST_HYDROGRAPHS]
    sites = sites.assign(**{PRECIP: model.rain.fill(sites)})
    each = model.region.each_daily(sites, measured and measured.usable())
    series, gappy = write_daily(path, sites, model.region.daily_records.dates, each, used, set(shown))
    for site, flows in series.items():
        batch.charts.setdefault(site, []).extend(
            hydrographs(flows, batch.checks[batch.checks["site"] == site])
        )
    if gappy:
        batch.findings.append(_EMPTY_DAYS(count=gappy))
    if len(sites) > len(shown):
        batch.findings.append(_FEW_HYDROGRAPHS(shown=len(shown), file=path.name))


def _ratings(sites: pd.DataFrame, predictions: pd.DataFrame) -> pd.DataFrame:
    flows = {"mean_m3s": predictions["mean_m3s"], "max_m3s": predictions["annual_max_m3s"]}
    return ungaged_ratings(sites.assign(**flows).set_index("site_id"))


def _batch_findings(sites: pd.DataFrame, ratings: pd.DataFrame) -> Iterator[Finding]:
    if repeated := sites["site_id"].duplicated().sum():
        yield _REPEATED_IDS(count=repeated)
    if unrated := ratings["stage_m"].isna().sum():
        yield _UNRATED(count=unrated)
    if len(sites) > SITES_AT_ONCE:
        yield _FEW_SITES(shown=SITES_AT_ONCE, count=len(sites))


def _check_destination(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file; the results need a folder.")
    if (out / "manifest.json").exists() and (out / "models").is_dir():
        raise InputError(
            f"{out}: holds a release, whose first page would be overwritten. Choose another folder."
        )


def _paths(out: Path, table: Table) -> tuple[Path, Path]:
    return out / f"{table.name}.csv", out / f"{table.name}.parquet"


def _write(out: Path, table: Table, frame: pd.DataFrame) -> tuple[Path, Path]:
    (csv, parquet), rows = _paths(out, table), table.to_arrow(frame)
    write_csv(csv, rows)
    write_parquet(parquet, rows)
    return csv, parquet
