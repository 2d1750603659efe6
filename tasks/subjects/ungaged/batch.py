"""Predict a list of sites, with any measurements and daily series, and write the results."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd
from pydantic import ValidationError

from tasks.core.chart import Chart
from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.records.dams import DamInventory
from tasks.sources.basins import FindStream
from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet
from tasks.store.outputs import writing_into
from tasks.store.releases import Release
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.ungaged.charts import hydrographs, update_chart
from tasks.subjects.ungaged.daily import write_daily
from tasks.subjects.ungaged.found_areas import found_area_lines, with_found_areas
from tasks.subjects.ungaged.measurements import Measurements, measurement_findings, read_measurements
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.page import write_page
from tasks.subjects.ungaged.places import dams_of, regulated_donors, with_places
from tasks.subjects.ungaged.predictions import (
    predict_curves,
    predict_with_measurements,
    read_suspects,
    suspect_findings,
    with_findings,
    with_suspect_donors,
)
from tasks.subjects.ungaged.rating import ungaged_ratings
from tasks.subjects.ungaged.sites import read_sites
from tasks.subjects.ungaged.tables import (
    BAD_ROWS,
    MEASUREMENT_CHECKS,
    PRECIP,
    PREDICTED_DAILY,
    UNGAGED_RATINGS,
    predictions_table,
)
from tsallis_models.atlas.dams import place_dams
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.ungaged.findings import MEASUREMENT_LEFT_OUT

PAGE = "index.html"

# Charts travel within the page, which must stay quick to open.
_MOST_UPDATE_CHARTS, _MOST_HYDROGRAPHS = 200, 50

CODES = Catalogue("Batches of predictions")
_CURVES_ALONE = CODES.add(
    "curves_alone",
    "warning",
    "The release is from before daily flows were kept with it.",
    "This release keeps no daily flows of its gauges, so it gives curves alone: no low flows, no "
    "daily series and no use of measurements. Run the region's update again to get them.",
)
_PRECIP_IGNORED = CODES.add(
    "site_precip_unused",
    "warning",
    "The sites have precipitation, but neither the gauges nor the atlas give the model any.",
    "The sites' precipitation was not used, as none is known at the region's gauges.",
)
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
_FEW_CHARTS = CODES.add(
    "some_measurement_charts",
    "warning",
    f"The page draws the measurements of at most {_MOST_UPDATE_CHARTS} sites.",
    f"The page draws the measurements of {_MOST_UPDATE_CHARTS} of {{count:,}} sites.",
)
_READING = CODES.add(
    "batch_reading",
    "warning",
    "Something was assumed or mended in reading the sites or measurements.",
    "{text}",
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


def predict_sites(
    sites_file: Path,
    release: Release | Path,
    out: Path,
    *,
    read: ReadOptions | None = None,
    method: str | None = None,
    units: UnitSystem = "si",
    find_stream: FindStream | None = None,
    measurements: Path | None = None,
    daily: bool = False,
    low_flows: Sequence[str] = (),
    dams: DamInventory | None = None,
) -> PredictionSummary:
    """Write CSV and Parquet in SI units, and a page in ``units``, into the folder ``out``."""
    release = Release.at(release)
    model, suspects, asked = UngagedModel.read(release), read_suspects(release), _design_flows(low_flows)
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
    batch = predict_batch(listed.sites, model, measured, units)
    predictions = with_suspect_donors(batch.predictions, suspects, model.region.gauges.index)
    predictions = with_found_areas(predictions, listed.found, units)
    placed = place_dams(dams.frame) if dams else dams_of(release)
    predictions = with_places(predictions, listed.sites, units, placed, regulated_donors(model, placed))
    ratings = _ratings(listed.sites, predictions)
    findings = [
        *release.findings,
        *model.findings,
        *suspect_findings(suspects),
        *(dams.findings if dams else ()),
        *_from_reading(listed.warnings),
        *_batch_findings(listed.sites, ratings, model),
    ]
    with writing_into(out, keep=filter(None, [sites_file, measurements])) as draft:
        table = predictions_table(model.region.gauge_low_flows.columns)
        tables = [*_write(draft, table, predictions), *_write(draft, BAD_ROWS, listed.bad_rows)]
        if measured:
            tables += _write(draft, MEASUREMENT_CHECKS, batch.checks.drop(columns="site"))
        if daily and model.donors:
            tables.append(_paths(draft, PREDICTED_DAILY)[1])
            batch.add_daily(tables[-1])
        findings += batch.findings
        warnings = [finding.render(units) for finding in findings]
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
        model.region.method, len(predictions), warned, bad_rows, warnings, out / PAGE, tables, found, findings
    )


def _design_flows(names: Sequence[str]) -> list[tuple[int, int]]:
    try:
        return DurationOptions(low_flows=tuple(names)).design_flows if names else []
    except ValidationError as error:
        raise InputError(f"The low flow {error.errors()[0]['ctx']['error']}.") from None


def _ratings(sites: pd.DataFrame, predictions: pd.DataFrame) -> pd.DataFrame:
    flows = {"mean_m3s": predictions["mean_m3s"], "max_m3s": predictions["annual_max_m3s"]}
    return ungaged_ratings(sites.assign(**flows).set_index("site_id"))


def _batch_findings(sites: pd.DataFrame, ratings: pd.DataFrame, model: UngagedModel) -> Iterator[Finding]:
    if model.donors is None:
        yield _CURVES_ALONE()
    has_none = model.region.gauges[PRECIP].isna().all() and not model.region.takes_atlas_precip
    if has_none and sites[PRECIP].notna().any():
        yield _PRECIP_IGNORED()
    if repeated := sites["site_id"].duplicated().sum():
        yield _REPEATED_IDS(count=repeated)
    if unrated := ratings["stage_m"].isna().sum():
        yield _UNRATED(count=unrated)


def _from_reading(warnings: Sequence[str]) -> list[Finding]:
    return [_READING(text=text) for text in warnings]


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


@dataclass
class SiteBatch:
    """``predictions`` has the index of ``sites``, and ``charts`` is by that too."""

    sites: pd.DataFrame
    model: UngagedModel
    predictions: pd.DataFrame
    checks: pd.DataFrame
    """The rows of ``measurement_checks``, and each one's ``site``."""
    measurements: Measurements | None = None
    charts: dict[Hashable, list[Chart]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def add_daily(self, path: Path) -> None:
        """Write the series, and chart those of the measured sites and then of the first."""
        used = self.checks[self.checks["used"].astype(bool)]
        shown = list(dict.fromkeys([*self.charts, *self.sites.index[:_MOST_HYDROGRAPHS]]))[:_MOST_HYDROGRAPHS]
        sites = self.sites.assign(**{PRECIP: self.model.rain.fill(self.sites)})
        each = self.model.region.each_daily(sites, self.measurements and self.measurements.usable())
        series, gappy = write_daily(
            path, sites, self.model.region.daily_records.dates, each, used, set(shown)
        )
        for site, flows in series.items():
            self.charts.setdefault(site, []).extend(
                hydrographs(flows, self.checks[self.checks["site"] == site])
            )
        if gappy:
            self.findings.append(_EMPTY_DAYS(count=gappy))
        if len(sites) > len(shown):
            self.findings.append(_FEW_HYDROGRAPHS(shown=len(shown), file=path.name))


def predict_batch(
    sites: pd.DataFrame, model: UngagedModel, measurements: Measurements | None, units: UnitSystem
) -> SiteBatch:
    if measurements is None:
        return SiteBatch(
            sites, model, predict_curves(sites, model, units), MEASUREMENT_CHECKS.conform({}).assign(site=0)
        )
    if model.donors is None:
        predictions, checks = predict_curves(sites, model, units), measurements.checks(None)
    else:
        predictions, outcome = predict_with_measurements(sites, model, units, measurements.usable())
        first, last = model.region.daily_records.dates[[0, -1]].date
        checks = measurements.checks(outcome, f"{first} to {last}")
    lost = predictions.index.isin(checks.loc[~checks["used"], "site"])
    predictions = with_findings(predictions, [(MEASUREMENT_LEFT_OUT(), lost)], units)
    batch = SiteBatch(sites, model, predictions, checks, measurements)
    batch.findings += [*_from_reading(measurements.warnings), *measurement_findings(checks)]
    batch.charts.update(_update_charts(batch, units))
    if (measured := int((predictions["measured_days"] > 0).sum())) > _MOST_UPDATE_CHARTS:
        batch.findings.append(_FEW_CHARTS(count=measured))
    return batch


def _update_charts(batch: SiteBatch, units: UnitSystem) -> Iterator[tuple[Hashable, list[Chart]]]:
    placed = batch.checks[batch.checks["exceedance_percent"].notna()]
    if len(sites := batch.sites[batch.sites.index.isin(placed["site"])].head(_MOST_UPDATE_CHARTS)):
        for site, before in predict_curves(sites, batch.model, units).iterrows():
            yield site, [update_chart(before, batch.predictions.loc[site], placed[placed["site"] == site])]
