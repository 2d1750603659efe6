"""How many mistakes put into real records are questioned, and how many untouched records.

python -m benchmarks.suspects DATA_FOLDER [--list]     --list prints what is said of untouched records
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from benchmarks import suspects_loggers as loggers
from benchmarks import suspects_mistakes as mistakes
from benchmarks.duration_data import SAMPLE, report, verdict
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS, M_PER_FT
from tasks.records.suspects.region import question_region
from tasks.records.suspects.station import find_suspects, long_term_mean
from tsallis_models.rating import check_logger

MOST_STATIONS_SPOILED = 120
LEAST_PERCENT = 90
# Untouched stations that the last release questioned.
QUESTIONED_BEFORE = {
    "CAMELS": 11,
    "Virginia": 2,
    "Lake Erie": 0,
    "CAMELS, two years": 7,
    "Daily rain": 1,
    "Monthly rain": 0,
    "Gaugings": 0,
}

Records = dict[str, pd.DataFrame]


def read(path: Path) -> pd.DataFrame:
    return pq.read_table(path).to_pandas(date_as_object=False)


def by_station(frame: pd.DataFrame, columns: list[str]) -> Records:
    return {name: rows[columns].reset_index(drop=True) for name, rows in frame.groupby("station_id")}


def station_list(path: Path) -> pd.DataFrame:
    stations = pd.read_csv(path, dtype={"station_id": str}, index_col="station_id")
    if "drainage_area_sqmi" in stations:
        stations["drainage_area_km2"] = stations["drainage_area_sqmi"] * KM2_PER_MI2
    return stations.reindex(columns=["latitude", "longitude", "drainage_area_km2", "precip_mm_yr"])


def flows(path: Path) -> Records:
    rows = read(path)
    return by_station(rows.assign(discharge_m3s=rows["discharge_cfs"] * M3S_PER_CFS), ["date", mistakes.FLOW])


def daily_rain(path: Path) -> Records:
    """Without the values that failed NOAA's own checks, as after cleaning."""
    rows = read(path)
    return by_station(rows[rows["qflag"].fillna("").str.strip() == ""], ["date", mistakes.RAIN])


def monthly_rain(path: Path) -> Records:
    rows = read(path)
    return by_station(
        rows.assign(date=pd.to_datetime(rows[["year", "month"]].assign(day=1))), ["date", mistakes.RAIN]
    )


def gaugings(folder: Path) -> Records:
    rows = pd.read_csv(folder / "gaugings.csv", dtype={"station_id": str})
    rows = rows.assign(stage_m=rows["stage_ft"] * M_PER_FT, discharge_m3s=rows["discharge_cfs"] * M3S_PER_CFS)
    more = [pd.read_csv(path).assign(station_id=path.stem) for path in sorted(folder.glob("more/*.csv"))]
    rows = pd.concat([rows, *more], ignore_index=True)
    rows["time"] = pd.to_datetime(rows["time"], utc=True, format="mixed")
    rows["used"] = rows["used"] != "No"
    return by_station(rows.sort_values("time"), ["time", mistakes.STAGE, mistakes.FLOW, "used"])


def collections(folder: Path) -> Iterator[tuple[str, str, str, Records, pd.DataFrame]]:
    """Each one's name, kind of record, table, records by station, and list of stations."""
    rivers, rain = folder / "streamflow", folder / "precipitation"
    for name, records, stations in (
        ("CAMELS", rivers / "daily_flow.parquet", rivers / "gauges.csv"),
        ("Virginia", SAMPLE / "virginia_daily_flow.parquet", SAMPLE / "virginia_gauges.csv"),
        ("Lake Erie", rivers / "lake_erie_daily_flow.parquet", rivers / "lake_erie_gauges.csv"),
    ):
        yield name, "streamflow", "daily_flow", flows(records), station_list(stations)
    # A short record shows less of a river's habits. The years differ, so the gauges are not compared.
    random, unplaced = np.random.default_rng(2), pd.DataFrame(columns=station_list(stations).columns)
    short = {
        name: rows[(start := random.integers(max(len(rows) - 730, 1))) : start + 730]
        for name, rows in flows(rivers / "daily_flow.parquet").items()
    }
    yield "CAMELS, two years", "streamflow", "daily_flow", short, unplaced
    records, stations = daily_rain(rain / "daily_precip.parquet"), station_list(rain / "stations.csv")
    yield "Daily rain", "precipitation", "daily_precip", records, stations
    records = monthly_rain(folder / "sample" / "colorado_monthly_precip.parquet")
    stations = station_list(folder / "sample" / "colorado_stations.csv")
    yield "Monthly rain", "precipitation", "monthly_precip", records, stations
    yield "Gaugings", "gaugings", "gaugings", gaugings(folder / "gaugings"), unplaced


IN_RECORDS = {
    "daily_flow": mistakes.IN_FLOW | mistakes.SUBTLE_IN_FLOW,
    "daily_precip": mistakes.IN_RAIN,
    "gaugings": mistakes.IN_GAUGINGS,
}
IN_LISTS = {
    "streamflow": mistakes.IN_GAUGE_LIST | mistakes.SUBTLE_IN_GAUGE_LIST,
    "precipitation": mistakes.IN_RAIN_LIST,
}


