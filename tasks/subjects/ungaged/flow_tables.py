"""The tables of daily series, low flows and measurements at ungaged sites."""

from tasks.core.schema import Column, Table
from tasks.subjects.duration.tables import flow
from tasks.subjects.ungaged.tables import SITE_ID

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
