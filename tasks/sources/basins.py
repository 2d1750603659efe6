"""From a position to its stream and drainage area: NLDI snaps it, and Fabric describes the reach."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import httpx
import numpy as np
import orjson
import shapely
from pydantic import BaseModel, Field

from tasks.core.errors import SourceError
from tasks.sources.budget import RequestBudget
from tasks.sources.endpoints import Endpoints
from tasks.sources.http import Reply, RequestFailed, Session
from tasks.sources.options import PullOptions
from tasks.sources.run import Progress
from tasks.sources.state import read_state
from tasks.store.files import write_json
from tasks.store.workspace import Workspace
from tsallis_models.spatial.sphere import distances_km, unit_vectors

ORIGIN = "basins"
# The lowest limits that have been reported for each service.
NLDI_REQUESTS_PER_HOUR = 800
FABRIC_REQUESTS_PER_HOUR = 300

_NLDI = "nldi/linked-data"
_FLOWLINES = "fabric/pygeoapi/collections/nhdflowline_network/items"

Parsed = TypeVar("Parsed", bound=BaseModel)
Percent = Annotated[float, Field(ge=0, le=100)]


class Snap(BaseModel, allow_inf_nan=False):
    """A point on a reach of NHDPlus V2. One of ``measure`` and ``percent_along`` says where."""

    comid: int
    longitude: float = Field(ge=-180, le=180)
    latitude: float = Field(ge=-90, le=90)
    measure: Percent | None = None
    """Runs upstream, from the reach's ``frommeas`` to its ``tomeas``."""
    percent_along: Percent = 0
    """From the reach's downstream end."""


class Reach(BaseModel, allow_inf_nan=False):
    """Fabric's attributes, under their own names. Areas are those at the downstream end."""

    comid: int
    gnis_name: str | None = None
    totdasqkm: float
    areasqkm: float
    frommeas: float
    tomeas: float
    lengthkm: float | None = None
    ftype: str | None = None
    divergence: float | None = None
    tidal: float | None = None


@dataclass(frozen=True)
class StreamPoint:
    reach: Reach
    moved_m: float
    share_along: float
    """Of the reach's length, from its downstream end."""

    @property
    def name(self) -> str | None:
        return (self.reach.gnis_name or "").strip() or None

    @property
    def area_km2(self) -> float:
        """The reach's own catchment is taken to drain evenly along it."""
        return self.reach.totdasqkm - max(self.reach.areasqkm, 0) * self.share_along


FindStream = Callable[[float, float], StreamPoint]
"""From latitude and longitude. Raises SourceError with the reason."""


@contextmanager
def finding_streams(
    workspace: Workspace, endpoints: Endpoints, options: PullOptions, progress: Progress
) -> Iterator[FindStream]:
    """Requests go one at a time, as NLDI fails under parallel ones. Replies never go out of date."""
    cache = workspace.cache(ORIGIN)
    session = partial(Session, base_url=endpoints.basins_url, progress=progress)
    nldi = RequestBudget(cache / "nldi-requests.json", NLDI_REQUESTS_PER_HOUR)
    fabric = RequestBudget(cache / "fabric-requests.json", FABRIC_REQUESTS_PER_HOUR)
    # Snapping fails for good at some points, and has outages of its own, so it is soon given up.
    impatient = options.model_copy(update={"retries": min(options.retries, 1)})
    with (
        session("NLDI", options=impatient, budget=nldi) as snapping,
        session("NLDI", options=options, budget=nldi) as catchments,
        session("Fabric", options=options, budget=fabric) as flowlines,
    ):

        def find(latitude: float, longitude: float) -> StreamPoint:
            path = cache / "points" / f"{latitude:.6f}_{longitude:.6f}.json"
            snap = _cached(path, Snap, partial(_snap_either_way, snapping, catchments, latitude, longitude))
            path = cache / "reaches" / f"{snap.comid}.json"
            reach = _cached(path, Reach, partial(describe_reach, flowlines, snap.comid))
            return stream_point(latitude, longitude, snap, reach)

        yield find


