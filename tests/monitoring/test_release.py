"""What a release says of its network."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tasks.subjects.monitoring.extension import extended_records
from tests.support.regions import file_region, tables
from tests.support.releases import update
from tests.support.ungaged import carolinas
from tsallis_models.duration.record import FlowRecord

SITES = "site_id,name,latitude,longitude,drainage_area_km2\n"
CANDIDATES = SITES + "near,<b>=Mill</b>,38.0,-78.9,150\nfar,,35.2,-83.3,150\nbad,,95,-80,10\n"


@pytest.fixture(scope="module")
def region(tmp_path_factory, sample):
    """Ten gauges, the first with three years and the second with three misdated ones; six rain gauges."""
    folder, (sites, flows) = tmp_path_factory.mktemp("network"), carolinas()
    sites = sites.loc[
        [name for name in sites.nlargest(14, "latitude").index if len(flows[name]) > 10_900][:10]
    ]
    flows = {name: flows[name]["2000":] for name in sites.index}
    short, unlike = sites.index[:2]
    flows[short] = flows[short]["2004":"2006"]
    flows[unlike] = pd.Series(flows[unlike]["2000":"2002"].to_numpy(), flows[unlike]["2004":"2006"].index)
    rows = pd.concat(flows, names=["station_id", "date"]).rename("discharge_m3s").reset_index()
    rain = pd.read_parquet(sample / "carolinas_daily_precip.parquet")
    rain[rain["station_id"].isin(rain["station_id"].unique()[:6])].to_parquet(folder / "rain.parquet")
    (folder / "candidates.csv").write_text(CANDIDATES)
    (folder / "targets.csv").write_text(SITES + "intake,,38.05,-78.85,120\n")
    more = (
        f'reaches = false\nprotect_gauges = ["{sites.index[2].lstrip("0")}", "nowhere"]\n'
        'candidate_sites = "candidates.csv"\ntarget_sites = "targets.csv"\n'
        f"[precipitation]\nfiles = 'rain.parquet'\nstations = '{sample / 'carolinas_rain_stations.csv'}'\n"
    )
    path = file_region(folder, sites.reset_index(), rows, more)
    update(path, folder / "ws")
    return (
        path,
        folder / "ws" / "published" / "test" / "latest",
        [f"USGS-{name}" for name in sites.index],
        flows,
    )


def test_every_gauge_is_ranked_protected_or_explained(region):
    _, release, ids, _ = region
    ranking = tables(release)["gauge_ranking"].set_index("station_id")
    assert set(ranking.index) == set(ids) and list(ranking["rank"].dropna()) == list(range(1, 8))
    assert list(ranking.index[ranking["protected"]]) == [ids[2]]
    assert list(ranking.loc[ids[:2], "findings"]) == ["discontinued"] * 2
    assert "not in the region: nowhere" in (release / "index.html").read_text()
    rain = tables(release)["rain_gauge_ranking"]
    assert rain["rank"].count() >= 4 and rain["expected_error_mm"].dropna().between(3, 25).all()


def test_extended_figures_stand_beside_the_recorded_ones(region, tsallis):
    _, release, ids, flows = region
    found, own = tables(release), flows[ids[0].removeprefix("USGS-")]
    summary = found["duration_extended"].set_index("station_id")
    assert summary.loc[ids[1], "findings"] == "no_correlated_neighbour"
    assert set(found["duration_extended_curves"]["station_id"]) == {ids[0]}
    median = found["duration_extended_curves"].query("exceedance_percent == 50").iloc[0]
    assert median["recorded_m3s"] == pytest.approx(own.median())
    assert median["extended_lower_m3s"] < median["extended_m3s"] < median["extended_upper_m3s"]
    low = found["duration_extended_low_flows"].set_index("statistic").loc["7Q10"]
    assert np.isnan(low["recorded_m3s"]) and low["extended_m3s"] < own.quantile(0.1)
    assert found["duration_summary"].set_index("station_id").loc[ids[0], "n_days"] == len(own)
    series = release / summary.loc[ids[0], "series_file"]
    assert list(pd.read_parquet(series).query("provenance == 'observed'")["discharge_m3s"]) == pytest.approx(
        list(own), rel=1e-12
    )
    reply = tsallis("fdc", series.with_suffix(".csv"))
    assert "estimated" in reply.out + reply.err and "Observed" not in reply.out


def test_the_page_shows_it_all(region, visit):
    page = visit(region[1].resolve(), "network.html")
    assert page.locator("canvas").count() == page.locator("figure.map img").count() == 2
    text = page.locator("main").inner_text()
    assert "flood warning" in text and "Records were compared from" in text and "<b>=Mill</b>" in text
    page.locator("table").nth(2).get_by_role("link", name=region[2][0]).click()
    page.get_by_text("Extended duration curve").first.wait_for()


def test_candidates_are_ranked_for_the_targets_and_an_edit_is_noticed(region):
    path, release, *_ = region
    assert list(tables(release)["new_gauge_sites"]["site_id"]) == ["near", "far"]
    assert "Left out of the ranking of new gauges: candidates.csv" in (release / "index.html").read_text()
    (path.parent / "targets.csv").write_text(SITES + "intake,,35.25,-83.35,120\n")
    update(path, path.parent / "ws")
    assert list(tables(release)["new_gauge_sites"]["site_id"]) == ["far", "near"]


def test_a_failure_at_one_gauge_is_told_and_the_next_is_extended(region):
    _, release, ids, flows = region
    found = tables(release)
    found["duration_summary"] = found["duration_summary"].astype(
        dict.fromkeys(["first_date", "last_date"], "datetime64[s]")
    )
    given = SimpleNamespace(
        stations={"streamflow": carolinas()[0].rename(index="USGS-{}".format).assign(name=None)},
        tables=found,
        datasets={"streamflow": SimpleNamespace(design_flows=[(7, 10)])},
    )

    def record_of(station):
        return FlowRecord.of(flows[station.removeprefix("USGS-")])

    def failing(station):
        return record_of(station) if station == ids[0] else 1 / 0

    summary = extended_records(given, record_of, failing, None).tables[0][1].set_index("station_id")
    assert list(summary.loc[ids[:2], "findings"]) == ["extended", "extension_failed"]
    assert "ZeroDivisionError" in summary.loc[ids[1], "warnings"]
