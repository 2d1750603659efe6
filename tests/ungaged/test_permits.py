"""A seasonal permit, a hydropower site and a load limit, each by one command at ungaged sites."""

import pandas as pd
import pytest

from tests.support.regions import file_region
from tests.support.releases import update
from tsallis_models import national_model
from tsallis_models.ungaged import site_regime

CFS = 0.3048**3
AT = ("predict", "--at", "38.1,-78.75", "--area", "65km2")
CREEK = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], "drainage_area_km2": [65.0]})
SITES = "site,latitude,longitude,drainage_area_km2\nmill,36.1,-81.05,80\nford,35.6,-82.3,300\n"


@pytest.fixture(scope="module")
def region(tmp_path_factory, sample):
    folder = tmp_path_factory.mktemp("permits")
    gauges = pd.read_csv(sample / "carolinas_gauges.csv", dtype={"station_id": str, "huc8": str}).tail(16)
    flows = pd.read_parquet(sample / "carolinas_daily_flow.parquet").astype({"date": str})
    path = file_region(
        folder, gauges, flows[flows["station_id"].isin(gauges["station_id"]) & (flows["date"] > "2001")]
    )
    update(path, folder / "ws")
    return "--region", path, "--workspace", folder / "ws"


def test_one_site_gets_the_librarys_figures_from_the_national_model(tsallis):
    intake = ("--bypass", "Q95", "--capacity", "40cfs", "--head", "10m")
    answer = tsallis(*AT, "--json", "--monthly", "--seasons", "Dec-Feb", *intake, "--criterion", "2mg/L").json
    regime = site_regime(national_model(), CREEK)
    assert answer["monthly"][7]["mean_m3s"] == pytest.approx(answer["aug_m3s"])
    lows = [row["discharge_m3s"] for row in answer["seasonal_low_flows"]]
    assert lows == pytest.approx(regime.low_flows((12, 1, 2))["discharge_m3s"].tolist())
    (result,) = regime.intake_yield(bypass=answer["q95_m3s"], capacity=40 * CFS, head=10)
    energy = [answer["yield"][f"energy{side}_mwh"] for side in ("", "_lower", "_upper")]
    assert energy == pytest.approx(result.figures.loc["energy_mwh"].tolist()[:3])
    assert answer["yield"]["dry_year_taken_m3s"] is None and "needs a region" in answer["yield"]["withheld"]
    middle = next(row for row in answer["loads"] if row["flow_class"] == "mid-range")
    loads = [middle[f"{name}_kg_day"] for name in ("allowable", "lower", "upper")]
    assert loads == pytest.approx([172.8 * answer[f"q50{side}_m3s"] for side in ("", "_lower", "_upper")])


def test_samples_at_a_site_are_placed_by_their_own_flows(tsallis, saved, tmp_path):
    path = saved("date,tp (mg/L),flow (m3/s)\n2002-01-05,4,50\n2002-06-05,<1,0\n")
    limit = ("--criterion", "2mg/L", "--samples", path)
    zones = tsallis(*AT, *limit, "--json").json["zones"]
    assert [zone["reduction_percent"] for zone in zones] == [50, None, None, None, 0]
    assert "lb/day" in tsallis(*AT, *limit, "--units", "us", "--plot", tmp_path / "load.png").out
    saved("date,tp (mg/L)\n2002-01-05,4\n")
    assert "each sample needs the flow" in tsallis(*AT, *limit).err


def test_a_region_adds_the_dry_year_and_storage_to_each_sites_tables_and_page(
    tsallis, region, saved, tmp_path
):
    asked = (
        "--monthly",
        "--seasons",
        "Jul-Sep",
        "Feb",
        "--low-flows",
        "4Q3",
        "--bypass",
        "0",
        "--demand",
        "0.5m3/s",
    )
    reply = tsallis("predict", saved(SITES), "--out", tmp_path / "out", *region, *asked, "--units", "us")
    assert reply.code == 0, reply.err
    months, lows, intake = (
        pd.read_csv(tmp_path / f"out/predicted_{name}.csv")
        for name in ("monthly", "seasonal_low_flows", "yield")
    )
    assert months["site_id"].tolist() == ["mill"] * 12 + ["ford"] * 12
    assert lows.groupby("site_id", sort=False).size().to_dict() == {"mill": 10, "ford": 10}
    assert set(lows.loc[lows["discharge_m3s"].isna(), "note"]) == {"Feb has only 28 days in a row."}
    assert (intake["dry_year_taken_lower_m3s"] < intake["dry_year_taken_m3s"]).all()
    assert (intake["dry_year_taken_m3s"] < intake["mean_taken_m3s"]).all()
    assert intake["withheld"].isna().all() and intake["storage_needed_m3"].is_monotonic_decreasing
    assert "storage_needed_upper_acft" in pd.read_csv(tmp_path / "out/predicted_yield_us.csv")
    assert "Design low flows by season" in (tmp_path / "out/index.html").read_text()


def test_measurements_move_the_months_and_the_yield(tsallis, region, saved):
    at = (
        "predict",
        "--at",
        "36.1,-81.05",
        "--area",
        "80km2",
        *region,
        "--json",
        "--monthly",
        "--bypass",
        "0",
    )
    before = tsallis(*at).json
    visits = "".join(f"{year}-06-01,{0.4 * before['q90_m3s']}\n" for year in range(2003, 2012))
    after = tsallis(*at, "--measurements", saved("date,discharge_m3s\n" + visits)).json
    assert after["monthly"][5]["q50_m3s"] < 0.8 * before["monthly"][5]["q50_m3s"]
    assert after["yield"]["mean_taken_m3s"] < 0.9 * before["yield"]["mean_taken_m3s"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--head", "10m"], "needs a bypass, a capacity or a demand"),
        (["--climatic-year-start", "Oct"], "goes with --seasons"),
        (["--seasons", "winter"], "'winter' is not a month"),
        (["--margin", "10%"], "--criterion: is needed"),
        (["--samples", "x.csv"], "--samples needs a --criterion"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(tsallis, flags, cause):
    reply = tsallis(*AT, *flags)
    assert reply.code == 1 and cause in reply.err
