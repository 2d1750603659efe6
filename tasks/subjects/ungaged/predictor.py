"""Whatever answers for ungaged sites: a region's release, or else the national model."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd
from pydantic import ValidationError

from tasks.core.chart import Chart
from tasks.core.formatting import readable
from tasks.core.schema import Table
from tasks.core.units import UnitSystem
from tasks.records.suspects.places import mended_positions, misplaced_sites
from tasks.store.releases import Release
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.ungaged.charts import update_chart
from tasks.subjects.ungaged.found_areas import with_found_areas
from tasks.subjects.ungaged.measurements import Measurements, measurement_findings
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.permit_options import PermitOptions
from tasks.subjects.ungaged.places import dams_of, regulated_donors, with_places
from tasks.subjects.ungaged.predictions import (
    NATIONAL,
    predict_curves,
    predict_nationally,
    predict_with_measurements,
    read_suspects,
    suspect_findings,
    with_findings,
    with_suspect_donors,
)
from tasks.subjects.ungaged.tables import AREA, MEASUREMENT_CHECKS, PRECIP, predictions_table
from tsallis_models.atlas.dams import Dams, place_dams
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.ungaged import NationalModel, national_model, site_regime
from tsallis_models.ungaged.findings import MEASUREMENT_LEFT_OUT

if TYPE_CHECKING:
    from tasks.records.dams import DamInventory
    from tasks.sources.basins import StreamPoint
    from tasks.subjects.ungaged.permits import PermitFigures

# Charts travel within the page, which must stay quick to open.
_MOST_UPDATE_CHARTS = 200
_LARGEST_IN_COUNTRY_KM2 = 3.3e6

CODES = Catalogue("Predictions as a whole")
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


def needs_records(release: Release | Path | None, daily: bool, measurements: Path | None) -> bool:
    """Whether the gauges' daily flows are needed. Raises if they are, and there is no release."""
    if release is None and (daily or measurements):
        raise _needs_region("A daily series" if daily else "Using measurements")
    return bool(daily or measurements)


def _needs_region(what: str) -> InputError:
    return InputError(
        f"{what} needs the daily flows of gauges nearby, and the national model has none. To get them, write "
        "a region file that names the river basin, as the manual's tutorial shows, and run it: tsallis run "
        "region.toml. Then add --region region.toml. To try this offline, start with: tsallis demo"
    )


