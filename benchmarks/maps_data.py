"""The layers that the map benchmark scores: real ones, made as a release makes them, and synthetic ones."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from tasks.core.errors import Withheld
from tasks.core.regional import MapLayer, RegionInput
from tasks.core.schema import Table
from tasks.core.subject import StationInput, Subject
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tasks.maps.outlines import state_outlines
from tasks.records.tables import DAILY_FLOW, DAILY_PRECIP, MONTHLY_PRECIP, STATIONS
from tasks.subjects.duration import subject as duration
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.precipitation import regional as regional_precipitation
from tasks.subjects.precipitation import subject as precipitation
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.ungaged import regional as regional_duration
from tasks.subjects.ungaged.options import UngagedOptions
from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM, unit_vectors

SAMPLE = Path(__file__).parent.parent / "flows" / "sample"

_NOAA_COLUMNS = {
    "mflag": "measurement_flag",
    "qflag": "quality_flag",
    "mdpr_mm": "multiday_mm",
    "dapr_days": "multiday_days",
}

Regions = Iterator[tuple[str, list[MapLayer]]]


def sample_regions() -> Regions:
    months = pd.read_parquet(SAMPLE / "colorado_monthly_precip.parquet")
    months["date"] = pd.to_datetime(months[["year", "month"]].assign(day=1))
    yield (
        "Colorado",
        _precipitation_layers(MONTHLY_PRECIP, months, _stations(SAMPLE / "colorado_stations.csv")),
    )
    flows = pd.read_parquet(SAMPLE / "virginia_daily_flow.parquet")
    flows = flows[pd.to_datetime(flows["date"]).dt.year == 2017]
    yield "Virginia", _flow_layers(flows, _stations(SAMPLE / "virginia_gauges.csv"))
    days = pd.read_parquet(SAMPLE / "carolinas_daily_precip.parquet").rename(columns=_NOAA_COLUMNS)
    flows = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet")
    rain = _precipitation_layers(DAILY_PRECIP, days, _stations(SAMPLE / "carolinas_rain_stations.csv"))
    yield "Carolinas", rain + _flow_layers(flows, _stations(SAMPLE / "carolinas_gauges.csv"))


def colorado_elevations() -> pd.Series:
    return _stations(SAMPLE / "colorado_stations.csv")["elevation_m"]


def reference_regions(folder: Path) -> Regions:
    days = pd.read_parquet(folder / "precipitation" / "daily_precip.parquet")
    totals = pd.read_parquet(folder / "precipitation" / "multiday_precip.parquet")
    totals = totals[totals["qflag"].fillna("") == ""][["station_id", "date", "mdpr_mm", "dapr_days"]]
    days = days.merge(totals, how="outer", on=["station_id", "date"]).rename(columns=_NOAA_COLUMNS)
    stations = _stations(folder / "precipitation" / "stations.csv")
    yield "Texas and the Carolinas", _precipitation_layers(DAILY_PRECIP, days, stations)
    yield "Texas", _precipitation_layers(DAILY_PRECIP, days, stations[stations["state"] == "TX"])
    flows = pd.read_parquet(folder / "streamflow" / "daily_flow.parquet")
    yield "National gauges", _flow_layers(flows, _stations(folder / "streamflow" / "gauges.csv"))


def continental_fields(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Real quantities that span the conterminous states, as longitude, latitude and value."""
    gauges = _stations(folder / "streamflow" / "gauges.csv")
    stations = _stations(folder / "precipitation" / "national_stations.csv")
    for name, table, column in (
        ("Basin precipitation", gauges, "precip_mm_yr"),
        ("Basin aridity", gauges, "aridity"),
        ("Basin elevation", gauges, "elev_mean_m"),
        ("Rain gauge elevation", stations, "elevation_m"),
    ):
        yield name, table[["longitude", "latitude"]].assign(value=table[column]).dropna()


def synthetic_continent(count: int, seed: int = 0) -> pd.DataFrame:
    """Stations over the conterminous states, half of them in clusters; a trend, and a rougher west."""
    random = np.random.default_rng(seed)
    scattered = random.uniform([-125, 25], [-67, 49], (3 * count, 2))
    clustered = scattered[random.integers(60, size=3 * count)] + random.normal(0, 0.6, (3 * count, 2))
    places = random.permutation(np.concatenate([scattered, clustered]))
    east, north = places[shapely.contains_xy(shapely.union_all([*state_outlines().values()]), *places.T)][
        :count
    ].T
    kilometres = EARTH_RADIUS_KM * unit_vectors(east, north)
    local = _waves(kilometres, 80, random) + 0.6 * random.normal(size=count)
    value = (
        32 + 0.6 * (north - 38) + 6 * _waves(kilometres, 700, random) + np.where(east < -104, 3, 1.2) * local
    )
    return pd.DataFrame({"longitude": east, "latitude": north, "value": value})


def _waves(kilometres: Floats, length_km: float, random: np.random.Generator) -> Floats:
    """A smooth random field of unit variance."""
    phases = kilometres @ random.normal(0, 1 / length_km, (3, 200)) + random.uniform(0, 2 * np.pi, 200)
    return np.cos(phases).sum(axis=1) / 10


def _stations(path: Path) -> pd.DataFrame:
    stations = pd.read_csv(path, dtype={"station_id": str})
    absent = [name for name in STATIONS.schema.names if name not in stations]
    return stations.join(STATIONS.conform(stations[["station_id"]])[absent]).set_index("station_id")


def _precipitation_layers(table: Table, records: pd.DataFrame, stations: pd.DataFrame) -> list[MapLayer]:
    options = PrecipitationOptions()
    tables = _analysed(
        precipitation.SUBJECT, options, table, records[records["station_id"].isin(stations.index)]
    )
    return list(
        regional_precipitation.regionalise(RegionInput({"precipitation": stations}, tables), options).layers
    )


def _flow_layers(flows: pd.DataFrame, gauges: pd.DataFrame) -> list[MapLayer]:
    options = DurationOptions()
    flows = flows.assign(discharge_m3s=flows["discharge_cfs"] * M3S_PER_CFS)
    gauges = gauges.assign(drainage_area_km2=gauges["drainage_area_sqmi"] * KM2_PER_MI2)
    tables = _analysed(duration.SUBJECT, options, DAILY_FLOW, flows)
    return regional_duration.map_layers(RegionInput({"streamflow": gauges}, tables), UngagedOptions())


def _analysed(
    analysis: Subject, options: Any, table: Table, records: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    results = {}
    for station, rows in records[records.columns.intersection(table.schema.names)].groupby("station_id"):
        with suppress(Withheld):
            results[station] = analysis.analyse(
                StationInput(str(station), {table.name: table.conform(rows)}), options
            )
    return {
        made.name: made.conform(
            pd.concat(
                pd.DataFrame(result.tables.get(made.name, {})).assign(station_id=station)
                for station, result in results.items()
            )
        )
        for made in analysis.tables
    }
