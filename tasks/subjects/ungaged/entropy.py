"""Regionalised entropy: each gauge's M, and the laws of drainage area (Singh 2016, 12.6 and 12.7)."""

import pandas as pd

from tasks.core.schema import Column, Table
from tasks.records.tables import DRAINAGE_AREA, STATION_ID
from tasks.subjects.ungaged.tables import AREA
from tsallis_models.ungaged.entropy import area_laws, mean_ratio, published_parameter

_QUANTITIES = {
    "annual_min_m3s": "Mean annual least flow",
    "mean_m3s": "Mean flow",
    "annual_max_m3s": "Mean annual greatest flow",
    "published_parameter": "Entropy parameter M, as published",
    "entropy_index": "Entropy index m",
}

REGIONAL_ENTROPY = Table(
    "regional_entropy",
    "Entropy against drainage area",
    "Each gauge's entropy parameter M, and what the region's law of drainage area gives for it.",
    (
        STATION_ID,
        DRAINAGE_AREA,
        Column(
            "mean_ratio", "number", "Ratio r", "(mean - annual least) / (annual greatest - annual least)."
        ),
        Column("published_parameter", "number", "M", "2.246 - 4.891 r (Singh 2016, Eq. 12.35)."),
        Column("parameter_from_area", "number", "M from area", "By the law in area_laws."),
        Column("entropy_index", "number", "Entropy index m", "Of the gauge's fitted curve."),
    ),
)

AREA_LAWS = Table(
    "area_laws",
    "Laws of drainage area",
    "Each quantity as a A^b, with the area A in km² and flows in m³/s whatever units the report shows.",
    (
        Column("quantity", "text", "Quantity", "Its column name."),
        Column("description", "text", "What it is", "The quantity in words."),
        Column("gauges", "integer", "Gauges", "Those at which it is above zero; a law needs four."),
        Column("coefficient", "number", "a", "The value at 1 km²."),
        Column("exponent", "number", "b", "The power of the area."),
        Column("exponent_error", "number", "Error of b", "Its standard error, if gauges were independent."),
        Column("r2", "number", "R²", "Of the logarithms, in the fit."),
        Column(
            "held_out_r2", "number", "Held-out R²", "With each gauge left out; near 0, area tells nothing."
        ),
        Column(
            "error_factor", "number", "Typical factor", "Median factor by which a gauge left out is missed."
        ),
    ),
)


def entropy_tables(gauges: pd.DataFrame) -> list[tuple[Table, pd.DataFrame]]:
    """``gauges`` has the model's columns, ``station_id`` and ``entropy_index``."""
    ratio = mean_ratio(gauges)
    gauges = gauges.assign(mean_ratio=ratio, published_parameter=published_parameter(ratio))
    laws = area_laws(gauges, list(_QUANTITIES))
    coefficient, exponent = laws.loc["published_parameter", ["coefficient", "exponent"]]
    return [
        (REGIONAL_ENTROPY, gauges.assign(parameter_from_area=coefficient * gauges[AREA] ** exponent)),
        (AREA_LAWS, laws.assign(quantity=laws.index, description=list(_QUANTITIES.values()))),
    ]
