import re
import shutil

import numpy as np
import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from tasks.core.errors import StoreError
from tasks.readers.options import ReadOptions
from tasks.store.files import read_json, write_json
from tasks.subjects.ungaged.batch import add_daily, predict_sites
from tasks.subjects.ungaged.measurements import read_measurements
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.predictor import predict_batch
from tasks.subjects.ungaged.sites import read_sites
from tests.support.releases import update, with_manifest
from tsallis_models import InputError, fit_regional_flows

CFS = 0.028316846592
SITES = "site,latitude,longitude,drainage_area_km2\n007,35.5,-82.5,280\nmill,36.5,-80.8,200\nbad,north,-80,9"
VISITS = ["site,date,discharge_cfs", "7,2008-08-14,30", "7,2010-10-02,44", "7,2013-03-11,190"]
GAP = "2000-06-15"


@pytest.fixture(scope="module")
def region_file(tmp_path_factory):
    """Twelve gauges of the sample, none of which reports on the day GAP."""
    folder = tmp_path_factory.mktemp("region")
    gauges = pd.read_csv(SAMPLE / "carolinas_gauges.csv", dtype={"station_id": str}).nsmallest(
        12, "longitude"
    )
    flows = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet")
    dates = pd.to_datetime(flows["date"])
    flows[flows["station_id"].isin(gauges["station_id"]) & (dates != GAP)].to_parquet(
        folder / "flows.parquet"
    )
    gauges.to_csv(folder / "gauges.csv", index=False)
    settings = 'files = "flows.parquet"\nstations = "gauges.csv"\nlow_flows = ["4Q3"]\nstart = 1996-10-01'
    (folder / "west.toml").write_text(f'name = "west"\n[streamflow]\n{settings}')
    return folder / "west.toml"


@pytest.fixture(scope="module")
def long_release(region_file):
    return update(region_file, region_file.with_name("workspace")).resolve()


@pytest.fixture
def predict(long_release, tmp_path):
    def run(*visits, sites=SITES, release=long_release, **options):
        (tmp_path / "sites.csv").write_text(sites)
        if visits:
            options["measurements"] = tmp_path / "visits.csv"
            options["measurements"].write_text("\n".join(visits))
        summary = predict_sites(tmp_path / "sites.csv", release, tmp_path / "out", **options)
        return summary, {path.stem: pd.read_parquet(path) for path in summary.tables if path.suffix != ".csv"}

    return run


def test_a_release_predicts_what_the_library_does_from_the_same_records(predict, region_file):
    gauges = pd.read_csv(
        region_file.with_name("gauges.csv"), dtype={"station_id": str}, index_col="station_id"
    )
    rows = pd.read_parquet(region_file.with_name("flows.parquet"))
    rows = rows.set_index(pd.to_datetime(rows["date"]))
    flows = {name: cfs["1996-10-01":] * CFS for name, cfs in rows.groupby("station_id")["discharge_cfs"]}
    region = fit_regional_flows(
        gauges.assign(drainage_area_km2=gauges["drainage_area_sqmi"] * 2.589988), flows
    )
    _, tables = predict(daily=True, low_flows=["90q10"])
    sites = tables["predictions"].set_index("site_id")
    new = sites[["latitude", "longitude", "drainage_area_km2"]]
    for days, years in ((7, 10), (4, 3), (90, 10)):
        low = sites.filter(like=f"low_{days}q{years}_").to_numpy().T
        expected = region.low_flow(new, days, years), *region.low_flow_interval(new, days, years)
        assert low == pytest.approx(np.array(expected), rel=1e-3)
    daily = tables["daily_flow"].pivot(index="date", columns="site_id", values="discharge_m3s")
    assert daily.to_numpy() == pytest.approx(region.daily(new).to_numpy(), rel=0.02, nan_ok=True)


