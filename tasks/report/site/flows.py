"""Which predicted flows a page shows, for a reach or for a site."""

import re
from typing import Any

import pandas as pd

from tasks.core.schema import Table
from tasks.core.units import UnitSystem, display_unit

_HEADLINE = re.compile(r"mean|q50|q90|.*7q10")
_LISTED_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)


def banded_flows(table: Table, frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The table's flows that have a 90% band and some values: the mean, the quantiles, then the others."""
    flows = []
    for column in table.columns:
        stem = column.name.removesuffix("_m3s")
        if f"{stem}_lower_m3s" in frame and frame[column.name].notna().any():
            quantile = re.fullmatch(r"q(\d+)", stem)
            flows.append(
                {
                    "stem": stem,
                    "label": "Mean flow" if stem == "mean" else column.label,
                    "meaning": column.description.partition(";")[0].rstrip(".") + ".",
                    "percent": quantile and int(quantile[1]),
                    "listed": quantile is not None and int(quantile[1]) in _LISTED_PERCENTS,
                    "headline": bool(_HEADLINE.fullmatch(stem)),
                }
            )
    return sorted(flows, key=lambda flow: (flow["stem"] != "mean", not flow["percent"]))


def unit_factors(units: UnitSystem) -> dict[str, tuple[str, float]]:
    """For each SI unit that a map uses: the unit shown, and the factor to it."""
    shown = {unit: display_unit(unit, units) for unit in ("m³/s", "km²", "mm/yr", "m")}
    return shown | {"km": ("mi", 1 / 1.609344) if units == "us" else ("km", 1.0)}
