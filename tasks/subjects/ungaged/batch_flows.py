"""What measurements and daily series add to a batch of predictions."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from tasks.core.chart import Chart
from tasks.core.formatting import counted
from tasks.core.units import UnitSystem
from tasks.subjects.ungaged.charts import hydrographs, update_chart
from tasks.subjects.ungaged.curves import predict_curves, predict_with_measurements
from tasks.subjects.ungaged.daily import write_daily
from tasks.subjects.ungaged.flow_tables import MEASUREMENT_CHECKS
from tasks.subjects.ungaged.measurements import Measurements, measurement_warnings
from tasks.subjects.ungaged.model import UngagedModel
from tsallis_models.ungaged.flows.prediction import MEASUREMENT_FLAG_TEXT
from tsallis_models.ungaged.sites import PRECIP

# Charts travel within the page, which must stay quick to open.
_MOST_UPDATE_CHARTS, _MOST_HYDROGRAPHS = 200, 50


@dataclass
class Batch:
    """``predictions`` has the index of ``sites``, and ``charts`` is by that too."""

    sites: pd.DataFrame
    model: UngagedModel
    predictions: pd.DataFrame
    checks: pd.DataFrame
    """The rows of ``measurement_checks``, and each one's ``site``."""
    measurements: Measurements | None = None
    charts: dict[Hashable, list[Chart]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_daily(self, path: Path) -> None:
        """Write the series, and chart those of the measured sites and then of the first."""
        used = self.checks[self.checks["used"].astype(bool)]
        shown = list(dict.fromkeys([*self.charts, *self.sites.index[:_MOST_HYDROGRAPHS]]))[:_MOST_HYDROGRAPHS]
        sites = self.sites.assign(**{PRECIP: self.model.rain.fill(self.sites)})
        each = self.model.flows.each_daily(sites, self.measurements and self.measurements.usable())
        series, gappy = write_daily(path, sites, self.model.flows.records.dates, each, used, set(shown))
        for site, flows in series.items():
            self.charts.setdefault(site, []).extend(
                hydrographs(flows, self.checks[self.checks["site"] == site])
            )
        if gappy:
            self.warnings.append(
                f"At {counted(gappy, 'site')}, days on which no gauge reported are left empty."
            )
        if len(sites) > len(shown):
            self.warnings.append(
                f"The page has hydrographs of {len(shown)} sites; {path.name} has every series."
            )


def predict_batch(
    sites: pd.DataFrame, model: UngagedModel, measurements: Measurements | None, units: UnitSystem
) -> Batch:
    if measurements is None:
        return Batch(
            sites, model, predict_curves(sites, model, units), MEASUREMENT_CHECKS.conform({}).assign(site=0)
        )
    if model.donors is None:
        predictions, checks = predict_curves(sites, model, units), measurements.checks(None)
    else:
        predictions, outcome = predict_with_measurements(sites, model, units, measurements.usable())
        first, last = model.flows.records.dates[[0, -1]].date
        checks = measurements.checks(outcome, f"{first} to {last}")
    lost = predictions.index.isin(checks.loc[~checks["used"], "site"])
    noted = (
        predictions["warnings"].astype("str").fillna("") + " " + MEASUREMENT_FLAG_TEXT["measurement_left_out"]
    )
    predictions["warnings"] = predictions["warnings"].mask(lost, noted.str.lstrip())
    batch = Batch(sites, model, predictions, checks, measurements)
    batch.warnings += [*measurements.warnings, *measurement_warnings(checks)]
    batch.charts.update(_update_charts(batch, units))
    if (measured := int((predictions["measured_days"] > 0).sum())) > _MOST_UPDATE_CHARTS:
        batch.warnings.append(
            f"The page draws the measurements of {_MOST_UPDATE_CHARTS} of {measured:,} sites."
        )
    return batch


def _update_charts(batch: Batch, units: UnitSystem) -> Iterator[tuple[Hashable, list[Chart]]]:
    placed = batch.checks[batch.checks["exceedance_percent"].notna()]
    if len(sites := batch.sites[batch.sites.index.isin(placed["site"])].head(_MOST_UPDATE_CHARTS)):
        for site, before in predict_curves(sites, batch.model, units).iterrows():
            yield site, [update_chart(before, batch.predictions.loc[site], placed[placed["site"] == site])]