def test_a_day_with_no_donor_is_empty_and_the_series_has_the_published_curve(predict):
    summary, tables = predict(*VISITS, daily=True)
    for site, days in tables["daily_flow"].groupby("site_id"):
        assert days.loc[days["discharge_m3s"].isna(), "date"].astype(str).tolist() == [GAP]
        curve = tables["predictions"].set_index("site_id").loc[site, ["q5_m3s", "q50_m3s", "q95_m3s"]]
        assert days["discharge_m3s"].quantile([0.95, 0.5, 0.05]).tolist() == pytest.approx(
            list(curve), rel=0.01
        )
    measured = tables["daily_flow"].query("measured")
    assert tables["daily_flow"].groupby("provenance")["measured"].mean().to_dict() == {
        "observed": 1,
        "predicted": 0,
    }
    assert (measured["discharge_m3s"] / CFS).tolist() == pytest.approx([30, 44, 190])
    assert any("no gauge reported" in warning for warning in summary.warnings)


def test_measurements_change_their_own_site_alone(predict):
    dry = [VISITS[0], "7,2008-08-14,10", "7,2010-10-02,15", "7,2013-03-11,120"]
    before, after = (predict(*visits)[1]["predictions"] for visits in ((), dry))
    assert after["measured_days"].tolist() == [3, 0]
    pd.testing.assert_frame_equal(before[1:], after[1:])
    assert after.at[0, "low_7q10_m3s"] < 0.9 * before.at[0, "low_7q10_m3s"]
    after = predict(*VISITS)[1]["predictions"]
    widths = [
        np.log(table.at[0, "q90_upper_m3s"] / table.at[0, "q90_lower_m3s"]) for table in (before, after)
    ]
    assert widths[1] < widths[0]
    assert before["visit_advice"].str.contains(r"low flow, most often from (?:July|August) to").all()


def test_a_visit_at_low_flow_is_advised_for_when_the_donor_is_at_its_q80(predict, region_file):
    rows = pd.read_parquet(region_file.with_name("flows.parquet")).astype({"date": str})
    rows = rows[rows["date"] >= "1996-10-01"]
    for site in predict()[1]["predictions"].itertuples():
        cfs = rows.loc["USGS-" + rows["station_id"] == site.gauge_1, "discharge_cfs"]
        gauge, reading = re.search(r"gauge (\S+) reads at most (\S+) m", site.visit_advice).groups()
        assert (gauge, float(reading)) == (site.gauge_1, pytest.approx(cfs.quantile(0.2) * CFS, rel=0.05))


def test_each_measurement_that_cannot_be_used_is_named_with_its_line(predict):
    wrong = {
        "7,2009-09-01,5000": "far from",
        "7,2024-05-01,50": "cover 1996-10-01 to 2014-09-30",
        f"7,{GAP},50": "No gauge",
        "7,soon,50": "'soon'",
        "7,2009-01-01,-3": "below zero",
        "7,2009-01-02,": "missing",
        ",2009-01-01,3": "names no site",
        "bad,2009-01-01,3": "could not be predicted",
        "other,2009-01-01,3": "not in the list",
    }
    sound = predict(*VISITS)[1]["predictions"]
    summary, tables = predict(*VISITS, *wrong)
    checks = tables["measurement_checks"]
    assert checks["used"].tolist() == [True] * 3 + [False] * len(wrong)
    for line, (problem, cause) in enumerate(zip(checks["problem"][3:], wrong.values(), strict=True), start=5):
        assert f"visits.csv, line {line}: " in problem and cause in problem and problem in summary.warnings
    assert tables["predictions"]["q90_m3s"].tolist() == pytest.approx(sound["q90_m3s"].tolist(), rel=0.02)
    assert "was left out" in tables["predictions"].at[0, "warnings"]


