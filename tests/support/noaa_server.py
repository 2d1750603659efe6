"""A stand-in for NOAA's GHCN-Daily files, on either host. See ``loopback`` for faults and counts.

It is built from frames (a column in brackets is optional):

    stations   station_id, latitude, longitude, [name, state, elevation_m]
    daily      station_id, date, precip_mm, [mflag, qflag, sflag]
    multiday   station_id, date, mdpr_mm, dapr_days, [mflag, qflag, sflag]

``host`` is "ncei" (``/by_station/``) or "bucket" (``/csv.gz/by_station/`` and ``/csv/by_station/``). Neither
knows the other's paths; a "mirror" has both. ``written`` is the day on which the files were last written.
``set_day`` adds or revises a day. ``validators`` names the headers that make a request conditional.
"""

import gzip
import hashlib
import re
import time
from email.utils import formatdate, parsedate_to_datetime

import pandas as pd

from tests.support.loopback import LoopbackServer, Reply

_NCEI_FILE = r"/by_station/(\w{11})\.csv\.gz"
_BUCKET_FILES = (r"/csv\.gz/by_station/(\w{11})\.csv\.gz", r"/csv/by_station/(\w{11})\.csv")
_STATION_FILES = {"ncei": (_NCEI_FILE,), "bucket": _BUCKET_FILES, "mirror": (_NCEI_FILE, *_BUCKET_FILES)}
_BUCKET_HEADER = b"ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
_FLAGS = ["mflag", "qflag", "sflag"]


class NoaaServer(LoopbackServer):
    def __init__(
        self,
        stations,
        daily,
        *,
        multiday=None,
        validators=("ETag", "Last-Modified"),
        host="ncei",
        written=None,
    ):
        super().__init__()
        self.validators = validators
        self._station_files = _STATION_FILES[host]
        self._stations = stations.reindex(
            columns=["station_id", "latitude", "longitude", "elevation_m", "state", "name"]
        )
        elements = [_element(daily, "PRCP", daily["precip_mm"] * 10)]
        if multiday is not None:
            elements.append(_element(multiday, "MDPR", multiday["mdpr_mm"] * 10))
            elements.append(_element(multiday, "DAPR", multiday["dapr_days"]))
        self._rows = dict(iter(pd.concat(elements).groupby("station_id")))
        self._files = {}
        self._clock = int(pd.Timestamp(written).timestamp() if written else time.time() - 3600)

    def set_day(self, station, date, precip_mm):
        day = pd.DataFrame([{"station_id": station, "date": date}])
        rows = pd.concat([self._rows.get(station), _element(day, "PRCP", pd.Series([precip_mm * 10]))])
        self._rows[station] = rows.drop_duplicates(["date", "element"], keep="last")
        self._files = {path: file for path, file in self._files.items() if station not in path}
        self._files.pop("/ghcnd-inventory.txt", None)
        self._clock += 60

    def rebuild(self, daily):
        """Write every file anew from these days, as NOAA does each weekend."""
        self._rows = dict(iter(_element(daily, "PRCP", daily["precip_mm"] * 10).groupby("station_id")))
        self._files, self._clock = {}, int(time.time())

    def answer(self, request):
        if request.method != "GET":
            return Reply(405)
        if request.path not in self._files:
            if (content := self._content(request.path)) is None:
                return Reply(404, b"<html><body>Not Found</body></html>")
            self._files[request.path] = (content, self._clock)
        (body, rows), modified = self._files[request.path]
        headers = {
            "ETag": f'"{hashlib.sha256(body).hexdigest()[:16]}"',
            "Last-Modified": formatdate(modified, usegmt=True),
        }
        headers = {name: headers[name] for name in self.validators}
        if "ETag" in headers and "If-None-Match" in request.headers:
            unchanged = request.headers["If-None-Match"] == headers["ETag"]
        else:
            since = "Last-Modified" in headers and request.headers.get("If-Modified-Since")
            unchanged = since and parsedate_to_datetime(since).timestamp() >= modified
        return Reply(304, b"", headers) if unchanged else Reply(200, body, headers, rows)

    def _content(self, path):
        if path in ("/ghcnd-stations.txt", "/ghcnd-inventory.txt"):
            lines = list(self._station_lines() if "stations" in path else self._inventory_lines())
            return "".join(lines).encode(), len(lines)
        file = next(filter(None, (re.fullmatch(form, path) for form in self._station_files)), None)
        if not file or (rows := self._rows.get(file[1])) is None:
            return None
        text = rows.iloc[::-1].to_csv(header=False, index=False).encode()  # real files are unsorted too
        return gzip.compress(text, 1, mtime=0) if path.endswith(".gz") else _BUCKET_HEADER + text, len(rows)

    def _station_lines(self):
        for row in self._stations.fillna({"elevation_m": -999.9}).astype(object).fillna("").itertuples():
            line = f"{_place(row)} {row.elevation_m:6.1f} {row.state:2} {row.name:30.30}"
            yield f"{line:85}\n"

    def _inventory_lines(self):
        for row in self._stations.itertuples():
            yield f"{_place(row)} TMAX 1900 2020\n"
            if (rows := self._rows.get(row.station_id)) is not None:
                for element, dates in rows.groupby("element")["date"]:
                    yield f"{_place(row)} {element} {dates.min() // 10_000} {dates.max() // 10_000}\n"


def _place(row):
    return f"{row.station_id:11} {row.latitude:8.4f} {row.longitude:9.4f}"


def _element(frame, element, values):
    date = pd.to_datetime(frame["date"]).dt
    rows = frame.reindex(columns=["station_id", "date", "element", "value", *_FLAGS, "hour"])
    rows = rows.assign(date=date.year * 10_000 + date.month * 100 + date.day, element=element)
    return rows.assign(value=values.round().astype("Int64")).dropna(subset="value")
