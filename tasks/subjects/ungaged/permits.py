"""The figures of a permit, an intake or a load limit at ungaged sites: their rows, listings and charts."""

import calendar
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown
from tasks.core.chart import Axis, Chart, Series
from tasks.core.schema import Table
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.duration.listings import Row, listing, rows_of
from tasks.subjects.duration.low_flow_charts import season_charts
from tasks.subjects.duration.options import season_months
from tasks.subjects.intake.options import IntakeOptions
from tasks.subjects.intake.station import BRIEF_PERCENTS, EXCEEDANCE_AXIS, PERCENTS, intake_of, rule_of
from tasks.subjects.load import station as loads
from tasks.subjects.load.answer import with_samples
from tasks.subjects.load.options import CriterionOptions
from tasks.subjects.load.samples import Samples
from tasks.subjects.load.tables import with_units
from tasks.subjects.ungaged import permit_tables as catalogue
from tasks.subjects.ungaged.charts import curve_chart
from tasks.subjects.ungaged.permit_options import PermitOptions
from tasks.subjects.ungaged.permit_tables import FIGURES, SIDES, limit_name
from tasks.subjects.ungaged.predictor import SiteBatch
from tsallis_models.duration.frequency import CODES as FREQUENCY_CODES
from tsallis_models.duration.loads import ZONE_MIDDLES, load_of
from tsallis_models.duration.record import FLOW_CLASSES
from tsallis_models.duration.season import Season
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding, phrase, reworded
from tsallis_models.ungaged import SiteRegime, SiteYield

# The bands are tens of percent wide, so more digits would mislead.
_DIGITS = 3
_MOST_ON_PAGE = 200

CODES = Catalogue("Permit figures at ungaged sites")
_FEW_ON_PAGE = CODES.add(
    "some_permit_figures",
    "warning",
    f"The page shows the seasons, yields and loads of at most {_MOST_ON_PAGE} sites.",
    f"The page has the permit figures of {_MOST_ON_PAGE} of {{count:,}} sites; the tables have all.",
)


@dataclass
class PermitFigures:
    options: PermitOptions
    regime: SiteRegime
    tables: dict[Table, pd.DataFrame] = field(default_factory=dict)
    """Their rows have the labels of their sites."""
    findings: list[Finding] = field(default_factory=list)

    def add_to(self, batch: SiteBatch, units: UnitSystem) -> dict[Hashable, list[Listing]]:
        """Gives the batch its findings and the first sites' charts, and returns those sites' listings."""
        shown = batch.predictions.index[:_MOST_ON_PAGE]
        for site in shown:
            batch.charts[site] = [
                *(batch.charts.get(site) or [curve_chart(batch.predictions.loc[site])]),
                *self.charts(site),
            ]
        batch.findings += self.findings
        if len(batch.predictions) > len(shown):
            batch.findings.append(_FEW_ON_PAGE(count=len(batch.predictions)))
        return {site: self.listings(site, units) for site in shown}

    def with_answer(self, plain: Answer, samples: Samples | None, units: UnitSystem) -> Answer:
        """The answer of a lone site, with what was asked for."""
        site = self.regime.curves.low_flows.index[0]
        data: dict[str, Any] = {
            table.name.removeprefix("predicted_"): rows for table, rows in self.rows_at(site).items()
        }
        if "yield" in data:
            (data["yield"],) = data["yield"]
        answer = replace(
            plain,
            data={**plain.data, **data},
            listings=[*plain.listings, *self.listings(site, units)],
            charts=[*plain.charts, *self.charts(site)],
            findings=[*plain.findings, *self.findings],
        )
        if samples is None or (limit := self.options.load) is None:
            return answer
        if samples.rows.reindex(columns=["discharge_m3s"]).isna().any(axis=None):
            raise InputError(
                "At an ungaged site, each sample needs the flow measured with it, in a column such as "
                "'discharge (cfs)'."
            )
        flows = self.regime._usual_flows(0)
        load = load_of(flows, limit.limit, limit.unit, samples.rows, limit.margin_share, samples.statistic)
        chart = loads.load_chart(
            self.load_curve(site), limit.unit, "90% band", loads.sample_series(load.samples())
        )
        return with_samples(replace(answer, charts=[*answer.charts[:-1], chart]), load, samples)

    def rows_at(self, site: Hashable) -> dict[Table, list[Row]]:
        own = {
            table: frame[frame.index == site].drop(columns="site_id") for table, frame in self.tables.items()
        }
        return {table: rows_of(table, dict(frame.items())) for table, frame in own.items()}

    def listings(self, site: Hashable, units: UnitSystem) -> list[Listing]:
        found = []
        for table, rows in self.rows_at(site).items():
            if table is catalogue.PREDICTED_YIELD:
                found.append(_yield_listing(rows[0], self.options.intake, units))
            elif any(
                isinstance(value, float)
                for row in rows
                for name, value in row.items()
                if "percent" not in name
            ):
                brief = [row for row in rows if row.get("exceedance_percent", 50) in BRIEF_PERCENTS]
                found.append(listing(f"{table.title}, with 90% bands", table, brief, digits=_DIGITS))
        return found

    def charts(self, site: Hashable) -> list[Chart]:
        own = {table: frame[frame.index == site] for table, frame in self.tables.items()}
        charts = []
        if (months := own.get(catalogue.PREDICTED_MONTHLY)) is not None:
            charts.append(_month_chart(months))
        if (seasons := own.get(catalogue.PREDICTED_SEASONAL_LOW_FLOWS)) is not None:
            charts += season_charts(seasons.to_dict("records"), "90%")
        if (duration := own.get(catalogue.PREDICTED_YIELD_DURATION)) is not None:
            charts.append(_duration_chart(duration, "Flow taken", "taken_m3s", "m³/s"))
            charts.append(_duration_chart(duration, "Power", "power_kw", "kW"))
        if self.options.load:
            charts.append(loads.load_chart(self.load_curve(site), self.options.load.unit, "90% band"))
        return [chart for chart in charts if any(np.isfinite(one.y).any() for one in chart.series)]

    def load_curve(self, site: Hashable) -> pd.DataFrame:
        """Under the library's names, which carry no unit."""
        assert self.options.load
        names = with_units({name: name for name in ("allowable", *SIDES)}, self.options.load.unit)
        return self.tables[catalogue.PREDICTED_LOADS].loc[[site]].rename(columns=names)