def test_a_table_of_which_nothing_can_be_used_leaves_the_predictions_as_they_were(predict):
    before, (summary, tables) = predict()[1], predict(VISITS[0], "other,2009-01-01,3", daily=True)
    assert tables["predictions"]["q50_m3s"].equals(before["predictions"]["q50_m3s"])
    assert "Left out 1 of 1" in " ".join(summary.warnings)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["Datum;Q (l/s)", "14.08.2008;849,5"], {}),
        (["date,flow", "2008-08-14 23:30-04:00,30"], {"flow_unit": "cfs"}),
        (
            [
                "agency_cd\tsite_no\tmeasurement_nu\tmeasurement_dt\tgage_height_va\tdischarge_va",
                "5s\t15s\t6s\t19d\t12s\t12s",
                "USGS\t007\t1\t2008-08-14 10:00:00\t\t30",
            ],
            {},
        ),
    ],
)
def test_measurements_come_through_the_usual_readers(predict, lines, options):
    _, tables = predict(*lines, sites="\n".join(SITES.splitlines()[:2]), read=ReadOptions(**options))
    (row,) = tables["measurement_checks"].itertuples()
    assert (row.site_id, str(row.date), row.used) == ("007", "2008-08-14", True)
    assert row.discharge_m3s == pytest.approx(30 * CFS, rel=1e-3)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["date,discharge_cfs", "2008-08-14,30"], "at which site"),
        (["site,date,discharge", "7,2008-08-14,30"], "states no unit"),
        (["site,discharge_cfs", "7,30"], "no date column"),
    ],
)
def test_a_table_that_leaves_something_open_is_refused(predict, lines, message):
    with pytest.raises(InputError, match=f"visits.csv.*{message}"):
        predict(*lines)


def test_a_release_needs_nothing_else_and_notices_a_changed_donor_file(predict, long_release, tmp_path):
    alone = shutil.copytree(long_release, tmp_path / "alone")
    here, there = (predict(*VISITS, daily=True, release=release)[1] for release in (long_release, alone))
    assert all(here[name].equals(there[name]) for name in ("predictions", "daily_flow"))
    (alone / "models" / "ungaged_donors.parquet").write_bytes(b"revised")
    with pytest.raises(StoreError, match="no longer matches its hash"):
        predict(daily=True, release=alone)
    assert predict(release=alone)[1]["predictions"]["low_7q10_m3s"].notna().all()


def test_an_older_release_says_what_it_lacks_and_gives_its_curves(predict, long_release, tmp_path):
    stored = read_json(long_release / "models" / "ungaged.json")
    del stored["donors"]
    (tmp_path / "models").mkdir()
    write_json(tmp_path / "models" / "ungaged.json", stored)
    curves = predict()[1]["predictions"]["q50_m3s"]
    summary, tables = predict(*VISITS, daily=True, low_flows=["4Q3"], release=with_manifest(tmp_path))
    assert tables["predictions"]["q50_m3s"].equals(curves) and "daily_flow" not in tables
    assert (
        tables["predictions"]["low_7q10_m3s"].isna().all() and not tables["measurement_checks"]["used"].any()
    )
    assert any("no low flows, no daily series" in warning for warning in summary.warnings)


def test_short_records_give_a_series_but_no_low_flows_and_say_why(predict, region_file, tmp_path):
    short = region_file.with_name("short.toml")
    short.write_text(region_file.read_text().replace("1996-10-01", "2012-10-01"))
    summary, tables = predict(daily=True, release=update(short, tmp_path / "workspace"))
    assert tables["predictions"].filter(regex="^low_|^harmonic").isna().all(axis=None)
    assert tables["daily_flow"]["discharge_m3s"].count() == 2 * 730
    assert any("ten complete climatic years" in warning for warning in summary.warnings)


def test_a_release_scores_its_series_and_low_flows_beside_the_nearest_gauge(long_release):
    daily = pd.read_parquet(long_release / "tables" / "ungaged_daily_validation.parquet").set_index("method")
    assert daily.at["default", "log_nse"] > daily.at["nearest", "log_nse"] > 0.5
    low = pd.read_parquet(long_release / "tables" / "ungaged_low_flow_validation.parquet")
    assert low["statistic"].tolist() == ["1Q10", "7Q10", "7Q2", "30Q5", "4Q3", "Harmonic mean"]
    assert (low["gauges"] == 12).all() and (low["nearest_log_error"] > 0).all()


