"""The rows of the predictions table."""

from typing import Any

import numpy as np
import pandas as pd

from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.ungaged.advice import visit_advice
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.tables import BAND_LEVEL, BASIN, DONOR_RANKS, ON_RIVER, PERCENTS, low_flow_stem
from tsallis_models.ungaged.flows.prediction import MEASUREMENT_FLAG_TEXT
from tsallis_models.ungaged.prediction import SITE_FLAG_TEXT, Prediction
from tsallis_models.ungaged.sites import AREA, PRECIP
from tsallis_models.ungaged.tsallis_curves import fit_tsallis_curves

_NAMES_AND_UNITS = {AREA: ("The drainage area", "km²"), PRECIP: ("Precipitation", "mm/yr")}


def predict_curves(sites: pd.DataFrame, model: UngagedModel, units: UnitSystem) -> pd.DataFrame:
    return predict_with_measurements(sites, model, units, None)[0]


def predict_with_measurements(
    sites: pd.DataFrame, model: UngagedModel, units: UnitSystem, measurements: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Also what became of each measurement."""
    given, sites = sites[PRECIP].notna(), sites.assign(**{PRECIP: model.rain.fill(sites)})
    result = model.flows.predict(sites, np.array(PERCENTS) / 100, measurements, level=BAND_LEVEL)
    source = given.map({True: "given", False: "estimated"}).where(sites[PRECIP].notna())
    basins = pd.DataFrame(index=sites.index) if result.basins is None else result.basins
    if PRECIP in basins and model.region.method == "default":
        source = source.mask(source.isna() & basins[PRECIP].notna(), "atlas")
        sites = sites.assign(**{PRECIP: basins[PRECIP]})
    columns: dict[str, Any] = {
        **{column.name: basins.get(column.name) for column in (*BASIN, *ON_RIVER)},
        "precip_source": source,
        "method": model.region.method,
        "warnings": _warnings(sites, result, model, units),
        "mean_m3s": result.mean,
        "mean_lower_m3s": result.mean_lower,
        "mean_upper_m3s": result.mean_upper,
        "annual_max_m3s": result.annual_max,
        "nearest_gauge_km": result.nearest_gauge_km,
        "measured_days": result.measured_days,
        "visit_advice": visit_advice(sites, result, model, units),
    }
    for ending, lows in (
        ("", result.low_flows),
        ("_lower", result.low_flows_lower),
        ("_upper", result.low_flows_upper),
    ):
        columns |= {f"{low_flow_stem(name)}{ending}_m3s": lows[name].to_numpy() for name in lows}
    for ending, flows in (("", result.discharge), ("_lower", result.lower), ("_upper", result.upper)):
        columns |= {
            f"q{percent}{ending}_m3s": column for percent, column in zip(PERCENTS, flows.T, strict=True)
        }
    curves = fit_tsallis_curves(np.array(PERCENTS) / 100, result.discharge, result.mean)
    columns |= {f"curve_{name}": values for name, values in curves.items()}
    ids_or_none = np.array([*model.region.gauges.index, None], dtype=object)
    for rank, donors, weights in zip(DONOR_RANKS, result.donors.T, result.donor_weights.T, strict=True):
        columns |= {f"gauge_{rank}": ids_or_none[donors], f"gauge_{rank}_weight": weights}
    described = sites[["site_id", "name", "line", "latitude", "longitude", AREA, PRECIP]]
    return described.join(pd.DataFrame(columns, index=sites.index)), result.measurements


def _warnings(sites: pd.DataFrame, result: Prediction, model: UngagedModel, units: UnitSystem) -> np.ndarray:
    raised, gauges = {}, model.region.to_frame()
    for name in (AREA, PRECIP, *model.region.attributes):
        raised[_range_warning(name, gauges[name], units)] = result.flags[f"{name}_out_of_range"]
    raised |= {text: result.flags[code] for code, text in SITE_FLAG_TEXT.items() if code in result.flags}
    raised[MEASUREMENT_FLAG_TEXT["measurements_disagree"]] = result.flags["measurements_disagree"]
    for name in model.region.attributes:
        raised[f"Predicted without the attributes, as {name} is not given."] = sites[name].isna().to_numpy()
    texts = np.full(len(sites), "", dtype=object)
    for text, holds in raised.items():
        texts[holds] += f" {text}"
    return np.array([text.lstrip() or None for text in texts], dtype=object)


def _range_warning(name: str, at_gauges: pd.Series, units: UnitSystem) -> str:
    subject, si_unit = _NAMES_AND_UNITS.get(name, (name, ""))
    unit, factor = display_unit(si_unit, units)
    span = f"{readable(at_gauges.min() * factor, 3)} to {readable(at_gauges.max() * factor, 3)} {unit}"
    return f"{subject} is outside the gauges' range ({span.strip()})."
