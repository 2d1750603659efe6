"""What is stored is keyed by what it was made from, and checked when it is read."""

import json
import os
import shutil
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import time_machine

from flows.region_file import load_region
from tasks.core.errors import StoreError, UpdateError
from tasks.core.runner import run_in_turn
from tasks.pipeline.analyse import analyse
from tasks.pipeline.publish import publish
from tasks.pipeline.pull import pull
from tasks.pipeline.regionalise import regionalise
from tasks.pipeline.upload import upload
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tasks.subjects.ungaged import batch
from tests.support.regions import assert_same_tables, file_region, tables, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer

M3S_PER_CFS = 0.3048**3
GAUGES, FLOWS = virginia(2)


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def hashes(release):
    return json.loads((release / "manifest.json").read_text())["files"]


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    """A region with a model and maps, and a suspect among its gauges."""
    folder, (gauges, flows) = tmp_path_factory.mktemp("pristine"), virginia(6)
    flows.loc[200, "discharge_cfs"] *= 1000
    update(file_region(folder, gauges, flows, "reaches = false\n"), folder / "ws")
    (folder / "sites.csv").write_text("site,latitude,longitude,drainage_area_mi2\nA,39.1,-78.2,40\n")
    return folder


@pytest.fixture
def folder(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "copy", symlinks=True)


@pytest.fixture
def predict(folder, tsallis):
    where = ("--region", folder / "test.toml", "--workspace", folder / "ws", "--out", folder / "out")
    return lambda: tsallis("predict", folder / "sites.csv", *where)


@pytest.mark.parametrize("links", [True, False])
def test_a_region_analyses_the_rows_that_it_pulled_whatever_another_pulls(tmp_path, monkeypatch, links):
    def mean_of(release):
        return tables(release)["duration_summary"]["mean_m3s"][0]

    def refuse(*_):
        raise OSError("this disk has no hard links")

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    one = FLOWS[FLOWS["station_id"] == GAUGES["station_id"][0]]
    true_mean = one["discharge_cfs"].mean() * M3S_PER_CFS
    text = '[streamflow]\nstate = "VA"\n[pull]\nresume_hours = 0'
    files = [write_region(tmp_path, text, name) for name in "ab"]
    region, workspace = load_region(files[0]), Workspace(tmp_path / "ws")
    with UsgsServer(GAUGES, daily=FLOWS) as usgs:
        endpoints = Endpoints(usgs_url=usgs.url)
        pull(region, workspace, run_in_turn, endpoints)
        usgs.set_days(one.assign(discharge_cfs=one["discharge_cfs"] * 2))
        assert mean_of(update(files[1], workspace.root, endpoints=endpoints)) == pytest.approx(2 * true_mean)
        analyse(region, workspace, run_in_turn)
        regionalise(region, workspace, run_in_turn)
        publish(region, workspace)
        assert mean_of(workspace.latest("a")) == pytest.approx(true_mean)

        usgs.set_days(one)
        for file in files:
            assert mean_of(update(file, workspace.root, endpoints=endpoints)) == pytest.approx(true_mean)
    assert len(list(workspace.region("b").glob("records/*/*"))) == len(GAUGES)


def test_damaged_results_are_named_refused_by_the_next_stage_and_made_again(folder, caplog):
    latest, steps = folder / "ws/published/test/latest", folder / "ws/regions/test"
    before, expected = hashes(latest), tables(latest)
    names = [
        "models/ungaged.json",
        "models/ungaged_donors.parquet",
        f"maps/{min(steps.glob('maps/*.png')).name}",
        "tables/ungaged_gauges.parquet",
    ]
    for name in names:
        sound = (steps / name).read_bytes()
        cut_short(steps / name)
        with pytest.raises(StoreError, match=f"{Path(name).name}.*Run the regionalise stage again"):
            publish(load_region(folder / "test.toml", {"title": "New"}), Workspace(folder / "ws"))
        (steps / name).write_bytes(sound)

    for name in names:
        cut_short(steps / name)
    assert_same_tables(update(folder / "test.toml", folder / "ws", {"title": "New"}), expected)
    for name in names:
        assert name in caplog.text and hashes(latest)[name] == before[name]
    assert "Drawing 1 map" in caplog.text