def permit_figures(
    regime: SiteRegime, site_ids: pd.Series, options: PermitOptions, design_flows: Sequence[tuple[int, float]]
) -> PermitFigures:
    figures = PermitFigures(options, regime)
    if options.monthly or options.seasons:
        figures.findings += regime.findings
    if options.monthly:
        figures.tables[catalogue.PREDICTED_MONTHLY] = regime.by_month()
    if options.seasons:
        start, months = options.climatic_year_start, [season_months(name) for name in options.seasons]
        frames = [
            regime.low_flows(each, design_flows, start).assign(season=name)
            for name, each in zip(options.seasons, months, strict=True)
        ]
        figures.tables[catalogue.PREDICTED_SEASONAL_LOW_FLOWS] = pd.concat(frames).loc[site_ids.index]
        cut = [
            name
            for name, each in zip(options.seasons, months, strict=True)
            if Season.of(each, start).is_split
        ]
        figures.findings += [
            _about(f"Low flows of {name}", FREQUENCY_CODES["split_season"]()) for name in cut
        ]
    if options.intake:
        _add_yields(figures, regime, options.intake)
    if options.load:
        figures.tables[catalogue.PREDICTED_LOADS] = _load_rows(regime, options.load)
    for frame in figures.tables.values():
        frame.insert(0, "site_id", site_ids.loc[frame.index].to_numpy())
    return figures


def _about(subject: Any, finding: Finding) -> Finding:
    return reworded(finding, "{subject}. " + finding.template, subject=subject)


def _add_yields(figures: PermitFigures, regime: SiteRegime, options: IntakeOptions) -> None:
    rows: dict[Hashable, dict[str, Any]] = {}
    reasons: dict[str, Finding] = {}
    durations, counts = {}, Counter[str]()
    for place, site in enumerate(regime.curves.low_flows.index):
        try:
            intake = intake_of(options, partial(regime._quantile_at, place))
        except InputError as error:  # A capacity of Q90 can be zero at one site and not at the next.
            if len(regime.curves.mean) == 1:
                raise
            rows[site] = {"withheld": f"The intake cannot be sized here: {error}."}
            continue
        result = regime._yield_at(place, intake, options.dry_year, PERCENTS / 100)
        rows[site] = rule_of(intake) | _yield_row(result)
        durations[site] = result.duration.assign(exceedance_percent=PERCENTS).set_axis([site] * len(PERCENTS))
        reasons |= {finding.code: finding for finding in result.findings}
        counts.update(finding.code for finding in result.findings)
    figures.tables[catalogue.PREDICTED_YIELD] = pd.DataFrame.from_dict(rows, "index")
    if durations:
        figures.tables[catalogue.PREDICTED_YIELD_DURATION] = pd.concat(durations.values())
    for code, finding in reasons.items():
        where = phrase("At {count:count site}, predicted_yield.csv withholds figures", count=counts[code])
        figures.findings.append(_about(_named(finding) if len(rows) == 1 else where, finding))


