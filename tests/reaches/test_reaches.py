import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from flows.cli.demo import SAMPLE
from tasks.core.rounding import significant
from tasks.maps.streams import stream_lines
from tasks.report.release_tables import SUSPECTS
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.predictions import with_suspect_donors
from tasks.subjects.ungaged.reaches import rows_in_range
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import virginia_region
from tsallis_models.atlas import find_basins, river_segments
from tsallis_models.atlas.network import network


@pytest.fixture(scope="module")
def gauges():
    listed = pd.read_csv(SAMPLE / "carolinas_gauges.csv")
    return listed.assign(drainage_area_km2=listed["drainage_area_sqmi"] * 2.589988)


def reaches_of(region, **options):
    tables = {table.name: frame for table, frame in regionalise(region, UngagedOptions(**options)).tables}
    return tables.get("reach_predictions")


def test_reaches_at_the_gauges_give_their_mean_flows(reaches):
    observed = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet").groupby("station_id")["discharge_cfs"]
    gauged = reaches.dropna(subset="gauge_on_reach")
    means = observed.mean()[gauged["gauge_on_reach"].str.removeprefix("USGS-")] * 0.3048**3
    errors = gauged["mean_m3s"].to_numpy() / means.to_numpy() - 1
    assert len(reaches) >= 1000
    assert len(gauged) == 52
    assert np.median(np.abs(errors)) < 0.05


def test_a_reach_has_the_flows_that_predict_gives_for_its_basin(carolinas, reaches, tmp_path):
    some = reaches[reaches["drainage_area_km2"] > 500].iloc[::60]
    some[["latitude", "longitude", "drainage_area_km2"]].to_csv(tmp_path / "sites.csv", index=False)
    predict_sites(tmp_path / "sites.csv", carolinas, tmp_path / "out")
    sites = pd.read_parquet(tmp_path / "out" / "predictions.parquet")
    same = sites["atlas_segment"].fillna(0).to_numpy() == some.index
    flows = [name for name in sites if name.endswith("_m3s") and not name.startswith("curve")]
    assert same.sum() >= 5
    assert "low_7q10_lower_m3s" in flows
    np.testing.assert_allclose(some.loc[same, flows], sites.loc[same, flows], rtol=1e-3)


def test_every_basin_is_whole(reaches):
    segments = river_segments()
    assert segments.index[segments["to_segment"].isin(reaches.index)].isin(reaches.index).all()


def test_reaches_beyond_the_gauges_areas_are_marked(reaches, gauges):
    least, most = gauges["drainage_area_km2"].agg(["min", "max"])
    beyond = ~reaches["drainage_area_km2"].between(least, most)
    assert 0 < beyond.mean() < 1
    assert (reaches["outside_area_range"] == beyond).all()
    assert (reaches["warnings"].str.contains("The drainage area is outside", na=False) == beyond).all()


def test_the_files_agree(carolinas, reaches):
    tables = carolinas / "tables"
    si, us = (pd.read_csv(tables / f"reach_predictions{end}.csv", index_col="segment") for end in ("", "_us"))
    features = json.loads((tables / "reach_predictions.geojson").read_text())["features"]
    np.testing.assert_allclose(si["q90_m3s"], reaches["q90_m3s"])
    np.testing.assert_allclose(us["q90_cfs"], reaches["q90_m3s"] * 35.314667, rtol=1e-5)
    np.testing.assert_allclose(us["drainage_area_mi2"], reaches["drainage_area_km2"] * 0.3861022, rtol=1e-5)
    assert [feature["properties"]["q90_m3s"] for feature in features] == reaches["q90_m3s"].tolist()
    lines = {each["properties"]["segment"]: each["geometry"]["coordinates"] for each in features}
    joins = reaches.loc[reaches["to_segment"].isin(reaches.index), "to_segment"]
    assert all(lines[above][-1] == lines[below][0] for above, below in joins.items())


