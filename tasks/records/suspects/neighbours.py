"""Checks of a region: each station's water against its own precipitation and against its neighbours'."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS, MM_PER_IN
from tasks.records.tables import BASIN_PRECIP, DRAINAGE_AREA
from tsallis_models.findings import Catalogue, Finding, Phrase, phrase
from tsallis_models.spatial.sphere import nearest_others, unit_vectors

# Millimetres a year over a square kilometre, for each m3/s.
_DEPTH_PER_FLOW = 365.25 * 86.4
_MOST_RUNOFF_MM_YR = 12_000
_NEIGHBOURS = 8
_FEWEST_NEIGHBOURS = 3
_CLOSE_KM = 75
# Where less runs off, rivers that lose nearly all their water are common.
_HUMID_MM_YR = 50

# Slips, by the factor that each puts on the depth.
_RUNOFF_SLIPS = {
    "flows in ft³/s were read as m³/s": 1 / M3S_PER_CFS,
    "flows in litres a second were read as m³/s": 1000,
    "flows in m³/s were read as ft³/s": M3S_PER_CFS,
    "an area in hectares was read as km²": 1 / 100,
    "an area in acres was read as km², or one in hectares as mi²": 1 / 250,
    "an area in acres was read as mi²": 1 / 640,
    "an area in m² was read as km²": 1e-6,
    "an area in mi² was read as km²": KM2_PER_MI2,
    "an area in km² was read as mi²": 1 / KM2_PER_MI2,
}
_RAIN_SLIPS = {
    "inches were read as millimetres": 1 / MM_PER_IN,
    "centimetres were read as millimetres": 0.1,
    "tenths of a millimetre were read as millimetres": 10,
    "millimetres were read as inches": MM_PER_IN,
}

CODES = Catalogue("Suspects among a region's stations")
_RUNOFF = CODES.add(
    "runoff",
    "warning",
    f"Runoff is twice or half that of all the {_NEIGHBOURS} nearest gauges, which agree and lie within "
    f"{_CLOSE_KM} km. It is grave at twice the precipitation, 8 times or a tenth of the neighbours' median, "
    f"or {_MOST_RUNOFF_MM_YR:,} mm a year.",
    "Runoff is {runoff:.3 in mm} a year from {area:.3 in km²}{against}.{slip} Check the units of its flows "
    "and drainage area, and whether water is diverted.",
)
_PRECIPITATION = CODES.add(
    "precipitation",
    "grave",
    "Yearly precipitation differs from the neighbours' median by a factor of 5, or of 8 for a gauge's basin.",
    "{what} is {depth:.3 in mm} a year, where its neighbours have {around:.3 in mm}.{slip} Check its unit.",
)


def odd_runoff(stations: pd.DataFrame, mean_m3s: pd.Series) -> Iterator[tuple[str, Finding]]:
    """Both arguments are indexed by station id."""
    runoff = (_DEPTH_PER_FLOW * mean_m3s / stations[DRAINAGE_AREA.name]).loc[lambda depth: depth > 0]
    precip = stations[BASIN_PRECIP.name].reindex(runoff.index)
    around = _neighbours(stations, runoff)
    ratio = runoff / around["middle"]
    # Precipitation that is itself in the wrong unit must not condemn an ordinary gauge.
    beyond_rain = (runoff > 2 * precip) & ~(ratio < 2)
    # A wet mountain among dry plains is real, so long as its precipitation could supply it.
    high = (ratio > 8) & (runoff > 4 * around["high"]) & ~(runoff < 0.8 * precip)
    low = (ratio < 1 / 10) & (runoff < around["low"] / 5)
    low &= (around["middle"] > _HUMID_MM_YR) | (runoff < around["low"] / 50)
    grave = beyond_rain | high | low | (runoff > _MOST_RUNOFF_MM_YR)
    # Square miles for square kilometres show only where close neighbours all agree.
    apart = (runoff > 2 * around["most"]) | (runoff < around["least"] / 2)
    apart &= (around["most"] < 1.6 * around["least"]) & (around["reach_km"] < _CLOSE_KM)
    for station in runoff.index[grave | apart]:
        finding = _RUNOFF(
            station,
            grave=grave[station],
            runoff=runoff[station],
            area=stations[DRAINAGE_AREA.name][station],
            against=_compared_with(precip[station], around["middle"][station]),
            slip=_likely_slip(ratio[station], _RUNOFF_SLIPS),
        )
        yield station, finding
    yield from odd_precipitation(stations, stations[BASIN_PRECIP.name], "The basin's precipitation", 8)


def odd_precipitation(
    stations: pd.DataFrame, depth_mm_yr: pd.Series, what: str = "Precipitation", factor: float = 5
) -> Iterator[tuple[str, Finding]]:
    depth = depth_mm_yr.dropna()
    around = _neighbours(stations, depth)
    ratio = depth / around["middle"]
    high = (ratio > factor) & (depth > 3 * around["high"])
    low = (ratio < 1 / factor) & (depth < around["low"] / 3)
    for station in depth.index[high | low]:
        slip, middle = _likely_slip(ratio[station], _RAIN_SLIPS), around["middle"][station]
        yield station, _PRECIPITATION(station, what=what, depth=depth[station], around=middle, slip=slip)


def _compared_with(precip: float, around: float) -> Phrase:
    clauses = {"precipitation is {precip:.3 in mm}": precip, "its neighbours have {around:.3 in mm}": around}
    known = " and ".join(clause for clause, depth in clauses.items() if depth > 0)
    return phrase(known and f", where {known}", precip=precip, around=around)


def _neighbours(stations: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """The range and quartiles of the values at each station's nearest others, and the farthest's distance."""
    places = stations.loc[values.index, ["longitude", "latitude"]].dropna()
    columns = ["least", "low", "middle", "high", "most", "reach_km"]
    if len(places) <= _FEWEST_NEIGHBOURS:
        return pd.DataFrame(np.nan, values.index, columns)
    distances, rows = nearest_others(unit_vectors(places["longitude"], places["latitude"]), _NEIGHBOURS)
    quartiles = np.quantile(values[places.index].to_numpy()[rows], [0, 0.25, 0.5, 0.75, 1], axis=1)
    return pd.DataFrame(np.column_stack([*quartiles, distances[:, -1]]), places.index, columns).reindex(
        values.index
    )


def _likely_slip(ratio: float, slips: dict[str, float]) -> str:
    if not 0 < ratio < np.inf:
        return ""
    misfit, slip = min((abs(np.log(ratio / factor)), slip) for slip, factor in slips.items())
    return f" That would follow if {slip}." if misfit < np.log(1.7) else ""