def _yield_row(result: SiteYield) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, (estimate, *limits, _) in zip(result.figures.index, result.figures.to_numpy(), strict=True):
        row |= {
            name: estimate,
            **{limit_name(name, side): limit for side, limit in zip(SIDES, limits, strict=True)},
        }
    row["findings"] = " ".join(finding.code for finding in result.findings) or None
    row["withheld"] = " ".join(_about(_named(each), each).message for each in result.findings) or None
    return row


def _named(finding: Finding) -> str:
    names = finding.values["figures"]
    dry = ["the dry year"] if "dry_year_taken_m3s" in names and "dry_year_idle_days" in names else []
    others = [FIGURES[name].label.lower() for name in names if not (dry and name.startswith("dry_year"))]
    return f"Withheld: {'; '.join([*dry, *others])}"


def _load_rows(regime: SiteRegime, options: CriterionOptions) -> pd.DataFrame:
    rows = regime.allowable_loads(options.limit, options.unit, options.margin_share, loads.PERCENTS / 100)
    percents = (100 * rows.pop("exceedance")).round(6)
    zones = percents.map(dict(zip((100 * ZONE_MIDDLES).round(6), FLOW_CLASSES, strict=True)))
    columns = with_units({name: values.to_numpy() for name, values in rows.items()}, options.unit)
    return pd.DataFrame(
        {"exceedance_percent": percents.to_numpy(), "flow_class": zones.to_numpy(), **columns}, rows.index
    )


def _yield_listing(row: Row, options: IntakeOptions | None, units: UnitSystem) -> Listing:
    assert options
    title = f"Yield in a mean year and in the 1-in-{options.dry_year} dry year, with 90% bands"
    if not (cells := list(_yield_cells(row, units))):
        return Listing(title, [Shown("Withheld", [row["withheld"]])])
    labels = ("Figure", "Estimate", "Lower", "Upper")
    columns = [
        Shown(label, each, digits=_DIGITS)
        for label, each in zip(labels, zip(*cells, strict=True), strict=True)
    ]
    return Listing(f"{title}. {row['withheld']}" if row["withheld"] else title, columns)


def _yield_cells(row: Row, units: UnitSystem) -> Iterator[tuple[Any, ...]]:
    for column in (catalogue.intake.BYPASS, catalogue.intake.CAPACITY, *FIGURES.values()):
        if row.get(column.name) is not None:
            unit, factor = display_unit(column.unit, units)
            values = (
                row.get(name) for name in (column.name, *(limit_name(column.name, side) for side in SIDES))
            )
            shown = (value and (round(value, 1) if unit == "days" else value * factor) for value in values)
            yield f"{column.label} ({unit})", *shown


def _month_chart(months: pd.DataFrame) -> Chart:
    x, series = np.arange(12), []
    for name, label, colour in (("mean", "Mean", 0), ("q90", "Q90", 2)):
        flows, lower, upper = (months[f"{name}{side}_m3s"].to_numpy() for side in ("", "_lower", "_upper"))
        series += [
            Series(label, "line", x, flows, colour=colour),
            Series(f"{label}, 90% band", "band", x, lower, upper, colour),
        ]
    series.append(Series("Median", "dashed", x, months["q50_m3s"].to_numpy(), colour=1))
    flow = Axis("Discharge", "m³/s", "log" if months["q90_lower_m3s"].min() > 0 else "linear")
    return Chart(
        "Months", Axis("Month", categories=calendar.month_abbr[1:]), flow, series, "Over many years."
    )


def _duration_chart(rows: pd.DataFrame, label: str, name: str, unit: str) -> Chart:
    lower, upper = (rows[f"{side}_{name.rpartition('_')[2]}"].to_numpy() for side in SIDES)
    series = [
        Series("90% band", "band", PERCENTS, lower, upper),
        Series(label, "line", PERCENTS, rows[name].to_numpy()),
    ]
    return Chart(f"Duration of {label.lower()}", EXCEEDANCE_AXIS, Axis(label, unit), series)