def test_a_digit_changed_in_a_stations_result_is_noticed(tmp_path, caplog):
    region = file_region(tmp_path, GAUGES, FLOWS)
    expected = tables(update(region, tmp_path / "ws"))
    path = min(tmp_path.glob("ws/regions/test/results/duration/*"))
    path.write_text(path.read_text().replace('"mean_m3s":[0', '"mean_m3s":[7', 1))
    assert_same_tables(update(region, tmp_path / "ws", {"title": "New"}), expected)
    assert path.name in caplog.text


def test_a_model_with_one_digit_changed_is_refused_with_advice(folder, predict):
    path = folder / "ws/published/test/latest/models/ungaged.json"
    model = json.loads(path.read_text())
    model.pop("seal", None)  # As in a release whose files have none.
    model["rain"]["reach_km"] += 1
    path.write_text(json.dumps(model))
    refused = predict()
    assert refused.code == 1 and "ungaged.json" in refused.err and "Run the region's update" in refused.err
    update(folder / "test.toml", folder / "ws")
    assert predict().code == 0


def test_the_newest_sound_release_stands_in_for_one_whose_manifest_is_lost(folder, predict, tsallis):
    first = (folder / "ws/published/test/latest").resolve().name
    cut_short(update(folder / "test.toml", folder / "ws", {"title": "New"}) / "manifest.json")
    status = tsallis("status", "--workspace", folder / "ws", "--json").json
    assert status["regions"][0]["release"] == first and "manifest.json" in status["problems"][0]
    assert predict().code == 0
    assert f"Release {first} stands in" in (folder / "out/index.html").read_text()


@pytest.mark.parametrize("releases", [1, 2])
def test_a_lost_manifest_does_not_switch_off_the_check_for_lost_stations(tmp_path, caplog, releases):
    gauges, flows = virginia(4)
    region = file_region(tmp_path, gauges, flows)
    for number in range(releases):
        latest = update(region, tmp_path / "ws", {"title": f"Edition {number}"})
    cut_short(latest / "manifest.json")
    file_region(tmp_path, gauges, flows.head(365))
    with pytest.raises(UpdateError, match="3 stations vanished"):
        update(region, tmp_path / "ws")
    assert "manifest.json: damaged" in caplog.text
    assert len(tables(update(file_region(tmp_path, gauges, flows), tmp_path / "ws"))["duration_summary"]) == 4


def test_a_release_that_is_pruned_while_it_is_read_gives_all_or_nothing(folder, predict, monkeypatch):
    def prune_and_read(*arguments, **options):
        shutil.rmtree((folder / "ws/published/test/latest").resolve())
        return read_sites(*arguments, **options)

    assert "Suspect USGS-" in predict().err
    read_sites = batch.read_sites
    monkeypatch.setattr(batch, "read_sites", prune_and_read)
    reply = predict()
    assert ("Suspect USGS-" if reply.code == 0 else "missing") in reply.err


def test_releases_keep_their_order_when_the_clock_is_set_back(tmp_path):
    region = file_region(
        tmp_path, GAUGES, FLOWS, '[publish]\nkeep_releases = 2\n[upload]\nto = "site"\nkeep = 2'
    )
    made = []
    for days_back in (0, 0, 30, 60):
        with time_machine.travel(datetime.now(UTC) - timedelta(days=days_back)):
            made.append(update(region, tmp_path / "ws", {"title": f"Edition {len(made)}"}).resolve().name)
            upload(load_region(region), Workspace(tmp_path / "ws"))
    for releases in ("ws/published/test/releases", "site/test/releases"):
        assert sorted(path.name for path in (tmp_path / releases).iterdir()) == made[-2:]