def stream_point(latitude: float, longitude: float, snap: Snap, reach: Reach) -> StreamPoint:
    share = snap.percent_along / 100
    if snap.measure is not None and reach.tomeas > reach.frommeas:
        share = min(max((snap.measure - reach.frommeas) / (reach.tomeas - reach.frommeas), 0), 1)
    given, snapped = unit_vectors([longitude], [latitude]), unit_vectors([snap.longitude], [snap.latitude])
    point = StreamPoint(reach, 1000 * distances_km(given, snapped).item(), share)
    if reach.ftype == "Coastline":
        raise SourceError("the land here drains to the coast, and not to a mapped stream", False)
    if point.area_km2 <= 0:
        raise SourceError(f"Fabric has no drainage area at this point of reach {reach.comid}", False)
    return point


def snap_to_stream(session: Session, latitude: float, longitude: float) -> Snap | None:
    """The stream close by, or else the one that is reached by running downhill."""

    def parse(features: list[Any]) -> Snap:
        (indexed,) = (each for each in features if each["properties"]["source"] == "indexed")
        (east, north), found = indexed["geometry"]["coordinates"][:2], indexed["properties"]
        return Snap(comid=found["comid"], longitude=east, latitude=north, measure=float(found["measure"]))

    return _ask(session, f"{_NLDI}/hydrolocation", _coords(latitude, longitude), parse)


def snap_within_catchment(session: Session, latitude: float, longitude: float) -> Snap | None:
    """The nearest point of the reach whose catchment holds the position."""

    def parse(features: list[Any]) -> Snap:
        (flowline,) = features
        scale = np.array([math.cos(math.radians(latitude)), 1])
        vertices = shapely.get_coordinates(shapely.geometry.shape(flowline["geometry"]))
        line = shapely.LineString(vertices[::-1] * scale)  # NHDPlus draws its lines downstream.
        share = line.project(shapely.Point(scale * (longitude, latitude)), normalized=True)
        east, north = line.interpolate(share, normalized=True).coords[0] / scale
        comid = flowline["properties"]["comid"]
        return Snap(comid=comid, longitude=east, latitude=north, percent_along=100 * share)

    return _ask(session, f"{_NLDI}/comid/position", _coords(latitude, longitude), parse)


def describe_reach(session: Session, comid: int) -> Reach:
    def parse(features: list[Any]) -> Reach:
        # A server that ignores the filter sends other reaches. Its link to a next page is always there.
        (own,) = (each["properties"] for each in features if int(each["properties"]["comid"]) == comid)
        return Reach.model_validate(own)

    if reach := _ask(session, _FLOWLINES, {"comid": str(comid), "f": "json"}, parse):
        return reach
    raise SourceError(f"Fabric does not have reach {comid}", False)


def _snap_either_way(snapping: Session, catchments: Session, latitude: float, longitude: float) -> Snap:
    try:
        snap = snap_to_stream(snapping, latitude, longitude)
    except RequestFailed as failure:
        if failure.status == 429 or failure.wait_s:
            raise
        snap = None
    if snap := snap or snap_within_catchment(catchments, latitude, longitude):
        return snap
    raise SourceError("NLDI has no stream here; it covers the conterminous United States", False)


def _coords(latitude: float, longitude: float) -> dict[str, str]:
    return {"coords": f"POINT({longitude:.6f} {latitude:.6f})"}


def _ask(
    session: Session, path: str, query: dict[str, str], parse: Callable[[list[Any]], Parsed]
) -> Parsed | None:
    """None where the service has nothing, which does not count towards its being down."""

    def accept(reply: Reply) -> Parsed | None:
        try:
            features = orjson.loads(reply.content)["features"]
            return parse(features) if features else None
        except (ValueError, LookupError, TypeError, AttributeError, shapely.errors.ShapelyError):
            raise RequestFailed(f"{session.name} sent a reply that is not the expected GeoJSON") from None

    with session.job():
        try:
            return session.request(httpx.URL(f"{session.base_url}/{path}", params=query), accept=accept)
        except RequestFailed as failure:
            if failure.status != 404:
                raise
    return None


def _cached(path: Path, kind: type[Parsed], fetch: Callable[[], Parsed]) -> Parsed:
    with suppress(ValueError):
        return kind.model_validate(read_state(path))
    fetched = fetch()
    write_json(path, fetched.model_dump())
    return fetched
