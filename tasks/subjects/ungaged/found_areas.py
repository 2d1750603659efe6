"""Drainage areas for sites that give only a position, with what a reader needs to check them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import readable
from tasks.core.log import log
from tasks.core.schema import Column
from tasks.core.units import UnitSystem, display_unit
from tasks.sources.basins import FindStream, StreamPoint
from tsallis_models.ungaged.sites import AREA

FOUND_AREA = (
    Column("area_source", "text", "Area from", "given in the list of sites, or found in NHDPlus."),
    Column("stream_name", "text", "Stream", "The stream on which the area was found, if it has a name."),
    Column("snap_distance_m", "number", "Moved", "From the site's position to that stream.", "m"),
    Column("comid", "integer", "NHDPlus reach", "The id of that stream's reach in NHDPlus version 2."),
)

_FAR_M = 200
_NEAR_END_M = 50
_SMALL_KM2 = 5
_PROGRESS_EVERY = 25


def find_areas(sites: pd.DataFrame, find: FindStream) -> tuple[dict[Any, StreamPoint], dict[Any, str]]:
    """By row: the points that were found, and why the others were not."""
    points, problems = {}, {}
    for done, (row, latitude, longitude) in enumerate(sites[["latitude", "longitude"]].itertuples()):
        if done and done % _PROGRESS_EVERY == 0:
            log.info("Drainage areas: %d of %d sites", done, len(sites))
        try:
            points[row] = find(latitude, longitude)
        except SourceError as error:
            advice = "Run again later, or give the area." if error.retryable else "Give the area."
            problems[row] = f"No drainage area was found: {error}. {advice}"
    return points, problems


def with_found_areas(
    predictions: pd.DataFrame, points: dict[Any, StreamPoint], units: UnitSystem
) -> pd.DataFrame:
    """Add the columns of FOUND_AREA, and put doubts about the stream before a site's other warnings."""
    rows = [
        ("found", point.name, round(point.moved_m), point.reach.comid, " ".join(_doubts(point, units)))
        for point in points.values()
    ]
    names = [column.name for column in FOUND_AREA]
    found = pd.DataFrame(rows, list(points), [*names, "doubts"], dtype=object).reindex(predictions.index)
    warnings = found.pop("doubts").fillna("") + " " + predictions["warnings"].astype(object).fillna("")
    found = found.fillna({"area_source": "given"}).astype({"snap_distance_m": float, "comid": "Int64"})
    return predictions.assign(**found, warnings=[text.strip() or None for text in warnings])


def found_area_lines(sites: pd.DataFrame, points: dict[Any, StreamPoint], units: UnitSystem) -> list[str]:
    """For the terminal, a line for each site."""
    return [
        f"{sites.at[row, 'site_id']}: {_shown(sites.at[row, AREA], 'km²', units)} on "
        f"{point.name or 'an unnamed stream'}, {_distance(point, units)} from the position. "
        f"{' '.join(_doubts(point, units))}".strip()
        for row, point in points.items()
    ]


def _doubts(point: StreamPoint, units: UnitSystem) -> Iterator[str]:
    reach = point.reach
    to_end_m = 1000 * (reach.lengthkm or 0) * min(point.share_along, 1 - point.share_along)
    if point.moved_m > _FAR_M:
        yield (
            f"The site was moved {_distance(point, units)} to reach a mapped stream. "
            "If its own stream is too small to be mapped, the area is far too large."
        )
    elif reach.lengthkm and to_end_m < max(point.moved_m, _NEAR_END_M):
        yield "The site is near the end of a reach, where streams often join: check the stream."
    if point.area_km2 < _SMALL_KM2:
        yield "The area of so small a basin is rough at the stream network's scale of 1:100,000."
    if reach.divergence == 2:
        yield "The stream is a side channel, which carries only part of the flow from this area."
    if reach.ftype in ("CanalDitch", "Pipeline"):
        yield "The stream is a canal, ditch or pipeline, whose flow may not follow its drainage area."
    if reach.tidal == 1:
        yield "The stream is tidal here."


def _distance(point: StreamPoint, units: UnitSystem) -> str:
    unit, factor = display_unit("m", units)
    return f"{point.moved_m * factor:,.0f} {unit}"


def _shown(value: Any, si_unit: str, units: UnitSystem) -> str:
    unit, factor = display_unit(si_unit, units)
    return f"{readable(value * factor, 3)} {unit}"
