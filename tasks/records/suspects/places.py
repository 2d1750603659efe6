"""Positions far from the rest, and the slip that may have put them there."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models.findings import Catalogue, Finding
from tsallis_models.spatial.sphere import distances_km, nearest, nearest_others, unit_vectors

_FEWEST_STATIONS = 4
_FAR_KM = 500
_HOME_KM = 300
# A site nearer than this may be meant, and is predicted with a warning.
_ABSURD_KM = 2000

CODES = Catalogue("Suspects among a region's stations")
_POSITION = CODES.add(
    "position",
    "grave",
    f"A station lies over {_FAR_KM} km from the rest, and is alone there or would come within {_HOME_KM} km "
    "if a sign were reversed or its coordinates swapped.",
    "{where} from the region's other stations.{slip}",
)
LISTED_TWICE = CODES.add(
    "listed_twice", "grave", "The station list describes one station twice, differently.", "{difference}"
)


def misplaced_stations(stations: pd.DataFrame) -> Iterator[tuple[str, Finding]]:
    places = stations[["latitude", "longitude"]].dropna()
    if len(places) < _FEWEST_STATIONS:
        return
    vectors = _vectors(places)
    middle = vectors[[np.argmin(np.linalg.norm(vectors - np.median(vectors, axis=0), axis=1))]]
    from_middle = distances_km(vectors, middle)[:, 0]
    radius = np.median(from_middle)
    is_core = from_middle <= max(_FAR_KM, 3 * radius)
    # A far group of stations is a second part of the region, unless one slip would bring it home.
    company = nearest_others(vectors, 2)[0][:, -1]
    for row in np.flatnonzero(~is_core):
        distance = nearest(vectors[is_core], vectors[[row]], 1)[0].item()
        latitude, longitude = places.iloc[row]
        hint = _likely_slip(latitude, longitude, vectors[is_core])
        is_alone = min(distance, company[row]) > max(_FAR_KM, 4 * radius)
        if is_alone or (hint and distance > _FAR_KM):
            station, where = places.index[row], _where(latitude, longitude, distance)
            yield station, _POSITION(station, where=where, slip=hint)


def misplaced_sites(sites: pd.DataFrame, gauges: pd.DataFrame) -> Iterator[tuple[int, str]]:
    """The index and the fault of each site that is too far from every gauge to be meant."""
    home = _vectors(gauges)
    distances = nearest(home, _vectors(sites), 1)[0][:, 0]
    far = sites[["latitude", "longitude"]].assign(distance=distances)[distances > _FAR_KM]
    for row, latitude, longitude, distance in far.itertuples():
        hint = _likely_slip(latitude, longitude, home)
        if hint or distance > _ABSURD_KM:
            advice = hint or " Check it, or use a region with gauges near it."
            yield row, f"{_where(latitude, longitude, distance)} from the nearest gauge.{advice}"


def _where(latitude: float, longitude: float, distance: float) -> str:
    return f"The position (latitude {latitude:g}, longitude {longitude:g}) is {distance:,.0f} km"


def mended_positions(latitude: Any, longitude: Any) -> dict[str, tuple[Any, Any]]:
    """Where a position would be without each common slip."""
    return {
        "the longitude's sign reversed": (latitude, -longitude),
        "the latitude's sign reversed": (-latitude, longitude),
        "both signs reversed": (-latitude, -longitude),
        "latitude and longitude swapped": (longitude, latitude),
        "latitude and longitude swapped and a sign reversed": (longitude, -latitude),
    }


def _likely_slip(latitude: float, longitude: float, home: np.ndarray) -> str:
    if latitude == longitude == 0:
        return " Zeros often stand for an unknown position."
    for slip, (north, east) in mended_positions(latitude, longitude).items():
        if (
            abs(north) <= 90
            and (distance := distances_km(unit_vectors([east], [north]), home).min()) < _HOME_KM
        ):
            return f" With {slip}, it would be {distance:,.0f} km away."
    return " Its latitude and longitude are the same number." if latitude == longitude else ""


def _vectors(places: pd.DataFrame) -> np.ndarray:
    return unit_vectors(places["longitude"], places["latitude"])
