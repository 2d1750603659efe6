import json
from itertools import pairwise

import pandas as pd
import pytest

from tests.support.noaa_server import NoaaServer
from tests.support.processes import command, environment, free_port
from tests.support.regions import file_region, tables, virginia, write_region
from tests.support.usgs_server import UsgsServer

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("prefect")]


def test_the_demo_runs_on_a_temporary_server_and_leaves_the_profile_alone(tmp_path, crowded_folder):
    home = tmp_path / "prefect-home"
    home.mkdir()
    profile = 'active = "mine"\n[profiles.mine]\nPREFECT_LOGGING_LEVEL = "INFO"\n'
    (home / "profiles.toml").write_text(profile)
    done = command("tsallis", "demo", env=environment(home), cwd=crowded_folder)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    for region, table, least in (
        ("carolinas", "duration_summary", 50),
        ("virginia", "duration_summary", 150),
        ("rockies", "precipitation_summary", 200),
    ):
        latest = crowded_folder / "workspace/published" / region / "latest"
        assert f"Report: {latest / 'index.html'}" in done.stdout
        assert len(tables(latest)[table]) > least
        assert list(latest.glob("maps/*.png")) and list(latest.glob("maps/*.geojson"))
    assert [(path.name, path.read_text()) for path in home.iterdir()] == [("profiles.toml", profile)]

    carolinas = crowded_folder / "workspace/published/carolinas/latest"
    assert done.stdout.index("carolinas") < done.stdout.index("virginia")
    assert (carolinas / "maps/effective_rain_days_contours.geojson").exists()
    skill = tables(carolinas)["ungaged_validation"].set_index("method")["log_error"]
    assert skill["default"] < skill["nearest"] < skill["published"]


