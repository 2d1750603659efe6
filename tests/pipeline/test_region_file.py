from datetime import date
from pathlib import Path

import pytest

from flows.region_file import ad_hoc_settings, load_basics, load_region
from tasks.core.runner import run_in_turn
from tasks.pipeline.pull import pull
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tests.support.regions import virginia, write_region
from tests.support.usgs_server import UsgsServer
from tsallis_models import InputError

FLOWS = '[streamflow]\nhuc = "0304"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[streamflow]\nhux = "0304"', r"\[streamflow\] hux: unknown key. Did you mean `huc`\?"),
        ('[streamflows]\nhuc = "0304"', r"streamflows: unknown key. Did you mean `streamflow`\?"),
        (FLOWS + 'schedule = "0 6 * * 1"', "schedule: unknown key. It belongs at the top"),
        ("[streamflow]\nhuc = 304", r"\[streamflow\] huc = 304: put 304 in quotes"),
        ("[streamflow]\nhuc = 0304", r"not valid TOML.*line 3"),
        ("[precipitation]\nbbox = [-78, 33, -81, 36]", r"\[precipitation\] bbox = .*west must be below east"),
        ('schedule = "weekly"\n' + FLOWS, "schedule = 'weekly': must be a cron line"),
        ('timezone = "Texas"\n' + FLOWS, "timezone = 'Texas': must be a time zone"),
        (FLOWS + "[publish]\nkeep_releases = 0", r"\[publish\] keep_releases = 0"),
        (
            FLOWS + "[publish]\nmax_failed = 0.1",
            r"\[publish\] max_failed = 0.1: must be a number of stations",
        ),
        (FLOWS + "start = 2020\nend = 2010", r"\[streamflow\]: start \(2020-01-01\) is after end"),
        (FLOWS + 'flow_unit = "gallons"', r"\[streamflow\] flow_unit = 'gallons'"),
        ("[streamflow]", r"\[streamflow\] names no stations"),
        ("[gaugings]", r"\[gaugings\] names no stations"),
        ("", "needs a .streamflow., .gaugings. or .precipitation. section"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"test\.toml.*{message}"):
        load_region(write_region(tmp_path, text))


@pytest.mark.parametrize("name", ["../up", "a/b", "", ".hidden"])
def test_a_name_cannot_leave_the_workspace(tmp_path, name):
    with pytest.raises(InputError, match="names a folder"):
        load_region(write_region(tmp_path, FLOWS), {"name": name})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "r.toml"
    path.write_text(f'name = "r"\ntitle = "Río"\n{FLOWS}', encoding=encoding, newline="\r\n")
    assert load_region(path).title == "Río"


def test_an_ad_hoc_run_gets_its_period_and_a_name_of_its_own(tmp_path):
    path = write_region(tmp_path, FLOWS + "[gaugings]")
    region = load_region(path, ad_hoc_settings(path, "1991", None, {"units": "us"}))
    assert (region.name, region.units, region.streamflow.huc) == ("test-ad-hoc", "us", ("0304",))
    assert region.streamflow.start == region.gaugings.start == date(1991, 1, 1)
    assert load_region(path, ad_hoc_settings(path, None, None, None)).name == "test"


def test_the_shipped_regions_load():
    paths = sorted(Path(__file__).parents[2].glob("deployments/regions/*.toml"))
    assert [load_region(path).name for path in paths] == [
        "brazos",
        "conterminous-us",
        "pee-dee",
        "texas-precipitation",
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("title = " + "[" * 5000 + "]" * 5000, "nested more than"),
        ("title = " + "{a = " * 5000 + "1" + "}" * 5000, "nested more than"),
        ("title" + ".a" * 5000 + " = 1", r"title\.a\.a: .*nested more than"),
        ("title = " + "9" * 5000, "too many digits"),
        ("title = [0x" + "f" * 5000 + "]", "title: .*too many digits"),
        ("pull.timeout_seconds = " + "9" * 400, r"pull\.timeout_seconds: .*too many digits"),
    ],
    ids=["lists", "tables", "dotted keys", "decimal", "hexadecimal", "beyond a float"],
)
def test_an_absurd_file_gets_a_message(tmp_path, line, message):
    path = tmp_path / "absurd.toml"
    path.write_text(f'name = "absurd"\n{line}\n{FLOWS}')
    with pytest.raises(InputError, match=rf"absurd\.toml: .*{message}"):
        load_region(path)


@pytest.mark.parametrize("top", ["", 'units = "us"\npull.retries = 1\n'])
def test_the_quick_reading_for_a_prediction_agrees_with_the_whole(tmp_path, top):
    path = write_region(tmp_path, top + FLOWS)
    assert load_basics(path, ["test"]) == load_basics(path, [])
    with pytest.raises(InputError, match="units = 'feet'"):
        load_basics(write_region(tmp_path, f'units = "feet"\n{FLOWS}'), ["test"])


def test_the_region_of_the_conterminous_states_finds_and_pulls_gauges(tmp_path):
    region = load_region(Path(__file__).parents[2] / "deployments/regions/conterminous-us.toml")
    gauges, flows = virginia(3)
    gauges["huc8"] = ["01010003", "18100204", "19020401"]  # Maine, California and Alaska.
    with UsgsServer(gauges, daily=flows) as usgs:
        pull(region, Workspace(tmp_path), run_in_turn, Endpoints(usgs_url=usgs.url))
    pulled = sorted(path.stem for path in tmp_path.glob("clean/daily_flow/*"))
    assert pulled == [f"USGS-{station}" for station in gauges["station_id"][:2]]
