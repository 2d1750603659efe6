"""The tables that a batch of predictions writes."""

from tasks.core.schema import Column, Table
from tasks.records.tables import BASIN_PRECIP, DRAINAGE_AREA, LATITUDE, LONGITUDE
from tasks.subjects.duration.tables import flow, quantile

PERCENTS = (1, 2, 5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90, 95, 98, 99)
BAND_LEVEL = 0.9
DONOR_RANKS = (1, 2, 3)

_SITE_ID = Column("site_id", "text", "Site", "The id in the list of sites, or else the row's place in it.")
_LINE = Column("line", "integer", "Line", "The line or row of the list of sites.")


def _with_band(column: Column) -> tuple[Column, ...]:
    stem = column.name.removesuffix("_m3s")
    limits = (
        flow(f"{stem}_{side}", f"{column.label} {side}", f"The {side} limit of its 90% band.")
        for side in ("lower", "upper")
    )
    return (column, *limits)


def _donor(rank: int) -> tuple[Column, Column]:
    return (
        Column(f"gauge_{rank}", "text", f"Gauge {rank}", "One of the gauges that counted most, best first."),
        Column(f"gauge_{rank}_weight", "number", f"Weight {rank}", "Its weight in the curve's shape."),
    )


PREDICTIONS = Table(
    "predictions",
    "Predictions",
    "Flow duration at each site, in the order of the list.",
    (
        _SITE_ID,
        Column("name", "text", "Name", "The name in the list of sites."),
        _LINE,
        LATITUDE,
        LONGITUDE,
        DRAINAGE_AREA,
        BASIN_PRECIP,
        Column("precip_source", "text", "Its source", "given, or estimated from the region's rain stations."),
        Column("method", "text", "Method", "How the prediction was made."),
        Column("warnings", "text", "Warnings", "Why to trust this site's figures less."),
        *_with_band(flow("mean", "Mean", "Predicted mean flow.")),
        flow("annual_max", "Annual greatest", "Predicted mean of each year's greatest daily flow."),
        *(column for percent in PERCENTS for column in _with_band(quantile(percent, "Predicted"))),
        *(column for rank in DONOR_RANKS for column in _donor(rank)),
        Column("nearest_gauge_km", "number", "Nearest gauge", "Distance to the model's nearest gauge.", "km"),
    ),
)

BAD_ROWS = Table(
    "bad_rows",
    "Rows not predicted",
    "Rows of the list of sites that could not be used.",
    (_SITE_ID, _LINE, Column("problem", "text", "Problem", "The file, the place and the cause.")),
)
