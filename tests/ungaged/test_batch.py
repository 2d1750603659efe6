import numpy as np
import pandas as pd
import pytest

from tasks.core.errors import StoreError, Withheld
from tasks.core.regional import RegionInput
from tasks.readers.options import ReadOptions
from tasks.store.files import write_json
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import virginia_region
from tests.support.releases import with_manifest
from tsallis_models import InputError

HEADER = "site,latitude,longitude,drainage_area_km2"


@pytest.fixture
def predict(release, tmp_path):
    def run(*lines, release=release, **options):
        (tmp_path / "sites.csv").write_text("\n".join(lines))
        summary = predict_sites(tmp_path / "sites.csv", release, tmp_path / "out", **options)
        return summary, pd.read_parquet(tmp_path / "out" / "predictions.parquet")

    return run


def test_rows_keep_their_order_and_ids_and_match_the_library(predict, release):
    summary, table = predict(f"{HEADER},precip_mm_yr", "007,38,-78.5,90,1080", "001,37.2,-80,997,1040")
    assert table["site_id"].tolist() == ["007", "001"]
    region = UngagedModel.read(release).region
    assert table[["q10_m3s", "q95_m3s"]].to_numpy() == pytest.approx(region.discharge(table, [0.1, 0.95]))
    assert table["q95_upper_m3s"].to_numpy() == pytest.approx(region.predict(table, [0.95]).upper[:, 0])
    assert (table["mean_lower_m3s"] < table["mean_m3s"]).all() and table["gauge_3"].isin(
        region.gauges.index
    ).all()
    assert pd.read_csv(summary.tables[0])["q50_m3s"].to_numpy() == pytest.approx(table["q50_m3s"].to_numpy())
    assert (summary.n_predicted, summary.n_warned, summary.bad_rows) == (2, 0, [])


def test_a_bad_row_is_reported_with_its_line_and_the_others_go_on(predict):
    rows = [
        "a,38,-78,10",
        "b,north,-78,10",
        "",
        "c,38,-78,0",
        "d,38,-78,-5",
        "e,138,-78,5",
        "f,38,,5",
        "a,37,-79,20",
    ]
    summary, table = predict(HEADER, *rows)
    assert table["line"].tolist() == [2, 9]
    assert [(row.site_id, row.line) for row in summary.bad_rows] == list(
        zip("bcdef", (3, 5, 6, 7, 8), strict=True)
    )
    assert all(f"sites.csv, line {row.line}: " in row.problem for row in summary.bad_rows)
    assert "'north'" in summary.bad_rows[0].problem and "repeats" in summary.warnings[-1]
    assert len(pd.read_csv(summary.page.with_name("bad_rows.csv"))) == 5


def test_sites_outside_the_region_are_warned_of(predict):
    _, table = predict(HEADER, "tiny,38,-78.5,0.01", "Kansas,38,-98,100", units="us")
    assert (
        "drainage area is outside the gauges' range" in table["warnings"][0] and "mi²" in table["warnings"][0]
    )
    assert table["warnings"][1] == "The site is far from any gauge."


def test_precipitation_is_estimated_only_near_rain_stations(predict):
    _, table = predict(f"{HEADER},precip_in", "a,38.25,-78.5,50,40", "b,38.25,-78.5,50,", "c,38,-98,50,")
    assert table["precip_source"].fillna("none").tolist() == ["given", "estimated", "none"]
    assert table["precip_mm_yr"].to_numpy() == pytest.approx([1016, 1115, np.nan], rel=0.005, nan_ok=True)
    assert table["mean_m3s"][0] < table["mean_m3s"][1]


def test_a_workbook_in_square_miles_without_ids(predict, release, tmp_path):
    pd.DataFrame({"Lat": [38], "Long": [-78.5], "Drainage area (sq mi)": [10]}).to_excel(
        tmp_path / "s.xlsx", index=False
    )
    table = pd.read_parquet(predict_sites(tmp_path / "s.xlsx", release, tmp_path / "book").tables[1])
    _, expected = predict("lat;lon;area", "38;-78,5;25,8999", read=ReadOptions(area_unit="km2"))
    assert (table["site_id"][0], table["q50_m3s"][0]) == (
        "row 2",
        pytest.approx(expected["q50_m3s"][0], rel=1e-4),
    )


