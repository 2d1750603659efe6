"""``tsallis predict`` with no region, and for one site."""

import pandas as pd
import pytest

from tasks.subjects.ungaged import batch
from tsallis_models import national_model

SITES = """id,latitude,longitude,area_mi2
Moormans,38.1,-78.75,25
Sign,38.1,78.75,25
Bern,46.9,7.4,3
Desert,32,-110,100
Lees Ferry,36.865,-111.588,111800
Metres,38.1,-78.75,2500000
"""
AT = ("predict", "--at", "38.1,-78.75", "--area", "25mi2")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_list_needs_no_region_and_foreign_sites_become_bad_rows(tsallis, saved, tmp_path):
    reply = tsallis("predict", saved(SITES, "sites.csv"), "--out", "out", "--units", "us")
    assert reply.code == 0 and "1980 to 2014" in reply.out and "Predicted 3 sites" in reply.out
    rows = pd.read_parquet("out/predictions.parquet").set_index("site_id")
    assert rows["low_7q10_m3s"].to_numpy() == pytest.approx(
        national_model().low_flow(rows.filter(["latitude", "longitude", "drainage_area_km2"]))
    )
    assert rows.at["Desert", "zero_7q10_chance"] > 0.5 and "dry_country" in rows.at["Desert", "findings"]
    assert "regulated_upstream" in rows.at["Lees Ferry", "findings"].split()
    assert rows[["curve_entropy_index", "jul_upper_m3s", "national_edition"]].notna().all(axis=None)
    us = pd.read_csv("out/predictions_us.csv")
    assert us["mean_cfs"].to_numpy() == pytest.approx(rows["mean_m3s"].to_numpy() * 35.3147, rel=1e-4)
    problems = pd.read_csv("out/bad_rows.csv", index_col="site_id")["problem"]
    assert "line 3" in problems["Sign"] and "longitude's sign reversed" in problems["Sign"]
    assert "--region" in problems["Bern"] and "Mississippi" in problems["Metres"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "sites.csv"]


def test_the_page_opens_and_names_its_basis(tsallis, saved, tmp_path, visit):
    tsallis("predict", saved(SITES), "--out", "out")
    text = visit(tmp_path / "out", "index.html").inner_text("body")
    assert "national model, edition 1" in text and "7Q10" in text


def test_one_site_has_the_columns_and_figures_of_a_list(tsallis, saved):
    tsallis("predict", saved(SITES), "--out", "out", "--low-flows", "4Q3")
    row = pd.read_parquet("out/predictions.parquet").iloc[0]
    printed = tsallis(*AT, "--json", "--low-flows", "4Q3").json
    assert set(printed) == set(row.index)
    flows = row.filter(like="_m3s").to_dict()
    assert {name: printed[name] for name in flows} == pytest.approx(flows) and "low_4q3_m3s" in flows


@pytest.mark.parametrize(
    "arguments",
    [
        ("--at", "38.1", "-78.75", "--area", "64.7497 km2"),
        ("--at", "38.1,", "-78.75", "--area", "16000acres"),
        ("--at=38.1N 78.75W", "--area", "25", "--area-unit", "mi2"),
        ("--area", "25 sq mi", "--at", "(38.1°, 281.25°)"),
    ],
)
def test_a_site_may_be_written_in_many_ways(tsallis, arguments):
    expected = tsallis(*AT, "--json").json["q50_m3s"]
    assert tsallis("predict", *arguments, "--json").json["q50_m3s"] == pytest.approx(expected, rel=1e-4)


def test_each_finding_is_its_own_warning_in_the_readers_units(tsallis):
    reply = tsallis("predict", "--at", "32,-110", "--area", "1mi2", "--units", "us")
    assert "ft³/s" in reply.out and "m³/s" not in reply.out and "Chance that 7Q10 is zero" in reply.out
    warnings = reply.err.splitlines()
    assert len(warnings) >= 3 and any("under 3.9 mi²" in line for line in warnings)


def test_without_an_area_the_streams_nearby_are_listed(tsallis):
    streams = tsallis("predict", "--at", "38.977,-78.336", "--json").json["streams"]
    assert any(abs(each["drainage_area_km2"] / 1994 - 1) < 0.05 for each in streams)
    assert "Shenandoah" in tsallis("predict", "--at", "38.977,-78.336").out


def test_one_site_can_have_its_page_and_plot(tsallis, tmp_path):
    reply = tsallis(*AT, "--out", "out", "--plot", "curve.svg")
    assert reply.code == 0 and "index.html" in reply.out and (tmp_path / "curve.svg").exists()
    assert len(pd.read_parquet("out/predictions.parquet")) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "tsallis predict --at"),
        (("sites.csv",), "--out results"),
        (("sites.csv", "--out", "o", "--area", "3km2"), "--area goes with --at"),
        (("sites.csv", "--out", "o", "--daily"), "daily flows of gauges"),
        (("sites.csv", "--out", "o", "--measurements", "sites.csv"), "add --region"),
        (("sites.csv", "--out", "o", "--method", "nearest"), "add --region"),
        (("sites.csv", "--out", "o", "--low-flows", "300Q10"), "days from 1 to 183"),
        (("sites.csv", *AT[1:]), "not both"),
        ((*AT[1:4], "25"), "needs a unit"),
        ((*AT[1:4], "0km2"), "no stream drains"),
        (("--at", "Richmond"), "decimal degrees"),
        (("--at", "-78.75,38.1", "--area", "9km2"), "latitude and longitude swapped"),
        (("--at", "-118,38.1"), "latitude comes first"),
        (("--at", "21.3,-157.8"), "outside the conterminous"),
    ],
)
def test_what_cannot_be_answered_says_why_and_writes_nothing(tsallis, saved, tmp_path, arguments, message):
    saved(SITES, "sites.csv")
    reply = tsallis("predict", *arguments)
    assert reply.code == 1 and message in reply.err and not reply.out
    assert [path.name for path in tmp_path.iterdir()] == ["sites.csv"]


def test_a_long_list_is_predicted_in_parts_to_the_same_tables(tsallis, saved, monkeypatch):
    sites = saved(
        "id,lat,lon,area_km2,stage_min_m,stage_max_m\n"
        + "".join(f"s{n},{35 + n / 3},-80,50,0,2\n" for n in range(7))
    )
    tsallis("predict", sites, "--out", "whole", "--units", "us")
    monkeypatch.setattr(batch, "SITES_AT_ONCE", 3)
    assert "first 3 of 7 sites" in tsallis("predict", sites, "--out", "parts", "--units", "us").err
    for name in ("predictions.csv", "predictions_us.csv", "ungaged_ratings.csv"):
        whole, parts = (pd.read_csv(f"{folder}/{name}") for folder in ("whole", "parts"))
        pd.testing.assert_frame_equal(whole, parts, rtol=1e-4)
