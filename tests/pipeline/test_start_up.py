import subprocess
import sys

import pytest

WATCH = """
import sys
from flows.cli.app import main
assert main(sys.argv[1:]) == 0
print("loaded:", *sorted({name.partition(".")[0] for name in sys.modules}))
"""


def loaded_by(*arguments):
    done = subprocess.run([sys.executable, "-c", WATCH, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.rpartition("loaded:")[2].split())


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["fdc", "--help"]])
def test_help_imports_neither_prefect_nor_scipy(arguments):
    assert loaded_by(*arguments) & {"cyclopts", "prefect", "scipy"} == {"cyclopts"}


def test_one_station_is_answered_without_prefect(sample):
    assert loaded_by("fdc", sample / "fish_river_daily_flow.parquet") & {"scipy", "prefect"} == {"scipy"}
