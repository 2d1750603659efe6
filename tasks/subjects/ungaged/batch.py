"""Predict a list of sites and write the results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd
from pydantic import ValidationError

from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.sources.basins import FindStream
from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet
from tasks.store.outputs import writing_into
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.ungaged.batch_flows import predict_batch
from tasks.subjects.ungaged.flow_tables import MEASUREMENT_CHECKS, PREDICTED_DAILY
from tasks.subjects.ungaged.found_areas import found_area_lines, with_found_areas
from tasks.subjects.ungaged.measurements import read_measurements
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.page import write_page
from tasks.subjects.ungaged.rating import ungaged_ratings
from tasks.subjects.ungaged.sites import read_sites
from tasks.subjects.ungaged.suspects import read_suspects, suspect_warnings, with_suspect_donors
from tasks.subjects.ungaged.tables import BAD_ROWS, UNGAGED_RATINGS, predictions_table
from tsallis_models.errors import InputError
from tsallis_models.ungaged.sites import PRECIP

PAGE = "index.html"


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


def predict_sites(
    sites_file: Path,
    release: Path,
    out: Path,
    *,
    read: ReadOptions | None = None,
    method: str | None = None,
    units: UnitSystem = "si",
    find_stream: FindStream | None = None,
    measurements: Path | None = None,
    daily: bool = False,
    low_flows: Sequence[str] = (),
) -> PredictionSummary:
    """Write CSV and Parquet in SI units, and a page in ``units``, into the folder ``out``."""
    model, asked = UngagedModel.read(release), _design_flows(low_flows)
    if method is not None:
        model = replace(model, region=model.region.with_method(cast(Any, method)))
    if daily or measurements or asked:
        model = model.with_records(release, asked)
    _check_destination(out)
    listed = read_sites(sites_file, read, model.region.attributes, model.region.gauges, find_stream)
    bad_rows = [BadRow(**row) for row in listed.bad_rows.to_dict("records")]
    if listed.sites.empty:
        raise InputError(f"No site could be predicted. The first problem: {bad_rows[0].problem}")

    measured = None
    if measurements:
        measured = read_measurements(measurements, read, listed.sites, [row.site_id for row in bad_rows])
    batch, suspects = predict_batch(listed.sites, model, measured, units), read_suspects(release)
    predictions = with_suspect_donors(batch.predictions, suspects, model.region.gauges.index)
    predictions = with_found_areas(predictions, listed.found, units)
    ratings = _ratings(listed.sites, predictions)
    warnings = [
        *model.cautions,
        *suspect_warnings(suspects),
        *listed.warnings,
        *_batch_warnings(listed.sites, ratings, model),
    ]
    with writing_into(out, keep=filter(None, [sites_file, measurements])) as draft:
        table = predictions_table(model.flows.gauge_low_flows.columns)
        tables = [*_write(draft, table, predictions), *_write(draft, BAD_ROWS, listed.bad_rows)]
        if measured:
            tables += _write(draft, MEASUREMENT_CHECKS, batch.checks.drop(columns="site"))
        if daily and model.donors:
            tables.append(_paths(draft, PREDICTED_DAILY)[1])
            batch.add_daily(tables[-1])
        warnings += batch.warnings
        # An earlier batch's ratings are emptied, as a program may expect the file.
        if len(ratings) or _paths(out, UNGAGED_RATINGS)[1].exists():
            tables += _write(draft, UNGAGED_RATINGS, ratings)
        write_page(
            draft / PAGE,
            sites_file.name,
            predictions,
            listed.bad_rows,
            model,
            warnings,
            tables,
            units,
            batch.charts,
        )
    tables = [out / path.name for path in tables]
    warned = int(predictions["warnings"].notna().sum())
    found = found_area_lines(listed.sites, listed.found, units)
    return PredictionSummary(
        model.region.method, len(predictions), warned, bad_rows, warnings, out / PAGE, tables, found
    )


def _design_flows(names: Sequence[str]) -> list[tuple[int, int]]:
    try:
        return DurationOptions(low_flows=tuple(names)).design_flows if names else []
    except ValidationError as error:
        raise InputError(f"The low flow {error.errors()[0]['ctx']['error']}.") from None


def _ratings(sites: pd.DataFrame, predictions: pd.DataFrame) -> pd.DataFrame:
    flows = {"mean_m3s": predictions["mean_m3s"], "max_m3s": predictions["annual_max_m3s"]}
    return ungaged_ratings(sites.assign(**flows).set_index("site_id"))


def _batch_warnings(sites: pd.DataFrame, ratings: pd.DataFrame, model: UngagedModel) -> Iterator[str]:
    if model.donors is None:
        yield (
            "This release keeps no daily flows of its gauges, so it gives curves alone: no low flows, no "
            "daily series and no use of measurements. Run the region's update again to get them."
        )
    by_atlas = model.region.uses_atlas and model.region.method == "default"
    if sites[PRECIP].notna().any() and model.region.gauges[PRECIP].isna().all() and not by_atlas:
        yield "The sites' precipitation was not used, as none is known at the region's gauges."
    if repeated := int(sites["site_id"].duplicated().sum()):
        yield f"The id of {counted(repeated, 'site')} repeats an earlier one; see the line column."
    if unrated := int(ratings["stage_m"].isna().sum()):
        yield f"No rating could be made for {counted(unrated, 'site')}; {UNGAGED_RATINGS.name}.csv says why."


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