def test_the_charts_show_the_curve_before_and_after_and_the_measurements(predict, long_release, tmp_path):
    before, after = (predict(*visits)[1]["predictions"] for visits in ((), (*VISITS, "7,2012-09-01,5000")))
    model, sites = UngagedModel.read(long_release), read_sites(tmp_path / "sites.csv", None, ()).sites
    visits = read_measurements(tmp_path / "visits.csv", None, sites)
    batch = predict_batch(sites, model := model.with_records(long_release), visits, "si")
    add_daily(tmp_path / "daily.parquet", sites, model, visits, batch)
    curve, days, _ = ({series.name: series for series in chart.series} for chart in batch.charts[0])
    for name, table in (("Before", before), ("After", after)):
        assert np.interp(50, curve[name].x, curve[name].y) == pytest.approx(table.at[0, "q50_m3s"])
    assert curve["Measured"].y / CFS == pytest.approx([30, 44, 190]) and len(curve["Left out"].y) == 1
    assert days["Measured"].x == ["2010-10-02", "2013-03-11"]
    assert [chart.title for chart in batch.charts[1]] == ["Daily flow", "Flow over the whole period"]


def test_a_low_flow_that_is_not_an_nqt_is_refused(predict):
    with pytest.raises(InputError, match="'Q95' must be like 7Q10"):
        predict(low_flows=["Q95"])


@pytest.mark.prefect
def test_the_command_passes_its_flags_through_the_flow(
    tsallis, long_release, region_file, saved, monkeypatch
):
    monkeypatch.chdir(saved("\n".join(VISITS), "visits.csv").parent)
    where = "--region", region_file, "--workspace", region_file.with_name("workspace"), "--out", "out"
    flags = "--daily", "--measurements", "visits.csv", "--low-flows", "2Q5", "9Q5"
    assert tsallis("predict", saved(SITES, "sites.csv"), *where, *flags).code == 0
    assert pd.read_parquet("out/daily_flow.parquet")["measured"].sum() == 3
    assert (pd.read_csv("out/predictions.csv")[["low_2q5_m3s", "low_9q5_m3s"]] > 0).all(axis=None)


def test_a_bed_that_is_noted_as_dry_has_no_flow(predict):
    _, tables = predict(*VISITS, "7,2002-08-14,Dry", "7,2002-09-10,ZFL", "7,2003-01-10,Ice")
    np.testing.assert_equal(tables["measurement_checks"]["discharge_m3s"].to_numpy()[3:], [0, 0, np.nan])


def test_the_results_do_not_give_away_the_users_folders(predict, tmp_path):
    summary, tables = predict(*VISITS, "nowhere,2008-08-14,30")
    assert tables["bad_rows"]["problem"][0].startswith("sites.csv, line 4")
    assert str(tmp_path) not in summary.page.read_text()


def test_excluded_provisional_days_reach_no_series(predict, region_file, tmp_path):
    flows = pd.read_parquet(region_file.with_name("flows.parquet"))
    dates = pd.to_datetime(flows["date"])
    flows = flows.assign(approval=np.where(dates > "2012-09-30", "Provisional", "Approved"))
    flows[dates > "2009-09-30"].to_parquet(tmp_path / "flows.parquet")
    shutil.copy(region_file.with_name("gauges.csv"), tmp_path)
    (tmp_path / "west.toml").write_text(region_file.read_text() + '\nprovisional = "exclude"')
    _, tables = predict(release=update(tmp_path / "west.toml", tmp_path / "workspace"), daily=True)
    assert str(tables["daily_flow"]["date"].max())[:10] == "2012-09-30"


def test_one_site_takes_measurements_and_writes_its_series(tsallis, predict, region_file, tmp_path):
    listed = predict(*VISITS)[1]["predictions"].iloc[0]
    (tmp_path / "own.csv").write_text("\n".join(line.partition(",")[2] for line in VISITS))
    reply = tsallis(
        *("predict", "--at", "35.5,-82.5", "--area", "280km2", "--measurements", tmp_path / "own.csv"),
        *("--region", region_file, "--workspace", region_file.with_name("workspace")),
        *("--daily", "--out", tmp_path / "one", "--json"),
    ).json
    assert reply["measured_days"] == 3 and reply["q90_m3s"] == pytest.approx(listed["q90_m3s"])
    assert pd.read_parquet(tmp_path / "one" / "daily_flow.parquet")["measured"].sum() == 3
