"""A change to a station analysis must raise its subject's version, or stored results would be reused.

After raising it, record the new results with ``python -m tests.test_subject_versions``.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from tasks.core.subject import StationInput
from tasks.pipeline.registry import all_subjects
from tasks.readers.options import ReadOptions
from tasks.sources.single import load_station
from tsallis_models.findings import warnings_of

RECORDED = Path(__file__).parent / "data" / "subject_versions.json"
STATIONS = {
    "streamflow": ("flow", "fish_river_daily_flow.parquet", "01013500"),
    "gaugings": ("gaugings", "utah_gaugings.csv", "09261000"),
    "precipitation": ("precipitation", "carolinas_daily_precip.parquet", "USC00310090"),
}
SETTINGS = {
    "yield": {"bypass": "Q95", "capacity": "Q30", "head": "9m", "demand": "2m3/s"},
    "load": {"criterion": "1mg/L"},
    "eco_index": {"impacts": {"01013500": 1980}, "permutations": 19},
}
SUBJECTS = {subject.name: subject for subject in all_subjects() if subject.analyse}


def digest(subject):
    """For each column, the sum of its numbers' sizes, or else how many values it has."""
    kind, name, station_id = STATIONS[subject.reads[0]]
    record = load_station(kind, str(SAMPLE / name), ReadOptions(station=station_id))
    options = subject.options(**SETTINGS.get(subject.name, {}))
    result = subject.analyse(StationInput(record.station_id, record.records), options)
    sums = {"charts": len(result.charts), "warnings": len(warnings_of(result.findings))}
    for table, columns in result.tables.items():
        for column, values in pd.DataFrame(columns).items():
            total = values.abs().sum() if pd.api.types.is_numeric_dtype(values) else values.count()
            sums[f"{table}.{column}"] = float(f"{total:.6g}")
    return sums


def is_unchanged(sums, recorded):
    # Optimisers stop at slightly different points on different processors.
    return sums == pytest.approx(recorded["sums"], rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("name", SUBJECTS)
def test_changed_results_come_with_a_new_version(name):
    subject, recorded = SUBJECTS[name], json.loads(RECORDED.read_text())[name]
    assert subject.version == recorded["version"], "record it: python -m tests.test_subject_versions"
    assert is_unchanged(digest(subject), recorded), f"the results changed: raise the version of {name}"


if __name__ == "__main__":
    stored = json.loads(RECORDED.read_text()) if RECORDED.exists() else {}
    for name, subject in SUBJECTS.items():
        if name not in stored or subject.version > stored[name]["version"]:
            stored[name] = {"version": subject.version, "sums": digest(subject)}
        elif not is_unchanged(digest(subject), stored[name]):
            raise SystemExit(f"The results of {name} changed: raise its version first.")
    RECORDED.write_text(json.dumps(stored, indent=1) + "\n")
