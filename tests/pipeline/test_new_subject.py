"""The recipe in docs/architecture.md: a subject is one folder, and one line in the registry."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.regions import file_region, tables, virginia

PROJECT = Path(__file__).parents[2]
UPDATE = "import sys; from tests.support.releases import update; update(*sys.argv[1:])"


def test_the_manuals_subject_appears_in_a_release(tmp_path):
    copy = tmp_path / "project"
    for folder in ("tasks", "tests/support"):
        shutil.copytree(PROJECT / folder, copy / folder)
    (declaration,) = re.findall(r"```py\n(.*?)```", (PROJECT / "docs/architecture.md").read_text(), re.S)
    folder = copy / "tasks/subjects/high_days"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "subject.py").write_text(declaration)
    registry = copy / "tasks/pipeline/registry.py"
    registry.write_text(registry.read_text().replace('"ungaged",\n', '"ungaged",\n    "high_days",\n'))

    gauges, flows = virginia(3)
    region = file_region(tmp_path, gauges, flows, "[high_days]\ntimes_median = 2")
    subprocess.run([sys.executable, "-c", UPDATE, region, tmp_path / "ws"], cwd=copy, check=True)

    release = tmp_path / "ws/published/test/latest"
    by_gauge = flows.groupby("station_id")["discharge_cfs"]
    expected = by_gauge.apply(lambda days: (days > 2.000001 * days.median()).sum())
    assert tables(release)["high_days_summary"]["days"].tolist() == pytest.approx(expected.tolist(), abs=1)
    assert "Many high days mark a flashy river." in (release / "index.html").read_text()
    assert "high_days_summary" in (release / "tables/data_dictionary.csv").read_text()