def test_an_upload_clears_what_a_killed_one_left(folder):
    region = load_region(folder / "test.toml", {"upload": {"to": "site"}})
    upload(region, Workspace(folder / "ws"))
    served = next(folder.glob("site/test/releases/*"))
    for place in (served, served / "tables", folder / "site/test"):
        (place / f".{'ab' * 16}.partial").write_text("half a file")
    upload(region, Workspace(folder / "ws"))
    assert not list((folder / "site").rglob("*.partial"))


def test_a_prediction_clears_the_draft_of_a_killed_one_but_not_of_a_running_one(folder, predict):
    script = (
        f"import pathlib, sys, {batch.writing_into.__module__} as outputs\n"
        "with outputs.writing_into(pathlib.Path(sys.argv[1])):\n  print(flush=True)\n  input()"
    )
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script, folder / "out"], stdin=pipe, stdout=pipe) as other:
        other.stdout.readline()
        assert predict().code == 0 and len(list(folder.glob("out/.draft-*"))) == 1
        other.send_signal(signal.SIGTERM)
        other.wait()
    assert predict().code == 0 and not list(folder.glob("out/.draft-*"))


@pytest.mark.parametrize(
    ("typed", "shown"),
    [("~/flow.csv", "~/flow.csv"), ("~/f*.csv", "~/flow.csv"), ("{home}/flow.csv", "flow.csv")],
)
def test_a_release_holds_no_path_of_the_users_machine(tmp_path, monkeypatch, typed, shown):
    (home := tmp_path / "home/private-name").mkdir(parents=True)
    monkeypatch.setenv("HOME", str(home))
    flows = FLOWS.astype({"discharge_cfs": object})
    flows.loc[3, "discharge_cfs"] = "twelve"
    flows.to_csv(home / "flow.csv", index=False)
    (project := tmp_path / "project").mkdir()
    release = update(
        write_region(project, f'[streamflow]\nfiles = "{typed.format(home=home)}"'), tmp_path / "ws"
    )
    assert not [path for path in release.rglob("*.*") if b"private-name" in path.read_bytes()]
    assert tables(release)["left_out"]["reason"][0].startswith(shown)
    assert list(json.loads((release / "manifest.json").read_text())["inputs"]["streamflow"]["files"]) == [
        shown
    ]


def test_no_command_overwrites_a_file_that_it_did_not_write(tmp_path, tsallis, sample):
    def rating():
        return tsallis(
            "rating", sample / "utah_gaugings.csv", "--station", "09261000", "--json", "--out", tmp_path
        )

    (mine := tmp_path / "rating.json").write_text("")  # As the shell leaves it for the command's output.
    for _ in range(2):
        reply = rating()
        assert reply.code == 0 and mine.read_text() == "" and "rating-2.json" in reply.err
    assert sorted(path.name for path in tmp_path.glob("*.json")) == ["rating-2.json", "rating.json"]

    (mine := tmp_path / "rating_table.csv").write_text("my own,table\n1,2\n")
    assert "rating_table.csv: the results would overwrite it" in rating().err
    assert mine.read_text() == "my own,table\n1,2\n"


def test_a_file_that_another_program_holds_open_is_tried_again(tmp_path, monkeypatch):
    refused = set()

    def held_at_first(move):
        def attempt(source, target, **options):
            if (source, target) not in refused:
                refused.add((source, target))
                raise PermissionError(13, "The file is being used by another process")
            return move(source, target, **options)

        return attempt

    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, held_at_first(getattr(os, name)))
    region = file_region(tmp_path, GAUGES, FLOWS, "[publish]\nkeep_releases = 1")
    for title in ("One", "Two"):
        release = update(region, tmp_path / "ws", {"title": title})
    assert len(tables(release)["duration_summary"]) == 2 and refused
    assert len(list(tmp_path.glob("ws/published/test/releases/*"))) == 1
