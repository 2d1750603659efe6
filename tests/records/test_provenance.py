"""A series that we wrote is never taken for an observed one."""

import json

import numpy as np
import pandas as pd
import pytest

from flows.cli.app import main
from tasks.readers.options import ReadOptions
from tasks.records.read import iter_records, read_gaugings
from tasks.sources.single import load_station
from tsallis_models.errors import InputError

DAYS = pd.DataFrame(
    {"date": pd.date_range("2001-01-01", periods=40).date, "discharge_m3s": np.arange(1.0, 41)}
)
LAST_TEN = DAYS.index >= 30


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("columns", "code", "is_modelled"),
    [
        ({"provenance": np.where(LAST_TEN, "predicted", "observed")}, "predicted_record", True),
        ({"provenance": np.where(LAST_TEN, "estimated", "observed")}, "extended_record", True),
        ({"provenance": np.where(LAST_TEN, "extrapolated", "rated")}, "extrapolated_days", False),
        # As the last release wrote them.
        ({"site_id": "A", "line": 2, "measured": ~LAST_TEN}, "predicted_record", True),
        ({"extrapolated": LAST_TEN, "inside_move": False}, "extrapolated_days", False),
    ],
)
def test_marked_days_are_told_and_a_region_takes_no_modelled_ones(tmp_path, form, columns, code, is_modelled):
    getattr(DAYS.assign(**columns), f"to_{form}")(path := tmp_path / f"flows.{form}", index=False)
    station = load_station("flow", str(path), ReadOptions())
    assert [(one.code, one.values["days"]) for one in station.findings] == [(code, 10)]
    assert station.is_modelled == is_modelled
    (records,) = iter_records("flow", [path])
    assert len(records.frame) == (30 if is_modelled else 40)


def test_a_wholly_predicted_station_fails_by_name(tmp_path):
    DAYS.assign(provenance="predicted").to_csv(path := tmp_path / "A.csv", index=False)
    (records,) = iter_records("flow", [path])
    assert records.frame.empty and "predicted or estimated" in records.failed["A"]


def test_an_agencys_estimates_are_part_of_its_record(tmp_path):
    DAYS.assign(qualifier="A:e").to_csv(path := tmp_path / "A.csv", index=False)
    assert load_station("flow", str(path), ReadOptions()).findings == []


def test_rated_flows_say_what_they_are(saved, tmp_path, capsys):
    gaugings = saved(
        "stage_m,flow_m3s\n" + "".join(f"{h},{3 * h**2}\n" for h in (0.5, 0.7, 1, 1.3, 1.6, 2, 2.5))
    )
    stages = DAYS[["date"]].assign(stage_m=np.r_[np.linspace(1, 2.4, 30), np.linspace(2.6, 3, 10)])
    stages.to_csv(tmp_path / "logger.csv", index=False)
    out = tmp_path / "out"
    assert main(["rating", str(gaugings), "--stages", str(tmp_path / "logger.csv"), "--out", str(out)]) == 0
    assert (
        pd.read_csv(out / "rated_daily.csv")["provenance"].tolist() == ["rated"] * 30 + ["extrapolated"] * 10
    )
    with pytest.raises(InputError, match="discharges that a rating gave"):
        read_gaugings(out / "rated_stages.csv")
    capsys.readouterr()
    assert main(["fdc", str(out / "rated_daily.csv"), "--json"]) == 0
    assert "10 of 40 days are extrapolated" in " ".join(json.loads(capsys.readouterr().out)["warnings"])