def _is_worth_spoiling(values: pd.Series) -> bool:
    """Most of a year, with some water in its first half."""
    return len(values) >= 300 and (values[: len(values) // 2] > 0).any()


def try_loggers(folder: Path, show: bool, caught: dict[tuple[str, str], list[bool]]) -> dict[str, dict]:
    """A fault counts as questioned only if one of its own readings is marked."""
    random, untouched = np.random.default_rng(3), {}
    drawn = loggers.drawn(flows(folder / "streamflow" / "daily_flow.parquet"), random)
    for name, records in (
        ("Logger, real years", loggers.ardeche(folder / "gaugings")),
        ("Loggers, drawn", drawn),
    ):
        questioned, seconds = [], 0.0
        for logger in records:
            began = time.process_time()
            findings = check_logger(logger.rating, logger.stages).findings
            seconds += time.process_time() - began
            questioned.append(bool(findings))
            for finding in findings if show else ():
                print(name, logger.name, f"[{finding.code}] {finding.message[:150]}")
            for fault, put_in in () if findings else loggers.FAULTS.items():
                stages, wrong = put_in(logger, random)
                caught["logger", fault].append(check_logger(logger.rating, stages).suspect[wrong].any())
        untouched[name] = {
            "stations": len(questioned),
            "questioned": sum(questioned),
            "grave": 0,
            "percent": 100 * np.mean(questioned),
            "ms a station": 1000 * seconds / len(questioned),
        }
    return untouched


def main(folder: Path, show: bool) -> int:
    random, untouched, caught = np.random.default_rng(1), {}, defaultdict(list)
    for name, kind, table, records, stations in collections(folder):
        began = time.process_time()
        found = {station: find_suspects({table: frame}) for station, frame in records.items()}
        seconds = time.process_time() - began
        means = pd.Series({station: long_term_mean({table: frame}) for station, frame in records.items()})
        stations = stations.reindex(means.index).assign(mean=means).astype(float)
        found = question_region(kind, stations, stations["mean"], found)
        untouched[name] = {
            "stations": len(records),
            "questioned": len(found),
            "grave": sum(any(each.grave for each in suspects) for suspects in found.values()),
            "percent": 100 * len(found) / len(records),
            "ms a station": 1000 * seconds / len(records),
        }
        for station, suspects in found.items() if show else ():
            print(name, station, *(f"[{s.code}{'!' * s.grave}] {s.message[:150]}" for s in suspects))

        # Only stations that raised nothing are spoiled, so that every finding is owed to the mistake.
        sound = [station for station in records if station not in found]
        for station in random.permutation(sound)[:MOST_STATIONS_SPOILED]:
            is_usable = table == "gaugings" or _is_worth_spoiling(records[station].iloc[:, 1])
            for mistake, put_in in IN_RECORDS.get(table, {}).items() if is_usable else ():
                if (spoiled := put_in(records[station], random)) is not None:
                    caught[kind, mistake].append(bool(find_suspects({table: spoiled})))
        needed = ["latitude", "mean", *(["drainage_area_km2"] if kind == "streamflow" else [])]
        for station in random.permutation(stations.loc[sound].dropna(subset=needed).index)[:50]:
            for mistake, change in IN_LISTS.get(kind, {}).items():
                spoiled, values = stations.copy(), change(stations.loc[station])
                spoiled.loc[station, list(values)] = list(values.values())
                caught[kind, mistake].append(station in question_region(kind, spoiled, spoiled["mean"], {}))

    alarms = pd.DataFrame(untouched | try_loggers(folder, show, caught)).T
    hits = pd.DataFrame(
        {key: {"tried": len(each), "percent": 100 * np.mean(each)} for key, each in caught.items()}
    ).T
    is_subtle = hits.index.isin(
        [("streamflow", m) for m in mistakes.SUBTLE_IN_FLOW | mistakes.SUBTLE_IN_GAUGE_LIST]
    )
    report("Untouched records", alarms)
    report(
        "Mistakes questioned", hits.assign(target=np.where(hits["percent"] < LEAST_PERCENT, "MISSED", "met"))
    )
    plain, of_loggers = (
        np.average(each["percent"], weights=each["tried"])
        for each in (hits[~is_subtle].drop("logger", level=0), hits.loc["logger"])
    )
    before = pd.Series(QUESTIONED_BEFORE)
    under = (hits["percent"] < LEAST_PERCENT).sum()
    return verdict(
        {
            f"at least 90% of all but the subtle mistakes are questioned ({plain:.1f}%)": plain
            >= LEAST_PERCENT,
            f"at least 90% of the loggers' faults are questioned ({of_loggers:.1f}%)": of_loggers
            >= LEAST_PERCENT,
            f"at least 90% of each kind is questioned ({under} of {len(hits)} kinds fall short)": not under,
            "at most 3% of each collection of flows and rain is questioned untouched": (
                alarms["percent"][before.index].drop("Gaugings") <= 3
            ).all(),
            "no collection has more untouched stations questioned than at the last release": (
                alarms["questioned"][before.index] <= before
            ).all(),
        }
    )


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), "--list" in sys.argv))
