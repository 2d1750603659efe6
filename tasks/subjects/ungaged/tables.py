"""The tables of the regional model, and those that a batch of predictions writes."""

import calendar
from collections.abc import Iterable
from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.records.tables import (
    BASIN_PRECIP,
    DRAINAGE_AREA,
    LATITUDE,
    LONGITUDE,
    PROVENANCE,
    STAGE,
    STATION_ID,
)
from tasks.report.release_tables import RIVER, STORAGE_DAYS
from tasks.subjects.duration.tables import LOG_ERROR, LOG_NSE, METHOD, NSE, flow, quantile
from tasks.subjects.rating.tables import RATED

AREA, PRECIP = DRAINAGE_AREA.name, BASIN_PRECIP.name
PERCENTS = (1, 2, 5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90, 95, 98, 99)
BAND_LEVEL = 0.9
DONOR_RANKS = (1, 2, 3)
LOW_FLOWS = ("1Q10", "7Q10", "7Q2", "30Q5", "harmonic_mean")

SITE_ID = Column("site_id", "text", "Site", "The id in the list of sites, or else the row's place in it.")
_LINE = Column("line", "integer", "Line", "The line or row of the list of sites.")


BASIN = (
    Column(
        "basin_match",
        "text",
        "Basin",
        "found in the atlas; too small for it; no_fit to a stream; or outside.",
    ),
    Column("atlas_segment", "integer", "Segment", "The river segment of the atlas that was matched."),
    Column("atlas_area_km2", "number", "Atlas area", "The area of that segment's basin.", "km²"),
    Column(
        "centroid_latitude", "number", "Centroid latitude", "Of the basin; without a match, of the site.", "°"
    ),
    Column("centroid_longitude", "number", "Centroid longitude", "Likewise.", "°"),
    Column("elev_m", "number", "Mean elevation", "Of the basin, from the atlas.", "m"),
    Column("slope_pct", "number", "Mean slope", "Of the basin's land, from the atlas.", "%"),
)
ON_RIVER = (
    Column(
        "upstream_gauge",
        "text",
        "Gauge upstream",
        "Of the region's gauges upstream, the one that drains most.",
    ),
    Column("downstream_gauge", "text", "Gauge downstream", "The first of the region's gauges downstream."),
    Column("regulated_gauge", "text", "Regulated upstream", "The largest regulated gauge upstream."),
)
FOUND_AREA = (
    Column("area_source", "text", "Area from", "given in the list of sites, or found in NHDPlus."),
    Column("stream_name", "text", "Stream", "The stream on which the area was found, if it has a name."),
    Column("snap_distance_m", "number", "Moved", "From the site's position to that stream.", "m"),
    Column("comid", "integer", "NHDPlus reach", "The id of that stream's reach in NHDPlus version 2."),
)
PLACE = (
    RIVER,
    STORAGE_DAYS,
    Column(
        "largest_dams", "text", "Largest dams", "Up to three of those upstream, from an inventory of dams."
    ),
    Column("dams_checked", "text", "Dams checked", "Where dams were looked for, and what was not checked."),
    Column("usgs_gauge", "text", "USGS gauge here", "One that is or was at about this position and area."),
)
ZERO_CHANCE = Column(
    "zero_7q10_chance",
    "number",
    "Chance that 7Q10 is zero",
    "From 0 to 1; empty without the national model.",
)
_CURVE = (
    flow(
        "curve_lower", "Curve: lower", "Q(p) = max(0, lower + (upper - lower) z^d), for p from 0.01 to 0.99."
    ),
    flow("curve_upper", "Curve: upper", "A term of that formula, and not the greatest flow."),
    Column("curve_entropy_index", "number", "Curve: m", "The Tsallis index; k = 1 - 1/m."),
    Column("curve_power", "number", "Curve: d", "The power of z."),
    Column("curve_rate", "number", "Curve: rate", "z = ((p + (1 - p) e^rate)^k - 1) / (e^(k rate) - 1)."),
    Column("curve_log_error", "number", "Curve: log error", "Of that curve against the predicted quantiles."),
)


def _with_band(column: Column) -> tuple[Column, ...]:
    stem = column.name.removesuffix("_m3s")
    limits = (
        flow(f"{stem}_{side}", f"{column.label} {side}", f"The {side} limit of its 90% band.")
        for side in ("lower", "upper")
    )
    return (column, *limits)


