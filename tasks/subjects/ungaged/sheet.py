"""What the printed sheets of a site or a reach say of the model behind them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.core.formatting import counted
from tasks.core.rounding import significant
from tasks.core.units import UnitSystem, display_unit
from tasks.report.site.cells import plain
from tasks.report.site.ground import Box, within
from tasks.subjects.ungaged.model import DESCRIPTIONS, UngagedModel
from tasks.subjects.ungaged.tables import AREA, low_flow_stem
from tsallis_models.atlas.gazetteer import usgs_gauges
from tsallis_models.findings import warnings_of

_DIGITS = 5
_GAUGE_MARGIN_DEGREES = 1.0
_LIMITS = (
    "The figures describe those years, and not a changed climate or land use. Dams, diversions and springs "
    "count only as far as the gauges' records show them."
)
_NATIONAL = (
    "The national model of tsallis-water, from the basin's area, climate, terrain and soils, corrected by "
    "what USGS gauges nearby show. It learned mostly from little-disturbed basins in about 1980 to 2014. "
    "It holds no gauge's own flows, so there are no donors to name and no gauge to scale by area: a region "
    "gives both. The figures do not describe a changed climate or land use, nor dams, diversions or springs."
)


def regional_sheet(model: UngagedModel, records: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    """``records`` has any ``name``, ``first_date`` and ``last_date`` of the gauges, by station id."""
    region, factor = model.region, display_unit("m³/s", units)[1]
    flows = region.gauges.filter(regex=r"^(mean|q\d+)_m3s$").rename(columns=lambda name: name[:-4])
    flows = flows.join(region.gauge_low_flows.rename(columns=low_flow_stem))
    known = records.reindex(index=region.gauges.index, columns=["name", "first_date", "last_date"])
    first, last = (pd.to_datetime(known[name]).dt.strftime("%Y") for name in ("first_date", "last_date"))
    years = (region.gauges["n_days"] / 365.25).round().clip(1).map(lambda n: counted(int(n), "year"))
    gauges = _gauges(region.gauges.assign(name=known["name"]), units)
    gauges["record"] = (first + "-" + last + ", " + years).fillna(years).tolist()
    return {
        "has_flows": True,
        "gauges": gauges | {stem: significant(flows[stem] * factor, _DIGITS) for stem in flows},
        "cautions": warnings_of(model.findings, units),
        "method": list(_method(model)),
    }


def national_sheet(home: Box, units: UnitSystem) -> dict[str, Any]:
    """With the gauges of GAGES-II, all of which have daily records."""
    gauges = usgs_gauges().dropna(subset="dams")
    near = gauges[within(gauges, home, _GAUGE_MARGIN_DEGREES)]
    return {"has_flows": False, "gauges": _gauges(near, units), "cautions": [], "method": [_NATIONAL]}


def _gauges(gauges: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    return {
        "id": gauges.index.tolist(),
        "name": plain(gauges["name"]),
        "latitude": gauges["latitude"].tolist(),
        "longitude": gauges["longitude"].tolist(),
        "area": significant(gauges[AREA] * display_unit("km²", units)[1], _DIGITS),
    }


def _method(model: UngagedModel) -> Iterator[str]:
    region = model.region
    gauges = counted(len(region.gauges), "gauge")
    yield f"{DESCRIPTIONS[region.method]}, from {gauges} with records of {model.period}."
    if region.national is not None and region.method == "default":
        yield (
            f"The starting point is the national model, edition {region.national.edition}, which counts for "
            "more the further off the gauges are."
        )
    for skill in model.skill:
        if skill["method"] == region.method and pd.notna(skill["band_coverage"]):
            yield (
                f"With each gauge hidden in turn, the 90% bands held {skill['band_coverage']:.0%} of the "
                "observed duration flows."
            )
    lows = model.donors.low_flow_skill if model.donors else []
    is_scored = any(skill["used"] and skill["method"] == region.method for skill in model.skill)
    for skill in lows if is_scored else ():
        if skill["statistic"] == "7Q10" and pd.notna(skill["log_error"]):
            yield (
                f"They held {skill['band_coverage']:.0%} of the 7Q10s. Their median error in "
                f"ln(Q + 0.01 mean) was {skill['log_error']:.2f}, against "
                f"{skill['nearest_log_error']:.2f} for the scaled gauge."
            )
    yield _LIMITS
