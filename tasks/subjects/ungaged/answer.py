"""What ``tsallis predict --at`` prints for one site."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown
from tasks.core.units import KM2_PER_MI2, UnitSystem
from tasks.readers.quantities import number_and_unit, quantity
from tasks.subjects.ungaged.charts import curve_chart
from tasks.subjects.ungaged.found_areas import find_areas
from tasks.subjects.ungaged.measurements import Measurements
from tasks.subjects.ungaged.predictions import EACH_FINDING
from tasks.subjects.ungaged.predictor import Predictor
from tasks.subjects.ungaged.sites import SiteList
from tasks.subjects.ungaged.tables import AREA, BAD_ROWS, DONOR_RANKS, MONTH_STEMS, PRECIP, ZERO_CHANCE
from tsallis_models.atlas.places import nearby_streams
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tasks.sources.basins import FindStream, StreamPoint
    from tasks.subjects.load.samples import Samples

_PRINTED_PERCENTS = (1, 10, 25, 50, 75, 90, 95, 99)
_DEGREES = r"([-+]?(?:\d+\.?\d*|\.\d+))\s*°?\s*"
_POSITION = re.compile(rf"\(?\s*{_DEGREES}([NS]?)\s*[,;\s]\s*{_DEGREES}([EW]?)\s*\)?", re.IGNORECASE)
# The bands are tens of percent wide, so more digits would mislead.
_DIGITS = 3
_AREA_LIMITS = (1e-6, 7.5e6)


def position_of(text: str) -> tuple[float, float]:
    """From "38.1,-78.75" or "38.1N 78.75W"."""
    if not (found := _POSITION.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))):
        raise InputError(f"--at {text}: write latitude and longitude in decimal degrees, such as 38.1,-78.75")
    latitude, longitude = (
        -abs(float(number)) if side.upper() in ("S", "W") else float(number)
        for number, side in (found.group(1, 2), found.group(3, 4))
    )
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"--at {text}: is no place on Earth. The latitude comes first, as in 38.1,-78.75")
    return latitude, longitude


def area_of(text: str, unit: str | None = None) -> float:
    """In km2. ``unit`` serves for a bare number."""
    try:
        area = quantity(text if number_and_unit(text)[1] else f"{text}{unit or ''}", "km2")
    except ValueError as error:
        raise InputError(f"--area: {error}") from None
    if not _AREA_LIMITS[0] <= area <= _AREA_LIMITS[1]:
        raise InputError(f"--area {text}: no stream drains such an area")
    return area


def site_at(
    position: tuple[float, float], area: float | None, predictor: Predictor, find_stream: FindStream | None
) -> SiteList:
    """Without an ``area``, it is asked of ``find_stream``."""
    site = {
        "site_id": _named(position),
        "name": None,
        "line": 1,
        "latitude": position[0],
        "longitude": position[1],
    }
    unknown = [PRECIP, *(predictor.regional.region.attributes if predictor.regional else ())]
    sites = pd.DataFrame([site | {AREA: area or 1.0, **dict.fromkeys(unknown, np.nan), EACH_FINDING: ()}])
    found: dict[Any, StreamPoint] = {}
    faults = dict(predictor.unfit(sites))
    if area is None and find_stream and not faults:
        found, faults = find_areas(sites, find_stream)
        sites.loc[list(found), AREA] = [point.area_km2 for point in found.values()]
    if faults:
        raise InputError(faults[0])
    return SiteList(sites, BAD_ROWS.conform({}), (), found)


def streams_answer(position: tuple[float, float], predictor: Predictor, units: UnitSystem) -> Answer:
    """For a site whose area is not known yet."""
    site_at(position, None, predictor, None)
    streams = nearby_streams(*position, predictor.dams)
    advice = "Give the site's drainage area, as in --area 25mi2, or add --find-area to ask USGS for it."
    if streams.empty:
        raise InputError(f"The atlas has no stream near {_named(position)}. {advice}")
    unit, km = ("mi", KM2_PER_MI2**0.5) if units == "us" else ("km", 1.0)
    listing = Listing(
        "Likeliest first. Each area is at the reach's lower end, and small streams are absent",
        [
            Shown("Reach", [str(segment) for segment in streams["segment"]]),
            Shown("River", streams["river"].fillna("no name known").tolist()),
            Shown("Drainage area", streams[AREA].tolist(), "km²"),
            Shown("To the middle of its land", (streams["distance_km"] / km).tolist(), unit, 2),
        ],
    )
    rows = streams.astype(object).where(streams.notna(), None).to_dict("records")
    data = {"latitude": position[0], "longitude": position[1], "streams": rows}
    return Answer(f"Streams near {_named(position)}", data, [Shown("For flows", advice)], [listing])


def site_answer(
    listed: SiteList,
    predictor: Predictor,
    measured: Measurements | None,
    units: UnitSystem,
    page: Path | None,
    samples: Samples | None = None,
) -> Answer:
    """Its data are the columns of ``predictions``, and the rows of any further tables that were asked for."""
    batch, table = predictor.predict(listed.sites, listed.found, measured, units), predictor.table
    own = batch.predictions.pop(EACH_FINDING).iloc[0]
    row = table.to_arrow(batch.predictions).to_pylist()[0]
    labels = {column.name: column.label for column in table.columns}
    lows = [name.removesuffix("_lower_m3s") for name in labels if re.fullmatch(r"low_\w+_lower_m3s", name)]
    stems = ["mean", *(f"q{percent}" for percent in _PRINTED_PERCENTS), *lows, "harmonic_mean"]
    listings = [
        _banded("Flows, with their 90% bands. Q95 is exceeded 95% of the time", "Flow", stems, row, labels),
        _banded("Monthly means", "Month", () if predictor.permits else MONTH_STEMS, row, labels),
    ]
    plain = Answer(
        f"Flows at {_named((row['latitude'], row['longitude']))}",
        row,
        [fact for fact in _facts(row, predictor, page) if fact.value not in (None, "")],
        [listing for listing in listings if listing.columns[0].value],
        charts=batch.charts.get(listed.sites.index[0]) or [curve_chart(batch.predictions.iloc[0])],
        findings=[*own, *predictor.findings, *predictor.findings_for(listed.sites), *batch.findings],
    )
    figures = predictor.permit_figures(listed.sites, measured)
    return figures.with_answer(plain, samples, units) if figures else plain


def _facts(row: dict[str, Any], predictor: Predictor, page: Path | None) -> list[Shown]:
    donors = [row[f"gauge_{rank}"] for rank in DONOR_RANKS]
    chance = row[ZERO_CHANCE.name]
    return [
        Shown("River", row["river"]),
        Shown("Drainage area", row[AREA], "km²"),
        Shown("Area found at a distance of", row["snap_distance_m"], "m"),
        Shown("Its reach in the atlas drains", row["atlas_area_km2"], "km²"),
        Shown("Precipitation", row["precip_mm_yr"], "mm/yr", _DIGITS),
        Shown(ZERO_CHANCE.label, None if chance is None else _percent(chance)),
        Shown("Gauges that counted most", ", ".join(filter(None, donors))),
        Shown("Days measured", row["measured_days"] or None),
        Shown("Basis", predictor.basis),
        Shown("Dams", row["dams_checked"]),
        Shown("To narrow the bands", row["visit_advice"]),
        Shown("Page", page and str(page)),
    ]


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _banded(
    title: str, heading: str, stems: Sequence[str], row: dict[str, Any], labels: dict[str, str]
) -> Listing:
    known = [stem for stem in stems if row.get(f"{stem}_m3s") is not None]
    sides = {"Estimate": "", "Lower": "_lower", "Upper": "_upper"}
    flows = (
        Shown(label, [row[f"{stem}{side}_m3s"] for stem in known], "m³/s", _DIGITS)
        for label, side in sides.items()
    )
    return Listing(title, [Shown(heading, [labels[f"{stem}_m3s"] for stem in known]), *flows])


def _named(position: tuple[float, float]) -> str:
    return ", ".join(np.format_float_positional(degrees, 6, trim="-") for degrees in position)
