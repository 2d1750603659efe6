import subprocess
import sys

import pytest

from tests.support.processes import environment
from tests.support.regions import file_region, virginia
from tests.support.releases import update

WATCH = """
import sys
from flows.cli.app import main
assert main(sys.argv[1:]) == 0
print("loaded:", *sorted({name.partition(".")[0] for name in sys.modules}))
"""


def loaded_by(*arguments, **where):
    command = [sys.executable, "-c", WATCH, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **where)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.rpartition("loaded:")[2].split())


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["fdc", "--help"]])
def test_help_imports_neither_prefect_nor_scipy(arguments):
    assert loaded_by(*arguments) & {"cyclopts", "prefect", "scipy"} == {"cyclopts"}


def test_one_station_is_answered_without_prefect(sample):
    assert loaded_by("fdc", sample / "fish_river_daily_flow.parquet") & {"scipy", "prefect"} == {"scipy"}


def test_sites_are_predicted_without_prefect_where_no_server_is_configured(tmp_path, saved):
    region = file_region(tmp_path, *virginia(14))
    update(region, tmp_path / "workspace")
    sites = saved("site,latitude,longitude,drainage_area_km2\nintake,38.6,-78.6,300\n", "sites.csv")
    arguments = ("predict", sites, "--region", region, "--out", "out")
    loaded = loaded_by(*arguments, cwd=tmp_path, env=environment(tmp_path / "home"))
    assert loaded & {"scipy", "prefect", "httpx", "loky"} == {"scipy"}
