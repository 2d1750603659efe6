import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from tasks.core.errors import UpdateError
from tasks.core.units import M3S_PER_CFS
from tasks.pipeline import publish
from tasks.store.files import file_hash
from tasks.store.releases import is_whole
from tasks.subjects.duration import subject as duration
from tests.support.regions import file_region, tables, virginia, write_region
from tests.support.releases import update
from tsallis_models import InputError

SUMMARY = duration.SUBJECT.tables[0].name
GAUGES, FLOWS = virginia(4)
FIRST, SECOND = (f"USGS-{station}" for station in GAUGES["station_id"][:2])


def manifest(release):
    return json.loads((release / "manifest.json").read_text())


def computed(workspace):
    return json.loads((workspace / "regions/test/analyse.json").read_text())["analyses"]["duration"][
        "computed"
    ]


def scaled(factor):
    is_first = FLOWS["station_id"] == GAUGES["station_id"][0]
    return FLOWS.assign(discharge_cfs=FLOWS["discharge_cfs"].mask(is_first, lambda flow: flow * factor))


@pytest.fixture
def run(tmp_path):
    def run(gauges=GAUGES, flows=FLOWS, more=""):
        return update(file_region(tmp_path, gauges, flows, more), tmp_path / "ws")

    return run


def test_a_release_holds_results_and_names_its_inputs(run, tmp_path):
    release = run()
    means = tables(release)[SUMMARY].set_index("station_id")["mean_m3s"]
    assert means.to_numpy() == pytest.approx(
        FLOWS.groupby("station_id")["discharge_cfs"].mean() * M3S_PER_CFS
    )
    inputs = manifest(release)["inputs"]["streamflow"]
    assert inputs["files"]["test-flows.csv"] == file_hash(tmp_path / "test-flows.csv")
    assert sorted(inputs["records"]) == means.index.tolist()
    assert is_whole(release)
    dictionary = pd.read_csv(release / "tables/data_dictionary.csv")
    for name, frame in tables(release).items():
        assert dictionary.loc[dictionary["table"] == name, "column"].tolist() == list(frame)


def test_only_what_changed_is_recomputed(run, tmp_path, monkeypatch):
    first = manifest(run())["release"]
    assert (manifest(run())["release"], computed(tmp_path / "ws")) == (first, 0)

    release = run(flows=scaled(2))
    assert computed(tmp_path / "ws") == 1
    (change,) = pd.read_parquet(release / "tables/changes.parquet").itertuples()
    assert (change.station_id, change.change) == (FIRST, "changed")
    assert change.after == pytest.approx(2 * change.before, rel=0.01)

    run(flows=scaled(2), more="end = 2017-12-30")
    assert computed(tmp_path / "ws") == 4
    monkeypatch.setattr(duration, "SUBJECT", replace(duration.SUBJECT, version=duration.SUBJECT.version + 1))
    run(flows=scaled(2), more="end = 2017-12-30")
    assert computed(tmp_path / "ws") == 4


def test_a_bad_station_and_an_empty_one_are_listed_and_the_rest_go_on(run, tmp_path):
    flows = FLOWS[FLOWS["station_id"] != GAUGES["station_id"][1]].astype({"date": object})
    flows.loc[3, "date"] = "2017-02-30"
    release = run(flows=flows)
    reasons = {
        row["station_id"]: row["reason"] for row in manifest(release)["left_out"] if row["step"] == "pull"
    }
    assert reasons[SECOND] == "no data"
    assert reasons[FIRST].startswith("test-flows.csv, line 5") and "2017-02-30" in reasons[FIRST]
    assert len(tables(release)[SUMMARY]) == 2
    assert str(tmp_path) not in (release / "manifest.json").read_text()


def test_too_many_failures_publish_nothing_and_status_says_why(run, tmp_path, tsallis):
    before = manifest(run())
    flows = FLOWS.copy()
    flows.loc[3, "date"] = "2017-02-30"
    with pytest.raises(
        UpdateError, match=r"(?s)1 of 4 streamflow stations failed.*max_failed is 0.*2017-02-30"
    ):
        run(flows=flows, more="[publish]\nmax_failed = 0")
    assert manifest(tmp_path / "ws/published/test/latest") == before
    status = tsallis("status", "--workspace", tmp_path / "ws")
    assert "failed" in status.out and FIRST in status.out and "1460" in status.out.replace(",", "")


