"""The agencies' real files: each is read, and checked against a plain parse, or refused for a reason."""

import csv
import gzip
import json

import numpy as np
import pandas as pd
import pytest

from tasks.records.read import read_daily_flow, read_gaugings, read_precipitation, read_stations
from tsallis_models.errors import InputError

CFS = 0.028316846592
FLOW, GAUGINGS, RAIN, SITES = read_daily_flow, read_gaugings, read_precipitation, read_stations


def rdb(path):
    rows, names = [], []
    for line in path.read_text().splitlines():
        if line.startswith("agency_cd"):
            names = line.split("\t")
        elif line.startswith("USGS"):
            rows.append(dict(zip(names, line.split("\t"), strict=False)))
    return rows


def reply(path):
    document = json.loads(path.read_text())
    return document.get("response", {}).get("body", document)


def features(path):
    return [feature["properties"] for feature in reply(path).get("features", [reply(path)])]


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def rdb_flows(path):
    cells = (
        cell for row in rdb(path) for name, cell in row.items() if name.endswith(("_00060_00003", "dv_va"))
    )
    return [float(cell) * CFS for cell in cells if cell]


def waterml_flows(path):
    values = {
        (series["name"], value["dateTime"]): float(value["value"]) * CFS
        for series in reply(path)["value"]["timeSeries"]
        for value in series["values"][0]["value"]
        if series["name"].endswith("00060:00003") and value["value"] != "-999999"
    }
    return list(values.values())


def measured_flows(path):
    return [
        float(row["discharge_va"]) * CFS for row in rdb(path) if row["discharge_va"] and row["gage_height_va"]
    ]


def dly_depths(path):
    lines = [line for line in path.read_text().splitlines() if line[17:21] == "PRCP"]
    days = [line[start : start + 8] for line in lines for start in range(21, 269, 8)]
    return [int(day[:5]) / 10 for day in days if day[:5] != "-9999" and day[6] == " "]


def by_station_depths(path):
    rows = csv.reader(gzip.decompress(path.read_bytes()).decode().splitlines())
    return [int(row[3]) / 10 for row in rows if row[2] == "PRCP" and not row[5]]


def column(name, factor, rows):
    return lambda path: [float(row[name]) * factor for row in rows(path) if row[name]]


def rdb_latitudes(path):
    return list({row["site_no"]: float(row["dec_lat_va"]) for row in rdb(path)}.values())


def feature_latitudes(path):
    return [feature["geometry"]["coordinates"][1] for feature in reply(path).get("features", [reply(path)])]


def results(path):
    return [{name: str(value) for name, value in row.items()} for row in reply(path)["results"]]


def daily_means(path):
    """The first day has gaps of four hours, the next three are whole, and the last stops at 14:00."""
    readings = reply(path)["value"]["timeSeries"][0]["values"][0]["value"]
    flows = pd.Series({pd.Timestamp(one["dateTime"]): float(one["value"]) * CFS for one in readings})
    first = flows[:"2019-01-25 00:00"]
    days = (first.index - first.index[0]) / pd.Timedelta(days=1)
    return [np.trapezoid(first[first > 0], days[first > 0]), *flows.resample("D").mean()[1:4]]


# The first pattern that fits a file gives its reader, and the values to expect or the reason to refuse.
EXPECTED = [
    ("*peaks*", FLOW, "annual peaks"),
    ("*rating*", GAUGINGS, "a rating table"),
    ("dv_*.rdb", FLOW, rdb_flows),
    ("dv_*.json|waterservices_dv.txt|daily_dupe.json", FLOW, waterml_flows),
    ("mult_flags.json", FLOW, daily_means),
    ("mult*.json", FLOW, "no daily mean discharge"),
    ("daily_items-*|daily_0*", FLOW, column("value", CFS, features)),
    ("ogc_daily.csv", FLOW, column("value", CFS, table)),
    ("measurements_*|field_fixture.rdb", GAUGINGS, measured_flows),
    ("site_empty.rdb", SITES, "no rows"),
    ("site_*|*_sites.txt|*_site.txt", SITES, rdb_latitudes),
    ("monitoring_location_*|monitoring-locations_item*", SITES, feature_latitudes),
    (
        "nothing_avail.json|*_collection.json|*_schema.json|*_queryables.json|*_fixtures.json",
        FLOW,
        "no records",
    ),
    ("*.dly", RAIN, dly_depths),
    ("*.csv.gz", RAIN, by_station_depths),
    ("cdo_order_metric_*", RAIN, column("PRCP", 1, table)),
    ("cdo_order_standard_*", RAIN, column("PRCP", 25.4, table)),
    ("access_*", RAIN, column("PRCP", 0.1, table)),
    ("cdo_v2_data_*", RAIN, column("value", 0.1, results)),
    ("cdo_v2_stations_*", SITES, column("latitude", 1, results)),
    (
        "ghcnd-stations_*",
        SITES,
        lambda path: [float(line.split()[1]) for line in path.read_text().splitlines()],
    ),
    ("*_SNOW_*|readme*|ghcnd-states.txt|ghcnd-version.txt", RAIN, "has no (precip|date) column"),
    ("*_error_*", RAIN, "error reply"),
]
VALUES = {FLOW: "discharge_m3s", GAUGINGS: "discharge_m3s", RAIN: "precip_mm", SITES: "latitude"}


def test_every_raw_file(reference_data):
    paths = [path for path in (reference_data / "raw").rglob("*") if path.is_file()]
    paths = [path for path in paths if path.parent.name not in ("basins", "dams", "openapi")]
    assert paths
    for path in paths:
        read, expected = next(rule for names, *rule in EXPECTED if any(map(path.match, names.split("|"))))
        if isinstance(expected, str):
            with pytest.raises(InputError, match=expected):
                read(path)
        else:
            values = sorted(read(path).frame[VALUES[read]].dropna())
            assert values and values == pytest.approx(sorted(expected(path)), rel=1e-9), path.name


def test_known_days(reference_data):
    multiday = RAIN(reference_data / "raw/noaa/US1MNHS0006.csv.gz").frame.set_index("date")
    assert multiday.loc["2013-04-10", "precip_mm"] == 52.8
    assert multiday.loc["2013-04-09", ["multiday_mm", "multiday_days"]].tolist() == [7.4, 5]
    failed = RAIN(reference_data / "raw/noaa/USC00389469_1982.dly").frame.set_index("date").loc["1982-06-03"]
    assert failed["reported_mm"] == 1016 and pd.isna(failed["precip_mm"])