def test_lines_pass_near_their_gauges(gauges):
    rows = network().rows_of(find_basins(gauges)["atlas_segment"].to_numpy(float))
    km = [89, 111]
    places = shapely.points(gauges[["longitude", "latitude"]].to_numpy() * km)
    assert np.median(shapely.distance(shapely.linestrings(stream_lines(rows) * km), places)) < 4


def test_regulation_falls_and_suspect_donors_are_marked():
    finding = {"section": "streamflow", "message": "Odd.", "grave": False, "kept_out": False}
    region = virginia_region()
    suspect = region.stations["streamflow"].index[10]
    region = replace(region, suspects=SUSPECTS.from_rows([finding | {"station_id": suspect}]), units="us")
    reaches = reaches_of(region, ungaged_method="nearest").set_index("segment")

    dammed = set(reaches.index[reaches["regulated_gauge"].notna()])
    assert dammed and reaches.loc[list(dammed), "below_regulated"].all()
    assert set(reaches.loc[list(dammed), "to_segment"].dropna()) & set(reaches.index) <= dammed
    inflows = reaches.join(reaches["mean_m3s"].rename("next"), on="to_segment")
    falls = set(inflows.loc[inflows["next"] < 0.985 * inflows["mean_m3s"], "to_segment"])
    rises = set(reaches.index) - set(inflows.loc[inflows["next"] < inflows["mean_m3s"], "to_segment"])
    assert falls
    assert reaches.loc[list(falls), "mean_falls"].all()
    assert not reaches.loc[list(rises), "mean_falls"].any()
    warned = reaches["warnings"].str.contains(f"suspect gauge {suspect}", na=False)
    assert warned.any()
    assert (warned == (reaches["gauge_1"] == suspect)).all()
    assert reaches["warnings"].str.contains("mi²").any()


@pytest.mark.parametrize("setting", ["reaches", "atlas"])
def test_a_setting_leaves_reaches_out(setting):
    assert reaches_of(virginia_region(), **{setting: False}) is None


def in_range(places):
    gauges = pd.DataFrame(places, columns=["latitude", "longitude"])
    rows = rows_in_range(gauges.assign(centroid_latitude=np.nan, centroid_longitude=np.nan))
    return river_segments().loc[network().segment[rows]]


def test_the_range_leaves_out_passing_rivers_and_the_land_between_clusters():
    around = [(north, east) for north in (-0.3, 0, 0.3) for east in (-0.3, 0, 0.3)]
    memphis, atlanta = (np.add(around, centre) for centre in ((35.1, -90.0), (33.8, -84.4)))
    found = in_range([*memphis, *atlanta])
    assert len(found) > 100
    assert found["drainage_area_km2"].max() < 20_000
    assert not found["longitude"].between(-88.3, -86).any()


def test_closed_basins_are_not_gathered_into_a_river():
    great_basin = in_range([(north, east) for north in range(35, 42) for east in range(-120, -111)])
    assert len(great_basin) > 1000
    assert great_basin["drainage_area_km2"].max() < 100_000


def test_rounded_figures_print_short():
    values = np.random.default_rng(1).lognormal(0, 6, 2000)
    assert significant(values, 3).tolist() == [float(f"{value:.3g}") for value in values]
    np.testing.assert_equal(significant([0, np.nan, -1234], 2), [0, np.nan, -1200])


def test_hundreds_of_grave_suspects_make_no_endless_warning():
    gauges = pd.Index([f"G{number}" for number in range(300)])
    suspects = pd.DataFrame({"station_id": gauges, "section": "streamflow", "grave": True, "message": "Odd."})
    donors = {"gauge_1": ["G200", "X"], "gauge_2": ["X", "Y"], "gauge_3": None}
    near, far = with_suspect_donors(
        pd.DataFrame(donors | {"findings": None, "warnings": None}), suspects, gauges
    )["warnings"]
    assert "G200" in near and "G200" not in far
    assert far.count("suspect gauge") == 5 and "295 more findings" in far
