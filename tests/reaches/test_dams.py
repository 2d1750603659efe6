import pandas as pd
import pytest

from flows import batch_work
from flows.cli.demo import SAMPLE
from tasks.subjects.ungaged.batch import predict_sites
from tests.support.dam_server import DamServer, dam, export
from tests.support.duration import virginia
from tests.support.regions import file_region, tables
from tests.support.releases import update
from tsallis_models import fit_regional_duration

SITES = """site,lat,lon,area_km2
hyco,36.5879,-78.8986,746
strasburg,38.977,-78.336,1994
miles,38.977,-78.336,770
typed,38.977,-78.336,5164
brook,38.1,-78.5,0.5
"""
# An invented reservoir above Cootes Store, on the North Fork of the Shenandoah.
BROCKS_GAP = {"Dam Name": "<b>Brocks Gap</b>", "State": "Virginia", "Year Completed": "1970"}
BROCKS_GAP |= {"Latitude": "38.64", "Longitude": "-78.86", "Drainage Area (Sq Miles)": "208"}


def brocks_gap(acre_feet):
    return dam("VA1", BROCKS_GAP | {"NID Storage (Acre-Ft)": str(acre_feet)})


@pytest.fixture(scope="module")
def predicted(carolinas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dams")
    (folder / "sites.csv").write_text(SITES)
    predict_sites(folder / "sites.csv", carolinas, folder / "out", units="us")
    return pd.read_parquet(folder / "out" / "predictions.parquet").set_index("site_id")


@pytest.fixture
def valley(tmp_path):
    """Virginia's gauges in the Shenandoah valley and on the Jackson River, with no word on dams."""
    gauges = pd.read_csv(SAMPLE / "virginia_gauges.csv", dtype={"station_id": str})
    gauges = gauges[gauges["station_id"].str.match("0163|0201[1-6]")]
    flows = pd.read_parquet(SAMPLE / "virginia_daily_flow.parquet").drop(columns="qualifier")
    flows = flows[flows["station_id"].isin(gauges["station_id"]) & (flows["date"].astype(str) >= "2017")]
    gauges = gauges[["station_id", "latitude", "longitude", "drainage_area_sqmi"]]

    def region(settings="", streamflow=""):
        path = file_region(tmp_path, gauges, flows, streamflow)
        path.write_text(f"keep_suspects = true\n{settings}\n{path.read_text()}")
        return path

    return region


def test_the_hyco_river_is_warned(predicted):
    hyco = predicted.loc["hyco"]
    assert hyco["river"] == "Hyco River" and hyco["findings"].split()[0] == "regulated_upstream"
    assert hyco["storage_days"] == pytest.approx(200, rel=0.2)
    assert "108,591 ac-ft" in hyco["warnings"] and "Not checked: later dams" in hyco["warnings"]


def test_a_site_says_what_is_not_known_of_its_dams(predicted):
    assert "regulated" not in str(predicted.loc["strasburg", "findings"])
    assert predicted.loc["strasburg", "storage_days"] < 30
    assert pd.isna(predicted.loc["brook", "storage_days"])
    assert "Not checked: dams," in predicted.loc["brook", "dams_checked"]


def test_square_miles_taken_for_km2_are_questioned(predicted):
    assert "area_fits_in_other_unit" in predicted.loc["miles", "findings"]
    assert "If it is 770 mi² and not 770 km²" in predicted.loc["miles", "warnings"]
    assert "North Fork Shenandoah River" in predicted.loc["miles", "warnings"]
    assert "other_unit" not in str(predicted.loc["strasburg", "findings"])
    # Its area over 2.59 is the river's, but it was typed in km², so that slip cannot have been made.
    assert "other_unit" not in str(predicted.loc["typed", "findings"])


def test_reaches_and_gauges_have_their_river_and_storage(carolinas, reaches):
    hyco = reaches[reaches["river"] == "Hyco River"]
    assert hyco["below_regulated"].sum() >= 5 and hyco["storage_days"].max() > 200
    assert reaches["findings"].str.contains("maybe_regulated").any()
    gauge = (
        pd.read_parquet(carolinas / "tables" / "stations.parquet")
        .set_index("station_id")
        .loc["USGS-01664000"]
    )
    assert gauge["river"] == "Rappahannock River" and 0 < gauge["storage_days"] < 30


def test_the_library_flags_the_hyco_river_too():
    hyco = pd.DataFrame(
        {"latitude": [36.5879, 38.1], "longitude": [-78.8986, -78.75], "drainage_area_km2": [746, 65]}
    )
    sites, flows = virginia()
    model = fit_regional_duration(
        sites.drop(columns=["regulated", "regulation_class"], errors="ignore"), flows
    )
    assert model.predict(hyco, 0.5).flags["regulated_upstream"].tolist() == [True, False]


def test_regulated_gauges_are_known_without_a_station_list(valley, tmp_path):
    """Gathright Dam is just above 02011800."""
    kept = tables(update(valley(), tmp_path / "workspace"))
    warned = kept["warnings"].query("code == 'regulated_upstream'")["station_id"]
    assert "USGS-02011800" in set(warned) and "USGS-01632000" not in set(warned)
    reaches = kept["reach_predictions"]
    told = reaches[reaches["findings"].str.contains("regulated_donors", na=False)]
    assert len(told) and not told["below_regulated"].any()
    assert told[["gauge_1", "gauge_2", "gauge_3"]].isin(list(warned)).any(axis=1).all()

    without = tables(update(valley(streamflow="exclude_regulated = true"), tmp_path / "workspace"))
    assert set(kept["ungaged_gauges"]["station_id"]) - set(without["ungaged_gauges"]["station_id"]) == set(
        warned
    )
    assert not without["reach_predictions"]["findings"].str.contains("regulated_donors").any()


def test_a_regions_inventory_reaches_its_gauges_and_predictions(valley, tmp_path, monkeypatch):
    region, workspace = valley('dams = "dams.csv"', "reaches = false"), tmp_path / "workspace"
    (tmp_path / "sites.csv").write_text(SITES)

    def strasburg(**more):
        batch_work.predict_sites(
            *map(str, (tmp_path / "sites.csv", tmp_path / "out", region, workspace)), **more
        )
        return pd.read_parquet(tmp_path / "out" / "predictions.parquet").set_index("site_id").loc["strasburg"]

    days = []
    for acre_feet in (100_000, 200_000):
        (tmp_path / "dams.csv").write_text(export([brocks_gap(acre_feet)]))
        release = tables(update(region, workspace))
        days.append(release["stations"].set_index("station_id").loc["USGS-01632000", "storage_days"])
    mean = release["duration_summary"].set_index("station_id").loc["USGS-01632000", "mean_m3s"]
    assert days == pytest.approx([each * 1233.48 / 86400 / mean for each in (100_000, 200_000)], rel=1e-4)
    site = strasburg()
    assert site["largest_dams"] == "<b>Brocks Gap</b>" and "regulated_upstream" in site["findings"]
    assert "1970" in site["warnings"] and "dams outside Virginia" in site["warnings"]

    with DamServer([brocks_gap(10)]) as server:
        monkeypatch.setenv("TSALLIS_DAMS_URL", server.url)
        assert "regulated_upstream" not in str(strasburg(dams=("download",))["findings"])
        assert server.count() == 1


@pytest.mark.parametrize(("station", "is_regulated"), [("02011800", True), ("01632000", False)])
def test_one_gauges_curve_says_that_it_is_regulated(tsallis, station, is_regulated):
    answer = tsallis("fdc", SAMPLE / "virginia_daily_flow.parquet", "--station", station, "--json")
    assert ("regulated_upstream" in [each["code"] for each in answer.json["findings"]]) == is_regulated
