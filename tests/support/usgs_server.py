"""A stand-in for the USGS Water Data API. See ``loopback`` for faults and counts.

It allows only what ``usgs_description`` does, and is built from frames shaped like the bundled sample
(a column in brackets is optional):

    stations   station_id, latitude, longitude, [name, state, huc8, drainage_area_sqmi, site_type]
    daily      station_id, date, discharge_cfs, [approval, qualifiers ("ESTIMATED,ICE"), series_id,
               and of the series: sublocation, description, primary (True or False)]
    gaugings   station_id, time (taken as UTC), stage_ft, discharge_cfs,
               [quality, control, chan_width_ft, chan_area_sqft, chan_velocity_fps]
    ratings    station_id, stage_ft, discharge_cfs

``set_day(s)``, ``delete_day`` and ``add_gaugings`` change what it serves. ``ignore`` names query parameters
to disregard, and ``link_base`` is the address written into next links and rating links. ``cancel`` ends
queries as the service ends slow ones; so does naming more stations than ``most_stations`` in one.
Once ``used_this_hour`` is set, that one count is held against the ceiling of each kind of request.
"""

import math
import re
import uuid
from datetime import UTC, datetime
from urllib.parse import urlencode

import orjson
import pandas as pd
import pyarrow as pa

from tests.support import usgs_description as description
from tests.support import usgs_features as features
from tests.support.loopback import LoopbackServer, Reply

_COLLECTION = re.compile(r"/ogcapi/v1/collections/([a-z-]+)/(items|schema)")
_RATING_FILE = re.compile(r"/stac-files/ratings/USGS\.(\d+)\.exsa\.rdb")
_CONTROLS = {"limit", "offset", "properties", "skipGeometry", "f", "lang"}
_CATALOGUE = "/stac/v0/search"
_CEILINGS = {"ogcapi": 1000, "stac": 4000, "stac-files": 10_000}
_CANCELLED = {"code": "InvalidQuery", "description": "Long running query has been cancelled."}


class UsgsServer(LoopbackServer):
    def __init__(self, stations, *, daily=None, gaugings=None, ratings=None, page_size=50_000, ignore=()):
        super().__init__()
        self.page_size, self.ignore, self.link_base = page_size, set(ignore), None
        self.ratings_updated = features.LONG_AGO
        self.most_stations = math.inf
        self.used_this_hour = None
        self._ratings = {} if ratings is None else dict(iter(ratings.groupby("station_id")))
        self._ratings = {features.full_id(station): rows for station, rows in self._ratings.items()}
        self._tables = {
            "monitoring-locations": features.locations(stations),
            "daily": features.daily_values(daily),
            "field-measurements": features.readings(gaugings),
            "channel-measurements": features.channels(gaugings),
        }
        self._describe_series()

    def _describe_series(self):
        self._tables["combined-metadata"] = features.series(*list(self._tables.values())[:3])

    def cancel(self, *, match="", after=0, times=1):
        reply = _json(_CANCELLED)
        self.fail(400, match=match, after=after, times=times, headers=reply.headers, body=reply.body)

    def set_day(self, station, date, discharge_cfs, **columns):
        """Add or revise a day, as modified now. ``columns`` are the optional ones of ``daily``."""
        day = {"station_id": station, "date": date, "discharge_cfs": discharge_cfs, **columns}
        self.delete_day(station, date, columns.get("series_id"))
        self._append("daily", features.daily_values(pd.DataFrame([day]), _now()))

    def set_days(self, daily):
        """Add or revise many days of single series, as modified now. The series' periods follow."""
        self._append("daily", features.daily_values(daily, _now()))
        self._tables["daily"] = self._tables["daily"].drop_duplicates(["time_series_id", "time"], keep="last")
        self._describe_series()

    def delete_day(self, station, date, series_id=None):
        rows = self._tables["daily"]
        gone = (rows["monitoring_location_id"] == features.full_id(station)) & (rows["time"] == str(date))
        self._tables["daily"] = rows[~(gone & (rows["time_series_id"] == series_id) if series_id else gone)]

    def add_gaugings(self, gaugings):
        self._append("field-measurements", features.readings(gaugings, _now()))
        self._append("channel-measurements", features.channels(gaugings, _now()))

    def stations_asked(self, match):
        """Every station id in the first pages of these requests, as often as it was sent."""
        queries = [r.query for r in self.requests if r.mentions(match) and "offset" not in r.query]
        return [station for query in queries for station in query["monitoring_location_id"].split(",")]

    def objection(self, request):
        if request.path == _CATALOGUE and description.too_long_for_catalogue(request.target):
            return f"the ratings catalogue takes URLs of up to {description.LONGEST_CATALOGUE_URL} characters"
        if request.path.startswith("/ogcapi/v0/"):
            return "version 0 of the API closes in June 2027"
        route = _COLLECTION.fullmatch(request.path)
        if route and route[1] in self._tables and route[2] == "items":
            invalid = description.invalid(route[1], request.query, _body_lists(request))
            return invalid or description.misread(route[1], request.query)
        return None

    def answer(self, request):
        if self.used_this_hour is None:
            return self._answer(request)
        self.used_this_hour += 1
        ceiling = _CEILINGS.get(request.path.split("/")[1], 1000)
        reply = self._answer(request) if self.used_this_hour <= ceiling else Reply(429)
        left = max(ceiling - self.used_this_hour, 0)
        reply.headers |= {"X-RateLimit-Limit": ceiling, "X-RateLimit-Remaining": left}
        return reply

    def _answer(self, request):
        if request.path == _CATALOGUE and description.too_long_for_catalogue(request.target):
            return Reply(403, b"<html><h1>403 Forbidden</h1></html>", {"Content-Type": "text/html"})
        if request.target.count("USGS-") + request.body.count(b"USGS-") > self.most_stations:
            return _json(_CANCELLED, 400)
        if request.path == _CATALOGUE:
            return self._catalogue(request.query["filter"])
        if (file := _RATING_FILE.fullmatch(request.path)) and f"USGS-{file[1]}" in self._ratings:
            return Reply(body=features.rating_file(self._ratings[f"USGS-{file[1]}"]))
        route = _COLLECTION.fullmatch(request.path)
        if not route or route[1] not in self._tables:
            return _json({"code": "NotFound", "description": "Collection not found"}, 404)
        table = self._tables[route[1]]
        if route[2] == "schema":
            names = sorted(description.allowed(route[1], "properties"))
            return _json({"type": "object", "properties": {name: {"type": "string"} for name in names}})
        try:
            if invalid := description.invalid(route[1], request.query, _body_lists(request)):
                raise ValueError(invalid)
            return self._items(request, route[1], table)
        except (KeyError, ValueError) as error:
            return _json({"code": "InvalidParameterValue", "description": str(error)}, 400)

    def _append(self, collection, rows):
        self._tables[collection] = pd.concat([self._tables[collection], rows], ignore_index=True)

    def _items(self, request, collection, rows):
        lists = description.allowed(collection, "lists")
        query = {name: value for name, value in request.query.items() if name not in self.ignore}
        for name in sorted(query.keys() - _CONTROLS, key=lambda name: name != "monitoring_location_id"):
            rows = rows[_matches(rows, name, query[name], name in lists)]
        for name, values in _body_lists(request).items():
            rows = rows[rows[name].isin(values)]
        first = int(query.get("offset", 0))
        after = first + min(int(query.get("limit", 10)), self.page_size)
        # The service promises no order.
        page = _features(rows.iloc[::-1].iloc[first:after], query, collection)
        links = [{"rel": "self", "href": self.url + request.target}]
        if after < len(rows):
            target = f"{request.path}?{urlencode(request.query | {'offset': after})}"
            links.append({"rel": "next", "href": (self.link_base or self.url) + target})
        elif first:  # A last page may link back to the first, by an empty cursor.
            again = {name: value for name, value in request.query.items() if name != "offset"}
            links.append(
                {"rel": "next", "href": f"{self.url}{request.path}?{urlencode(again | {'cursor': ''})}"}
            )
        return _collection(page, links)

    def _catalogue(self, cql):
        base = f"{self.link_base or self.url}/stac-files/ratings"
        items = [
            {
                "type": "Feature",
                "id": f"{station}.exsa.rdb",
                "properties": {
                    "monitoring_location_id": station,
                    "file_type": "exsa",
                    "datetime": self.ratings_updated,
                },
                "assets": {"data": {"href": f"{base}/{station.replace('-', '.')}.exsa.rdb"}},
            }
            for station in re.findall(r"'(USGS-\d+)'", cql)
            if station in self._ratings
        ]
        if "file_type" in self.ignore or "file_type" not in cql:
            daily = {
                "type": "Feature",
                "properties": {},
                "assets": {"data": {"href": f"{base}/daily.parquet"}},
            }
            items += [daily | {"id": station} for station in re.findall(r"'(USGS-\d+)'", cql)]
        return _collection(items, [])