def test_a_crash_in_one_analysis_is_listed_and_tried_again(run, tmp_path, monkeypatch):
    real = duration.SUBJECT

    def crash_on_first(station, options):
        return 1 / 0 if station.station_id == FIRST else real.analyse(station, options)

    def batch(stations, options):
        return [crash_on_first(station, options) for station in stations]

    with monkeypatch.context() as patch:
        patch.setattr(duration, "SUBJECT", replace(real, analyse=crash_on_first, analyse_batch=batch))
        left_out = tables(run())["left_out"].set_index(["station_id", "step"])
    assert "ZeroDivisionError" in left_out.loc[(FIRST, "duration"), "reason"]
    assert len(tables(run())[SUMMARY]) == 4
    assert computed(tmp_path / "ws") == 1


def test_a_release_that_fails_its_checks_does_not_become_the_latest(run, tmp_path, monkeypatch):
    before = manifest(run())
    monkeypatch.setattr(publish, "write_site", lambda folder, content: None)
    with pytest.raises(UpdateError, match=r"index\.html is missing"):
        run(flows=scaled(2))
    assert manifest(tmp_path / "ws/published/test/latest") == before
    assert len(list((tmp_path / "ws/published/test/releases").iterdir())) == 1


def test_old_releases_are_pruned_and_one_can_be_restored(run, tmp_path, tsallis):
    made = [manifest(run(flows=scaled(k), more="[publish]\nkeep_releases = 2"))["release"] for k in (1, 2, 3)]
    command = ("releases", "test", "--workspace", tmp_path / "ws")
    listed = tsallis(*command, "--restore", made[1], "--json").json["releases"]
    assert [(row["release"], row["latest"]) for row in listed] == [(made[1], True), (made[2], False)]
    assert "no release" in tsallis(*command, "--restore", made[0]).err
    (tmp_path / "ws/published/test/releases" / made[2] / "index.html").write_text("edited")
    assert "no longer matches its hash" in tsallis(*command, "--restore", made[2]).err


def test_a_workspace_copied_without_its_links_carries_on(run, tmp_path):
    run()
    shutil.copytree(tmp_path / "ws", tmp_path / "copy")
    release = update(file_region(tmp_path, GAUGES, scaled(2)), tmp_path / "copy")
    assert release.is_symlink() and is_whole(release)
    assert len(pd.read_parquet(release / "tables/changes.parquet")) == 1


def test_deleted_records_and_results_are_made_again(run, tmp_path):
    expected = tables(run())[SUMMARY]
    for folder in ("clean", "regions/test/results", "published"):
        shutil.rmtree(tmp_path / "ws" / folder)
    pd.testing.assert_frame_equal(tables(run())[SUMMARY], expected)


def test_sites_narrow_a_region_of_files(run):
    release = run(more=f'sites = ["{FIRST}", "99999999"]')
    assert tables(release)[SUMMARY]["station_id"].tolist() == [FIRST]
    assert "USGS-99999999" in tables(release)["left_out"]["station_id"].tolist()


def test_patterns_find_files_and_one_unreadable_file_stops_nothing(tmp_path):
    for station, rows in FLOWS.groupby("station_id"):
        rows.drop(columns="station_id").to_csv(tmp_path / f"{station}.csv", index=False)
    (tmp_path / "09999999.csv").write_bytes(b"\x00\x01\x02")
    found = tables(update(write_region(tmp_path, '[streamflow]\nfiles = "0*.csv"'), tmp_path / "ws"))
    assert len(found[SUMMARY]) == 4
    assert found["left_out"].query("step == 'pull'")["station_id"].tolist() == ["USGS-09999999"]
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        update(write_region(tmp_path, '[streamflow]\nfiles = "absent.csv"'), tmp_path / "ws")


def test_listed_stations_get_an_eco_index(tmp_path, sample):
    text = f"""[streamflow]
        files = "{sample / "fish_river_daily_flow.parquet"}"
        start = 1980
        [eco_index]
        impacts = {{ "01013500" = 2002, "01014000" = 1990 }}"""
    found = manifest(update(write_region(tmp_path, text), tmp_path / "ws"))
    assert found["results"] == {"duration": 1, "eco_index": 1}
    (absent,) = (row for row in found["left_out"] if row["step"] == "eco_index")
    assert absent["station_id"] == "USGS-01014000" and "not among" in absent["reason"]