@dataclass
class SiteBatch:
    """``predictions`` has the index of the sites, and ``charts`` is by that too."""

    predictions: pd.DataFrame
    checks: pd.DataFrame = field(default_factory=lambda: MEASUREMENT_CHECKS.conform({}).assign(site=0))
    """The rows of ``measurement_checks``, and each one's ``site``."""
    charts: dict[Hashable, list[Chart]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Predictor:
    model: UngagedModel | NationalModel
    findings: Sequence[Finding]
    """What holds for every site."""
    dams: Dams | None = None
    suspects: pd.DataFrame | None = None
    release: Release | None = None
    permits: PermitOptions | None = None

    @classmethod
    def open(
        cls,
        release: Release | Path | None,
        *,
        method: str | None = None,
        low_flows: Sequence[str] = (),
        with_records: bool = False,
        dams: DamInventory | None = None,
        permits: PermitOptions | None = None,
    ) -> Self:
        """Without a release, the national model. ``with_records`` is for daily series and measurements."""
        asked, of_dams = _design_flows(low_flows), dams.findings if dams else ()
        placed = place_dams(dams.frame) if dams else None
        if release is None:
            if method not in (None, "default", NATIONAL):
                raise _needs_region(f"The method {method}")
            national = national_model()
            for days, years in asked:
                national = national.with_low_flow(days, years)
            return cls(national, [*national.findings, *of_dams], placed, permits=permits)
        release = Release.at(release)
        model, suspects = UngagedModel.read(release), read_suspects(release)
        if method is not None:
            model = replace(model, region=model.region.with_method(cast(Any, method)))
        if with_records or asked or (permits and permits.needs_records):
            model = model.with_records(release, asked)
        findings = [*release.findings, *model.findings, *suspect_findings(suspects), *of_dams]
        return cls(model, findings, placed if dams else dams_of(release), suspects, release, permits)

    @property
    def regional(self) -> UngagedModel | None:
        return self.model if isinstance(self.model, UngagedModel) else None

    @property
    def method(self) -> str:
        return self.regional.region.method if self.regional else NATIONAL

    @property
    def table(self) -> Table:
        """Of ``predictions``."""
        if isinstance(self.model, NationalModel):
            return predictions_table([f"{days:g}Q{years:g}" for days, years in self.model.design_flows], True)
        return predictions_table(self.model.region.gauge_low_flows.columns)

    @property
    def basis(self) -> str:
        """The model, and the years that its figures describe."""
        if isinstance(model := self.model, NationalModel):
            return " ".join(
                [
                    f"From the national model, edition {model.edition}.",
                    *(each.message for each in model.findings),
                ]
            )
        return f"From the region's {len(model.region.gauges):,} gauges, with records of {model.period}."

    def unfit(self, sites: pd.DataFrame) -> Iterator[tuple[Any, str]]:
        """The row and the fault of each site that cannot be meant for the model."""
        if not isinstance(model := self.model, NationalModel):
            yield from misplaced_sites(sites, model.region.gauges)
            return
        for row, area in sites.loc[sites[AREA] > _LARGEST_IN_COUNTRY_KM2, AREA].items():
            yield (
                row,
                f"The drainage area, {readable(area)} km², is larger than the Mississippi's. Is it in m²?",
            )
        abroad = sites.loc[~model.covers(sites), ["latitude", "longitude"]]
        for (row, latitude, longitude), slip in zip(abroad.itertuples(), _slips(abroad, model), strict=True):
            advice = (
                f"With {slip}, it would be inside."
                if slip
                else "Elsewhere, use --region with gauges near it."
            )
            yield (
                row,
                (
                    f"The position (latitude {latitude:g}, longitude {longitude:g}) is outside the "
                    f"conterminous United States, which is all that the national model covers. {advice}"
                ),
            )

    def findings_for(self, sites: pd.DataFrame) -> Iterator[Finding]:
        """What these sites ask of the model, and it lacks."""
        if (model := self.regional) is None:
            return
        if model.donors is None:
            yield _CURVES_ALONE()
        has_none = model.region.gauges[PRECIP].isna().all() and not model.region.takes_atlas_precip
        if has_none and sites[PRECIP].notna().any():
            yield _PRECIP_IGNORED()

    def predict(
        self,
        sites: pd.DataFrame,
        found: Mapping[Any, StreamPoint],
        measurements: Measurements | None,
        units: UnitSystem,
    ) -> SiteBatch:
        """``found`` says, by row, where each area that was looked up was found."""
        regulated = pd.Index([])
        if isinstance(model := self.model, NationalModel):
            batch = SiteBatch(predict_nationally(sites, model, units))
        else:
            assert self.suspects is not None
            batch, regulated = (
                predict_batch(sites, model, measurements, units),
                regulated_donors(model, self.dams),
            )
            batch.predictions = with_suspect_donors(
                batch.predictions, self.suspects, model.region.gauges.index
            )
        points = {row: point for row, point in found.items() if row in sites.index}
        batch.predictions = with_found_areas(batch.predictions, points, units)
        batch.predictions = with_places(batch.predictions, sites, units, self.dams, regulated)
        return batch

    def permit_figures(self, sites: pd.DataFrame, measurements: Measurements | None) -> PermitFigures | None:
        """None unless some were asked for."""
        if self.permits is None:
            return None
        from tasks.subjects.ungaged.permits import permit_figures

        if isinstance(model := self.model, NationalModel):
            regime = site_regime(model, sites)
        else:
            visits = measurements.usable() if measurements and model.donors else None
            regime = site_regime(model.region, sites.assign(**{PRECIP: model.rain.fill(sites)}), visits)
        asked = _design_flows([name for name in regime.curves.low_flows if "Q" in name])
        return permit_figures(regime, sites["site_id"], self.permits, asked)


def from_reading(warnings: Sequence[str]) -> list[Finding]:
    return [_READING(text=text) for text in warnings]


def _slips(abroad: pd.DataFrame, model: NationalModel) -> np.ndarray:
    """For each position, a slip of the pen that would explain it, or else no text."""
    slips = np.full(len(abroad), "", object)
    for slip, (north, east) in mended_positions(abroad["latitude"], abroad["longitude"]).items():
        mended = pd.DataFrame({"latitude": north.clip(-90, 90), "longitude": east, AREA: 1.0})
        slips[(slips == "") & model.covers(mended)] = slip
    return slips


def _design_flows(names: Sequence[str]) -> list[tuple[int, int]]:
    try:
        return DurationOptions(low_flows=tuple(names)).design_flows if names else []
    except ValidationError as error:
        raise InputError(f"The low flow {error.errors()[0]['ctx']['error']}.") from None


def predict_batch(
    sites: pd.DataFrame, model: UngagedModel, measurements: Measurements | None, units: UnitSystem
) -> SiteBatch:
    if measurements is None:
        return SiteBatch(predict_curves(sites, model, units))
    if model.donors is None:
        predictions, checks = predict_curves(sites, model, units), measurements.checks(None)
    else:
        predictions, outcome = predict_with_measurements(sites, model, units, measurements.usable())
        first, last = model.region.daily_records.dates[[0, -1]].date
        checks = measurements.checks(outcome, f"{first} to {last}")
    lost = predictions.index.isin(checks.loc[~checks["used"], "site"])
    predictions = with_findings(predictions, [(MEASUREMENT_LEFT_OUT(), lost)], units)
    batch = SiteBatch(predictions, checks)
    batch.findings += [*from_reading(measurements.warnings), *measurement_findings(checks)]
    batch.charts.update(_update_charts(sites, model, batch, units))
    if (measured := int((predictions["measured_days"] > 0).sum())) > _MOST_UPDATE_CHARTS:
        batch.findings.append(_FEW_CHARTS(count=measured))
    return batch


def _update_charts(
    sites: pd.DataFrame, model: UngagedModel, batch: SiteBatch, units: UnitSystem
) -> Iterator[tuple[Hashable, list[Chart]]]:
    placed = batch.checks[batch.checks["exceedance_percent"].notna()]
    if len(sites := sites[sites.index.isin(placed["site"])].head(_MOST_UPDATE_CHARTS)):
        for site, before in predict_curves(sites, model, units).iterrows():
            yield site, [update_chart(before, batch.predictions.loc[site], placed[placed["site"] == site])]
