"""Small regions cut from the bundled sample, as files or behind a loopback USGS."""

import pandas as pd

from flows.cli.demo import SAMPLE


def virginia(count):
    """Stations and daily flows of the first gauges that have all of 2017, a place and an area."""
    gauges = pd.read_csv(SAMPLE / "virginia_gauges.csv", dtype={"station_id": str, "huc8": str})
    flows = pd.read_parquet(SAMPLE / "virginia_daily_flow.parquet").drop(columns="qualifier")
    flows = flows.assign(date=flows["date"].astype(str)).query("date >= '2017' and discharge_cfs > 0")
    whole = flows["station_id"].value_counts().loc[lambda days: days == 365].index
    gauges = gauges[gauges["station_id"].isin(whole)].dropna(subset=["latitude", "drainage_area_sqmi"])
    gauges = gauges.head(count).reset_index(drop=True)
    return gauges, flows[flows["station_id"].isin(gauges["station_id"])].reset_index(drop=True)


def write_region(folder, text, name="test"):
    path = folder / f"{name}.toml"
    path.write_text(f'name = "{name}"\n{text}')
    return path


def file_region(folder, gauges, flows, more="", name="test"):
    gauges.to_csv(folder / f"{name}-gauges.csv", index=False)
    flows.to_csv(folder / f"{name}-flows.csv", index=False)
    section = f'[streamflow]\nfiles = ["{name}-flows.csv"]\nstations = "{name}-gauges.csv"\n'
    return write_region(folder, section + more, name)


def tables(release):
    """A release's tables, less the one that depends on the release before."""
    paths = sorted(release.glob("tables/*.parquet"))
    return {path.stem: pd.read_parquet(path) for path in paths if path.stem != "changes"}


def assert_same_tables(release, expected):
    actual = tables(release)
    assert list(actual) == list(expected)
    assert len(expected["stations"]) > 0
    for name, frame in expected.items():
        pd.testing.assert_frame_equal(actual[name], frame, obj=name, rtol=1e-9)
