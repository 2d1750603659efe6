"""When a visit to a site would help most."""

import calendar

import numpy as np
import pandas as pd

from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.ungaged.model import UngagedModel
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import FlowPrediction


def visit_advice(
    sites: pd.DataFrame, result: FlowPrediction, model: UngagedModel, units: UnitSystem
) -> np.ndarray | None:
    """A sentence for each site, in terms of a gauge that can be looked up before setting out."""
    if model.donors is None:
        return None
    gauge = result.donors[:, 0]
    if (gauge < 0).any():
        at = (unit_vectors(rows["longitude"], rows["latitude"]) for rows in (model.region.gauges, sites))
        gauge = nearest(next(at), next(at), 1)[1][:, 0]
    codes, cases = pd.MultiIndex.from_arrays([gauge, result.best_visit]).factorize()
    return np.array([_advice(model, row, flow, units) for row, flow in cases], object)[codes]


def _advice(model: UngagedModel, row: int, flow: str, units: UnitSystem) -> str:
    assert model.donors is not None
    gauge, (unit, factor) = model.region.gauges.iloc[row], display_unit("m³/s", units)
    q20, q30, q70, q80 = (readable(gauge[f"q{percent}_m3s"] * factor, 2) for percent in (20, 30, 70, 80))
    when, reads = {
        "low": (_season(model.donors.low_month[row]), f"at most {q80} {unit}"),
        "middle": ("", f"{q70} to {q30} {unit}"),
        "high": (_season(model.donors.high_month[row]), f"at least {q20} {unit}"),
    }[flow]
    return f"Measure at {flow} flow{when}, when gauge {gauge.name} reads {reads}."


def _season(middle: int) -> str:
    first, last = (calendar.month_name[(middle + step - 1) % 12 + 1] for step in (-1, 1))
    return f", most often from {first} to {last}"