def _body_lists(request):
    clauses = orjson.loads(request.body)["args"] if request.body else ()
    return {clause["args"][0]["property"]: clause["args"][1] for clause in clauses}


def _matches(rows, name, value, is_list):
    if name == "bbox":
        west, south, east, north = map(float, value.split(","))
        return rows["longitude"].between(west, east) & rows["latitude"].between(south, north)
    if name == "filter":
        if not (like := re.fullmatch(r"(\w+) LIKE '(\d+)%'", value)):
            raise ValueError(f"unsupported filter {value}")
        return rows[like[1]].str.startswith(like[2])
    if name in ("time", "last_modified"):
        # ISO text in UTC sorts as its times do; "~" sorts after any of it.
        low, high = (bound.strip("Z.") for bound in value.split("/"))
        low = low[:10] if name == "time" else low
        return (rows[name] >= low) & (rows[name] <= f"{high}~")
    return rows[name].isin(value.split(",") if is_list else [value])


def _features(rows, query, collection):
    every = rows.columns.intersection(list(description.allowed(collection, "properties")))
    table = rows.reindex(columns=query["properties"].split(",") if "properties" in query else every)
    if "value" in table:
        table = table.assign(value=table["value"].astype("str").str.removesuffix(".0"))
    properties = pa.Table.from_pandas(table, preserve_index=False, nthreads=1).to_pylist()
    for row in properties if "qualifier" in table else ():
        row["qualifier"] = row["qualifier"] and row["qualifier"].split(",")
    points = [None] * len(rows)
    if "longitude" in rows and query.get("skipGeometry") != "true":
        points = [
            None if pd.isna(x) else {"type": "Point", "coordinates": [x, y]}
            for x, y in zip(rows["longitude"], rows["latitude"], strict=True)
        ]
    batch = uuid.uuid4()  # row ids are not stable at the service either
    ids = rows["id"] if "id" in rows else (f"{batch}-{n}" for n in range(len(rows)))
    return [
        {"type": "Feature", "id": key, "properties": row, "geometry": point}
        for key, row, point in zip(ids, properties, points, strict=True)
    ]


def _collection(items, links):
    body = {"type": "FeatureCollection", "features": items, "numberReturned": len(items), "links": links}
    return _json(body, rows=len(items))


def _json(body, status=200, rows=0):
    return Reply(status, orjson.dumps(body), {"Content-Type": "application/json; charset=utf-8"}, rows)


def _now():
    return datetime.now(UTC).isoformat(timespec="microseconds")
