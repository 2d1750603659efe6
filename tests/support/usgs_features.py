"""Plain tables, turned into the properties of the Water Data API's collections."""

import pandas as pd
from dataretrieval.codes.states import to_state

LONG_AGO = "2020-01-01T00:00:00.000000+00:00"

_JOINED_WORDS = r"^(Ice|Debris|Vegetation)([A-Z])"
"""Older files say IceCover where the service says Ice - Cover."""
_OF_SERIES = ["time_series_id", "sublocation_identifier", "web_description", "primary"]
_GAUGING_COLUMNS = ["station_id", "time", "stage_ft", "discharge_cfs"]
_CHANNEL_COLUMNS = {"width": "chan_width_ft", "area": "chan_area_sqft", "velocity": "chan_velocity_fps"}


def full_id(station):
    return station if "-" in station else f"USGS-{station}"


def locations(stations):
    return pd.DataFrame(
        {
            "monitoring_location_id": stations["station_id"].map(full_id),
            "id": stations["station_id"].map(full_id),
            "agency_code": "USGS",
            "monitoring_location_name": stations.get("name"),
            "state_name": _column(stations, "state").map(to_state, na_action="ignore"),
            "hydrologic_unit_code": _column(stations, "huc8") + "0101",
            "site_type_code": _column(stations, "site_type").fillna("ST"),
            "time_zone_abbreviation": "EST",
            "drainage_area": stations.get("drainage_area_sqmi"),
            "contributing_drainage_area": None,
            "altitude": None,
            "longitude": stations["longitude"],
            "latitude": stations["latitude"],
        }
    )


def daily_values(daily, modified=LONG_AGO):
    if daily is None:
        daily = pd.DataFrame(columns=["station_id", "date", "discharge_cfs"], dtype="str")
    stations = daily["station_id"].astype("category").map(full_id).astype("str")
    return pd.DataFrame(
        {
            "monitoring_location_id": stations,
            "time_series_id": _column(daily, "series_id").fillna("series-" + stations),
            "parameter_code": "00060",
            "statistic_id": "00003",
            "time": pd.to_datetime(daily["date"]).astype("date32[pyarrow]").astype("str"),
            "value": daily["discharge_cfs"],
            "unit_of_measure": "ft^3/s",
            "approval_status": _column(daily, "approval").fillna("Approved"),
            "qualifier": _column(daily, "qualifiers"),
            "sublocation_identifier": _column(daily, "sublocation"),
            "web_description": _column(daily, "description"),
            "primary": pd.Series("Primary", daily.index).where(
                daily.get("primary", pd.Series(True, daily.index))
            ),
            "last_modified": modified,
        }
    )


def readings(gaugings, modified=LONG_AGO):
    """Three rows a gauging: its discharge, its stage, and a gauge reading that is not its stage."""
    visits = _visits(gaugings, modified)
    gaugings, time = visits.pop("source"), visits["time"]
    visits |= {"time": time.str[:10], "time_of_day": time.str[11:], "qualifier": None}
    visits |= {"year": time.str[:4].astype(int), "approval_status": "Approved"}
    flow = {"reading_type": "Discharge", "parameter_code": "00060", "unit_of_measure": "ft^3/s"}
    control = _column(gaugings, "control").str.replace(_JOINED_WORDS, r"\1 - \2", regex=True)
    flow |= {"measurement_rated": gaugings.get("quality"), "control_condition": control}
    stage = {"reading_type": "MeanGageHeight", "parameter_code": "00065", "unit_of_measure": "ft"}
    kinds = [
        flow | {"value": gaugings["discharge_cfs"]},
        stage | {"value": gaugings["stage_ft"]},
        stage | {"value": gaugings["stage_ft"] + 0.5, "reading_type": "ReferencePrimary"},
    ]
    return pd.concat([pd.DataFrame(visits | kind) for kind in kinds], ignore_index=True)


def channels(gaugings, modified=LONG_AGO):
    visits = _visits(gaugings, modified)
    gaugings = visits.pop("source")
    numbers = {name: _column(gaugings, column) for name, column in _CHANNEL_COLUMNS.items()}
    numbers["flow"] = gaugings["discharge_cfs"].astype("str")
    units = {"width": "ft", "area": "ft^2", "velocity": "ft/s", "flow": "ft^3/s"}
    frame = pd.DataFrame(
        visits
        | {"measurement_number": gaugings.index.astype("str"), "channel_name": "main"}
        | {f"channel_{name}": values.fillna("") for name, values in numbers.items()}
        | {f"channel_{name}_unit": unit for name, unit in units.items()}
    )
    return frame[frame["channel_area"] != ""]


def series(places, daily, field):
    """Combined metadata: a row for each daily series, and one for each station's gaugings."""
    spans = [
        rows.groupby(keys, dropna=False)["time"].agg(begin="min", end="max").reset_index().assign(**kind)
        for rows, keys, kind in (
            (daily, ["monitoring_location_id", *_OF_SERIES], {"data_type": "Daily values"}),
            (field, ["monitoring_location_id"], {"data_type": "Field measurements"}),
        )
    ]
    known = pd.concat(spans)
    known[["begin", "end"]] = known[["begin", "end"]].astype("str") + "T05:00:00+00:00"
    frame = places.merge(known, how="left").fillna({"data_type": "Daily values"})
    statistic = frame["data_type"].map({"Daily values": "00003"})
    ids = frame.pop("time_series_id").astype("str").fillna("other-" + frame["id"])
    return frame.assign(id=ids, parameter_code="00060", statistic_id=statistic, last_modified=LONG_AGO)


def rating_file(rating):
    head = '# //FILE TYPE="NWIS RATING"\n# //RATING ID="1.0" TYPE="STGQ" NAME="stage-discharge"\n'
    head += "INDEP\tSHIFT\tDEP\tSTOR\n16N\t16N\t16N\t1S\n"
    rows = (f"{row.stage_ft:.2f}\t0.00\t{row.discharge_cfs:.2f}\t\n" for row in rating.itertuples())
    return (head + "".join(rows)).encode()


def _visits(gaugings, modified):
    if gaugings is None:
        gaugings = pd.DataFrame(columns=_GAUGING_COLUMNS)
    stations = gaugings["station_id"].map(full_id).astype("str")
    time = pd.to_datetime(gaugings["time"], format="ISO8601", utc=True).dt.strftime("%Y-%m-%dT%H:%M:%S+00:00")
    return {
        "source": gaugings,
        "monitoring_location_id": stations,
        "field_visit_id": "visit-" + stations + "-" + time,
        "time": time,
        "last_modified": modified,
    }


def _column(frame, name):
    return frame.get(name, pd.Series(None, frame.index, dtype="str")).astype("str")
