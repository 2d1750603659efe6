"""Stand-ins for NLDI and Fabric, which share a host. The streams are synthetic.

The shapes are those of recorded replies; that of ``hydrolocation`` follows the server's source (nldi-py).
"""

import math
import re
from dataclasses import dataclass, field

import orjson

from tests.support.loopback import LoopbackServer, Reply

SNAP = "/nldi/linked-data/hydrolocation"
POSITION = "/nldi/linked-data/comid/position"
FLOWLINES = "/fabric/pygeoapi/collections/nhdflowline_network/items"
METRES_A_DEGREE = 111_195

_POINT = re.compile(r"POINT\((-?\d+(?:\.\d+)?) (-?\d+(?:\.\d+)?)\)")
_PARAMETERS = {SNAP: {"coords", "f"}, POSITION: {"coords", "f"}, FLOWLINES: {"comid", "f", "limit", "offset"}}
_CATCHMENT_HALF_WIDTH_M = 3000


@dataclass
class Stream:
    """A straight reach that flows south to its outlet. Its catchment is a strip on either side."""

    comid: int
    name: str
    latitude: float
    longitude: float
    total_km2: float
    local_km2: float = 4.0
    measures: tuple = (0.0, 100.0)
    attributes: dict = field(default_factory=dict)
    span_degrees = 0.02

    def holds(self, longitude, latitude):
        across_m = abs(longitude - self.longitude) * METRES_A_DEGREE * math.cos(math.radians(latitude))
        return across_m < _CATCHMENT_HALF_WIDTH_M and 0 <= latitude - self.latitude <= self.span_degrees

    @property
    def line(self):
        return [[self.longitude, self.latitude + self.span_degrees * share] for share in (1, 0.7, 0)]


DOCTORS_STREAM = Stream(1001, "Trial River", 35.64, -78.405, 2990.0)


class BasinServer(LoopbackServer):
    def __init__(self, streams=(DOCTORS_STREAM,)):
        super().__init__()
        self.streams = list(streams)

    def objection(self, request):
        query = request.query
        if request.method != "GET" or request.path not in _PARAMETERS:
            return f"{request.method} {request.path} is not offered"
        if unknown := set(query) - _PARAMETERS[request.path]:
            return f"{request.path} takes no {unknown}"
        if "X-Api-Key" in request.headers:
            return "the key is for another host"
        if request.path == FLOWLINES:
            return None if query.get("comid", "").isdecimal() else "comid must be one integer"
        point = _POINT.fullmatch(query.get("coords", ""))
        is_placed = point and abs(float(point[1])) <= 180 and abs(float(point[2])) <= 90
        return None if is_placed else "coords must be POINT(longitude latitude)"

    def answer(self, request):
        if objection := self.objection(request):
            return _problem(400, objection)
        if request.path == FLOWLINES:
            return self._flowlines(request.query)
        place = [float(number) for number in _POINT.fullmatch(request.query["coords"]).groups()]
        stream = next((each for each in self.streams if each.holds(*place)), None)
        if stream is None:
            return _problem(404, f"No catchment found at {request.query['coords']}")
        if request.path == POSITION:
            named = {"identifier": str(stream.comid), "source": "comid", "comid": str(stream.comid)}
            return _collection([_feature("LineString", stream.line, named)])
        low, high = stream.measures
        measure = low + (high - low) * (place[1] - stream.latitude) / stream.span_degrees
        indexed = {"source": "indexed", "type": "hydrolocation", "comid": stream.comid, "measure": measure}
        provided = {"source": "provided", "type": "point", "comid": "", "measure": ""}
        snapped = [stream.longitude, place[1]]
        return _collection([_feature("Point", snapped, indexed), _feature("Point", place, provided)])

    def _flowlines(self, query):
        if query.get("f") != "json":
            return Reply(200, b"<!doctype html>", {"Content-Type": "text/html"})
        matched = [stream for stream in self.streams if stream.comid == int(query["comid"])]
        features = [_flowline(stream) for stream in matched[int(query.get("offset", 0)) :]]
        onward = {"rel": "next", "href": f"{self.url}{FLOWLINES}?f=json&offset=1&comid={query['comid']}"}
        return _collection(features, numberReturned=len(features), numberMatched=len(matched), links=[onward])


def _flowline(stream):
    properties = {
        "comid": stream.comid,
        "gnis_name": stream.name,
        "lengthkm": stream.span_degrees * METRES_A_DEGREE / 1000,
        "ftype": "StreamRiver",
        "divergence": 0.0,
        "frommeas": stream.measures[0],
        "tomeas": stream.measures[1],
        "areasqkm": stream.local_km2,
        "totdasqkm": stream.total_km2,
        "divdasqkm": stream.total_km2,
        "tidal": 0.0,
        "maxelevraw": -9998.0,
    }
    return _feature("MultiLineString", [stream.line], properties | stream.attributes) | {"id": stream.comid}


def _feature(kind, coordinates, properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _collection(features, **more):
    body = orjson.dumps({"type": "FeatureCollection", "features": features, **more})
    return Reply(200, body, {"Content-Type": "application/geo+json"}, len(features))


def _problem(status, detail):
    body = orjson.dumps({"type": "about:blank", "status": status, "detail": detail})
    return Reply(status, body, {"Content-Type": "application/problem+json"})