@pytest.mark.parametrize(("method", "donors"), [("nearest", 1), ("published", 0), ("regression", 0)])
def test_other_methods_can_be_chosen(predict, method, donors):
    summary, table = predict(HEADER, "a,38,-78.5,90", method=method)
    assert summary.method == table["method"][0] == method
    assert table[["gauge_1", "gauge_2", "gauge_3"]].count().sum() == donors


def test_a_site_that_lacks_an_attribute_is_predicted_without_it(predict, tmp_path):
    region = virginia_region()
    stations = region.stations["streamflow"].assign(mean_slope=lambda rows: np.arange(len(rows)))
    result = regionalise(
        RegionInput({"streamflow": stations}, region.tables), UngagedOptions(attributes=("mean_slope",))
    )
    write_json(tmp_path / "models" / "ungaged.json", result.models["ungaged"])
    _, table = predict(
        f"{HEADER},Mean slope",
        "a,38,-78.5,90,9",
        "b,38,-78.5,90,",
        "c,38,-78.5,90,500",
        release=with_manifest(tmp_path),
    )
    codes = table["findings"].fillna("").str.replace("regulated_donors", "").str.strip()
    assert codes.tolist() == ["", "attribute_not_given", "attribute_out_of_range"]
    assert "mean_slope is outside" in table["warnings"][2]
    assert table["q50_m3s"].is_unique


def test_a_range_of_stage_gets_a_rating_and_a_later_batch_clears_it(predict):
    rows = ("a,38,-78.5,90,1,11", "b,38,-78.5,90,,", "c,38,-78.5,90,5,")
    summary, table = predict(f"{HEADER},stage_min_ft,stage_max_ft", *rows)
    ratings = pd.read_parquet(summary.tables[-1]).groupby("site_id")[["stage_m", "discharge_m3s"]].max()
    assert ratings.loc["a"].tolist() == pytest.approx([11 * 0.3048, table["annual_max_m3s"][0]])
    assert (
        ratings.index.tolist() == ["a", "c"] and "No rating could be made for 1 site" in summary.warnings[-1]
    )
    predict(HEADER, "a,38,-78.5,90")
    assert pd.read_parquet(summary.tables[-1]).empty


def test_text_stays_text(predict):
    summary, _ = predict(f"{HEADER},name", "=1+1,38,-78.5,90,</script><b>", "<i>,<u>,-78,5,")
    assert pd.read_csv(summary.tables[0])["site_id"][0] == "'=1+1"
    assert not any(markup in summary.page.read_text() for markup in ("</script><b>", "<i>", "<u>"))


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["site,latitude,longitude", "a,38,-78", "b,37,-78"], {}, "gives no drainage_area_km2"),
        (["site,latitude,longitude,area", "a,38,-78,5"], {}, "states no unit"),
        ([HEADER, "a,north,-78,5"], {}, "No site could be predicted.*line 2"),
        ([HEADER], {}, "no rows"),
        ([HEADER, "a,38,-78,5"], {"method": "best"}, "one of default"),
    ],
)
def test_an_unusable_list_gets_a_message(predict, lines, options, message):
    with pytest.raises(InputError, match=message):
        predict(*lines, **options)


def test_a_release_without_a_sound_model_gets_a_message(predict, tmp_path):
    with pytest.raises(Withheld, match="no model for ungaged sites"):
        predict(HEADER, "a,38,-78,5", release=with_manifest(tmp_path))
    write_json(tmp_path / "models" / "ungaged.json", {"region": {}})
    with pytest.raises(StoreError, match="damaged"):
        predict(HEADER, "a,38,-78,5", release=with_manifest(tmp_path))


def test_the_list_of_sites_is_never_overwritten(release, tmp_path):
    (tmp_path / "predictions.csv").write_text(f"{HEADER}\na,38,-78,5")
    with pytest.raises(InputError, match="would overwrite it"):
        predict_sites(tmp_path / "predictions.csv", release, tmp_path)