def test_a_box_of_real_records_is_pulled_from_both_agencies(env, api, tmp_path, reference_data):
    def listed(name):
        return pd.read_csv(reference_data / name, dtype={"station_id": str, "huc8": str})

    def records(name, stations):
        frame = pd.read_parquet(
            reference_data / name, filters=[("station_id", "in", list(stations["station_id"]))]
        )
        return frame[frame["date"].astype(str) >= "1995"]

    flow_gauges = listed("streamflow/gauges.csv").query("benchmark and state in ('NC', 'SC', 'VA')").head(10)
    rated, gaugings = (
        listed("gaugings/gauges.csv").query("state == 'WA'").head(3),
        listed("gaugings/gaugings.csv"),
    )
    rain = listed("precipitation/stations.csv").query("state != 'TX'").head(25)
    box = "bbox = [-125, 25, -66, 50]"
    region = write_region(tmp_path, f"[streamflow]\n{box}\n[gaugings]\n{box}\n[precipitation]\n{box}", "wide")
    with (
        UsgsServer(
            pd.concat([flow_gauges, rated]).drop_duplicates("station_id").reset_index(drop=True),
            daily=records("streamflow/daily_flow.parquet", flow_gauges),
            gaugings=gaugings[gaugings["station_id"].isin(rated["station_id"])],
            page_size=20_000,
        ) as usgs,
        NoaaServer(rain, records("precipitation/daily_precip.parquet", rain)) as noaa,
    ):
        env |= {"TSALLIS_USGS_URL": usgs.url, "TSALLIS_NOAA_URL": noaa.url}
        done = command("tsallis", "run", region, env=env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    manifest = json.loads((tmp_path / "workspace/published/wide/latest/manifest.json").read_text())
    assert manifest["results"]["duration"] == len(flow_gauges) and manifest["results"]["rating"] >= 2
    assert "effective_rain_days" in manifest["maps"]


def test_stages_run_alone_in_order_and_leave_artifacts(env, api, tmp_path):
    gauges, flows = virginia(14)
    region = write_region(tmp_path, '[streamflow]\nhuc = "0207"', "staged")

    def stage(name):
        return command("tsallis", "run", region, "--stage", name, env=env, cwd=tmp_path)

    too_early = stage("analyse")
    assert too_early.returncode == 1 and "run the pull stage first" in too_early.stderr
    with UsgsServer(gauges, daily=flows, page_size=1000) as usgs:
        env["TSALLIS_USGS_URL"] = usgs.url
        assert stage("pull").returncode == 0
    for name in ("analyse", "regionalise", "publish"):
        assert (done := stage(name)).returncode == 0, done.stderr
    assert "14 duration curves" in done.stdout
    artifacts = {each["key"]: each for each in api.post("artifacts/filter") if each["key"]}
    assert "14 duration curves" in artifacts["staged-summary"]["data"]
    assert any(key.startswith("staged-") and each["type"] == "table" for key, each in artifacts.items())


def test_a_failed_update_is_a_failed_run_with_a_readable_reason(env, api, tmp_path):
    gauges, flows = virginia(2)
    region = file_region(tmp_path, gauges, flows.rename(columns={"discharge_cfs": "discharge"}))
    done = command("tsallis", "run", region, env=env, cwd=tmp_path)
    assert done.returncode == 1
    assert "flow_unit" in done.stderr and "Traceback" not in done.stderr
    state = api.runs("regional update")[0]["state"]
    assert state["type"] == "FAILED" and "flow_unit" in state["message"]


def test_a_run_tells_its_story_and_retries_only_what_can_pass(env, api, tmp_path):
    gauges, flows = virginia(5)
    flows = flows[(flows["station_id"] != gauges["station_id"][4]) | (flows["date"] < "2017-01-04")]
    region = write_region(tmp_path, '[streamflow]\nstate = "VA"\n[pull]\nretries = 0', "story")
    env["TSALLIS_RETRY_SECONDS"] = "0"

    def update(status):
        usgs.fail(status, times=1)
        return command("tsallis", "run", region, env=env | {"TSALLIS_USGS_URL": usgs.url}, cwd=tmp_path)

    with UsgsServer(gauges, daily=flows) as usgs:
        refused, answer = update(400), usgs.answer
        # An edit during an update must wait for the next one.
        usgs.answer = lambda request: (region.write_text("half an edit"), answer(request))[1]
        passing = update(503)
    assert refused.returncode == 1 and "tried again" not in refused.stderr
    assert passing.returncode == 0 and "Pull failed, and will be tried again" in passing.stderr

    run = api.runs("regional update")[0]
    of_run = {"flow_runs": {"id": {"any_": [run["id"]]}}}

    def finished_tasks():
        """The server records tasks from a queue, which may outlast the command."""
        tasks = {each["name"]: each for each in api.post("task_runs/filter", **of_run)}
        return tasks.get("story: release", {}).get("state_type") == "COMPLETED" and tasks

    tasks = api.until(finished_tasks)
    steps = [tasks[f"story: {step}"] for step in ("pull", "analysis", "regional models and maps", "release")]
    assert run["name"] == "story: update" and "tsallis-water" in run["tags"] and steps[0]["run_count"] == 2
    assert not any(each["tags"] for each in tasks.values())
    for before, step in pairwise(steps):
        assert [each["id"] for each in step["task_inputs"]["wait_for"]] == [before["id"]]
    assert any(name.startswith(f"Flow duration: USGS-{gauges['station_id'][0]}") for name in tasks)
    artifacts = {each["description"]: each["data"] for each in api.post("artifacts/filter", **of_run)}
    assert artifacts["Flow duration"] == 100 and "latest/index.html" in artifacts["Report"]
    assert gauges["station_id"][4] in artifacts["Left out"]
    logs = api.post("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}, "level": {"ge_": 30}})
    assert any(f"{gauges['station_id'][4]} left out" in each["message"] for each in logs)


def test_a_server_that_does_not_answer_is_named(tmp_path):
    address = f"http://127.0.0.1:{free_port()}/api"
    secret = address.replace("//", "//admin:sesame@")
    done = command("tsallis", "demo", env=environment(tmp_path, PREFECT_API_URL=secret), cwd=tmp_path)
    assert "sesame" not in done.stderr
    assert done.returncode == 1 and f"{address} does not answer" in done.stderr