def low_flow_label(statistic: str) -> str:
    return "Harmonic mean" if statistic == "harmonic_mean" else statistic


def low_flow_stem(statistic: str) -> str:
    """Of its columns' names, as in the gauges' ``duration_summary``."""
    return statistic if statistic == "harmonic_mean" else f"low_{statistic.lower()}"


def _low_flow(statistic: str) -> tuple[Column, ...]:
    days, _, years = statistic.partition("Q")
    meaning = f"{days}-day, {years}-year low flow" if years else "harmonic mean flow"
    description = f"Predicted {meaning}; empty if too few gauges have ten complete years."
    return _with_band(flow(low_flow_stem(statistic), low_flow_label(statistic), description))


def _donor(rank: int) -> tuple[Column, Column]:
    return (
        Column(f"gauge_{rank}", "text", f"Gauge {rank}", "One of the gauges that counted most, best first."),
        Column(f"gauge_{rank}_weight", "number", f"Weight {rank}", "Its weight in the curve's shape."),
    )


UNGAGED_VALIDATION = Table(
    "ungaged_validation",
    "Skill at ungaged sites",
    "Each gauge predicted from the others as if it had no record. Scores are medians over the gauges.",
    (
        METHOD,
        Column("description", "text", "What it does", "The method in a line."),
        Column("used", "boolean", "Used", "Whether predictions use it unless told otherwise."),
        Column("gauges", "integer", "Gauges", "Gauges predicted."),
        NSE,
        LOG_NSE,
        LOG_ERROR,
        Column(
            "error_ratio", "number", "Against nearest", "Log error over that of the nearest-gauge method."
        ),
        Column("band_coverage", "number", "In 90% band", "Share of the observed quantiles inside the band."),
        Column("low_flow_coverage", "number", "Low flows in band", "The same for Q90, Q95, Q98 and Q99."),
    ),
)

UNGAGED_GAUGES = Table(
    "ungaged_gauges",
    "Gauges of the model for ungaged sites",
    "What the model knows of each gauge, and how well the others predict it by the method in use.",
    (
        STATION_ID,
        DRAINAGE_AREA,
        BASIN_PRECIP,
        Column("runoff_mm_yr", "number", "Runoff", "Mean flow as a depth over the drainage area.", "mm/yr"),
        Column("low_flow_mm_yr", "number", "Low flow", "Q95 as a depth over the drainage area.", "mm/yr"),
        LOG_ERROR,
        *BASIN,
        Column(
            "period_factor",
            "number",
            "Period factor",
            "Brings a short record's mean to the long records' period.",
        ),
    ),
)

UNGAGED_RATINGS = Table(
    "ungaged_ratings",
    "Ratings at ungaged sites",
    "A first guess at each section's rating, from no flow at its lowest stage to a flood at its highest.",
    (
        SITE_ID,
        STAGE,
        RATED,
        Column("published_m3s", "number", "Published", "Discharge by the published recipe, m = 3.", "m³/s"),
        Column("basis", "text", "Basis", "Where the flood came from, or why the site has no rating."),
    ),
)

PREDICTIONS = Table(
    "predictions",
    "Predictions",
    "Flow duration at each site, in the order of the list.",
    (
        SITE_ID,
        Column("name", "text", "Name", "The name in the list of sites."),
        _LINE,
        LATITUDE,
        LONGITUDE,
        DRAINAGE_AREA,
        BASIN_PRECIP,
        Column(
            "precip_source",
            "text",
            "Its source",
            "given, atlas, or estimated from the region's rain stations.",
        ),
        Column("method", "text", "Method", "How the prediction was made."),
        Column("warnings", "text", "Warnings", "Why to trust this site's figures less."),
        *_with_band(flow("mean", "Mean", "Predicted mean flow.")),
        flow("annual_max", "Annual greatest", "Predicted mean of each year's greatest daily flow."),
        *(column for percent in PERCENTS for column in _with_band(quantile(percent, "Predicted"))),
        *(column for rank in DONOR_RANKS for column in _donor(rank)),
        Column("nearest_gauge_km", "number", "Nearest gauge", "Distance to the model's nearest gauge.", "km"),
        *BASIN,
        *ON_RIVER,
        *_CURVE,
        *(column for statistic in LOW_FLOWS for column in _low_flow(statistic)),
        Column("measured_days", "integer", "Days measured", "Days whose measurements updated these figures."),
        Column("visit_advice", "text", "When to measure", "When one more measurement would help most."),
        *FOUND_AREA,
        *PLACE,
        Column("findings", "text", "Findings", "The codes of its warnings, separated by spaces."),
        ZERO_CHANCE,
    ),
)

