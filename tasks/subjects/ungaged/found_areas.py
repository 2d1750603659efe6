"""Drainage areas for sites that give only a position, with what a reader needs to check them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import readable
from tasks.core.log import log
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.ungaged.predictions import with_findings
from tasks.subjects.ungaged.tables import AREA, FOUND_AREA
from tsallis_models.findings import Catalogue, Finding, warnings_of

if TYPE_CHECKING:  # It loads an HTTP client, which most predictions do without.
    from tasks.sources.basins import FindStream, StreamPoint

_FAR_M = 200
_NEAR_END_M = 50
_SMALL_KM2 = 5
_PROGRESS_EVERY = 25

CODES = Catalogue("Drainage areas that were looked up")
_MOVED = CODES.add(
    "moved_to_stream",
    "warning",
    f"The nearest mapped stream is over {_FAR_M} m from the site.",
    "The site was moved {moved:.0 in m} to reach a mapped stream. "
    "If its own stream is too small to be mapped, the area is far too large.",
)
_NEAR_END = CODES.add(
    "near_confluence",
    "warning",
    f"The end of the reach is within {_NEAR_END_M} m, or nearer than the site was moved.",
    "The site is near the end of a reach, where streams often join: check the stream.",
)
_SMALL = CODES.add(
    "rough_area",
    "warning",
    f"The area is under {_SMALL_KM2} km².",
    "The area of so small a basin is rough at the stream network's scale of 1:100,000.",
)
_SIDE_CHANNEL = CODES.add(
    "side_channel",
    "warning",
    "NHDPlus marks the reach as the minor branch of a divergence.",
    "The stream is a side channel, which carries only part of the flow from this area.",
)
_CANAL = CODES.add(
    "canal",
    "warning",
    "NHDPlus marks the reach as man-made.",
    "The stream is a canal, ditch or pipeline, whose flow may not follow its drainage area.",
)
_TIDAL = CODES.add("tidal_reach", "warning", "NHDPlus marks the reach as tidal.", "The stream is tidal here.")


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
    rows = [("found", point.name, round(point.moved_m), point.reach.comid) for point in points.values()]
    names = [column.name for column in FOUND_AREA]
    found = pd.DataFrame(rows, list(points), names, dtype=object).reindex(predictions.index)
    found = found.fillna({"area_source": "given"}).astype({"snap_distance_m": float, "comid": "Int64"})
    place_of = predictions.index.get_loc
    doubts = [(doubt, [place_of(row)]) for row, point in points.items() for doubt in _doubts(point)]
    return with_findings(predictions.assign(**found), doubts, units, first=True)


def found_area_lines(sites: pd.DataFrame, points: dict[Any, StreamPoint], units: UnitSystem) -> list[str]:
    """For the terminal, a line for each site."""
    return [
        f"{sites.at[row, 'site_id']}: {_shown(sites.at[row, AREA], 'km²', units)} on "
        f"{point.name or 'an unnamed stream'}, {_distance(point, units)} from the position. "
        f"{' '.join(warnings_of(_doubts(point), units))}".strip()
        for row, point in points.items()
    ]


def _doubts(point: StreamPoint) -> Iterator[Finding]:
    reach = point.reach
    to_end_m = 1000 * (reach.lengthkm or 0) * min(point.share_along, 1 - point.share_along)
    if point.moved_m > _FAR_M:
        yield _MOVED(moved=point.moved_m)
    elif reach.lengthkm and to_end_m < max(point.moved_m, _NEAR_END_M):
        yield _NEAR_END()
    if point.area_km2 < _SMALL_KM2:
        yield _SMALL()
    if reach.divergence == 2:
        yield _SIDE_CHANNEL()
    if reach.ftype in ("CanalDitch", "Pipeline"):
        yield _CANAL()
    if reach.tidal == 1:
        yield _TIDAL()


def _distance(point: StreamPoint, units: UnitSystem) -> str:
    unit, factor = display_unit("m", units)
    return f"{point.moved_m * factor:,.0f} {unit}"


def _shown(value: Any, si_unit: str, units: UnitSystem) -> str:
    unit, factor = display_unit(si_unit, units)
    return f"{readable(value * factor, 3)} {unit}"