BAD_ROWS = Table(
    "bad_rows",
    "Rows not predicted",
    "Rows of the list of sites that could not be used.",
    (SITE_ID, _LINE, Column("problem", "text", "Problem", "The file, the place and the cause.")),
)

_DATE = Column("date", "date", "Date", "The day, in the gauges' local time.")

DAILY_DESCRIPTIONS = {
    "default": "The predicted curve, read at the day's exceedance as kriged from many gauges",
    "qppq": "The predicted curve, read at the nearest gauge's exceedance",
    "nearest": "The nearest gauge, scaled by drainage area",
}

DAILY_VALIDATION = Table(
    "ungaged_daily_validation",
    "Skill of daily series at ungaged sites",
    "Each gauge's daily flows predicted from the others. Scores are medians, and 1 is perfect.",
    (
        Column("method", "text", "Method", "How the series is made."),
        Column("description", "text", "What it does", "The method in a line."),
        Column("gauges", "integer", "Gauges", "Gauges predicted: all, or 150 spread through the list."),
        Column("nse", "number", "NSE", "Nash-Sutcliffe efficiency of the daily flows."),
        Column("log_nse", "number", "Log-NSE", "The same of ln(Q + 0.01 mean), which weighs low flows."),
        Column("kge", "number", "KGE", "Kling-Gupta efficiency: of correlation, spread and mean together."),
    ),
)

LOW_FLOW_VALIDATION = Table(
    "ungaged_low_flow_validation",
    "Skill of low flows at ungaged sites",
    "Each gauge's design low flows predicted from the others. Errors are medians over the gauges.",
    (
        Column("statistic", "text", "Statistic", "An nQT, such as 7Q10, or the harmonic mean."),
        Column("gauges", "integer", "Gauges", "Gauges with ten complete climatic years."),
        Column("log_error", "number", "Log error", "The size of the error in ln(Q + 0.01 mean)."),
        Column("nearest_log_error", "number", "Nearest gauge", "The same for that gauge, scaled by area."),
        Column("error_ratio", "number", "Against nearest", "Log error over that of the nearest gauge."),
        Column("band_coverage", "number", "In 90% band", "Share of the gauges' own values inside the band."),
    ),
)

PREDICTED_DAILY = Table(
    "daily_flow",
    "Daily flow",
    "A series for each site over the gauges' period, in the order of the list.",
    (
        SITE_ID,
        Column("line", "integer", "Line", "The line or row of the list of sites."),
        _DATE,
        flow("discharge", "Discharge", "Predicted, or else measured; empty if no gauge reported that day."),
        Column("measured", "boolean", "Measured", "Whether the flow is a measurement at the site."),
        PROVENANCE,
    ),
)

MEASUREMENT_CHECKS = Table(
    "measurement_checks",
    "Measurements",
    "Each row of the table of measurements, and what became of it.",
    (
        SITE_ID,
        Column("line", "integer", "Line", "The line or row of the table of measurements."),
        _DATE,
        flow("discharge", "Measured", "The flow that was measured."),
        flow("expected", "Expected", "What the gauges and the site's updated curve give for that day."),
        Column("exceedance_percent", "number", "Exceedance", "Of that day's flow, from the gauges.", "%"),
        Column("used", "boolean", "Used", "Whether it updated the site's results."),
        Column("problem", "text", "Problem", "Why it was not used, with the file and the place."),
    ),
)


MONTH_STEMS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NATIONAL_COLUMNS = Table(
    "predictions (with no region)",
    "National predictions",
    "The national model adds these columns to the table predictions.",
    (
        *(
            column
            for stem, month in zip(MONTH_STEMS, calendar.month_name[1:], strict=True)
            for column in _with_band(flow(stem, month, f"Predicted mean flow in {month}."))
        ),
        Column("national_edition", "integer", "Edition", "Of the national model."),
    ),
)


def predictions_table(low_flows: Iterable[str], national: bool = False) -> Table:
    """PREDICTIONS, with columns for any further low flows, and for what the national model adds."""
    further = (
        column for statistic in low_flows if statistic not in LOW_FLOWS for column in _low_flow(statistic)
    )
    return replace(
        PREDICTIONS, columns=(*PREDICTIONS.columns, *further, *NATIONAL_COLUMNS.columns * national)
    )
