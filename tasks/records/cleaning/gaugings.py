"""Cleaning rules for gaugings, the same for files and for the live service.

A gauging needs a stage and a discharge. In a field visit, these are paired if each is the other's nearest,
within two hours. Zero flows, poor ratings, ice and unused gaugings are kept for the rating to judge. An
uncertainty is one standard error, or two if its heading says `95` or `expanded`; with no unit it counts
only if it grows with the discharge. A time with no zone is UTC.
"""

import numpy as np
import pandas as pd

from tasks.records.cleaning.frames import mentions
from tasks.records.cleaning.ledger import Ledger
from tasks.records.contract import Records
from tasks.records.tables import GAUGINGS

_LONGEST_GAP = pd.Timedelta(hours=2)
_ICE = r"(?i)^(?:(?:shore|anchor) ?|[acs])?ice(?![ _-]?free)"
"""The service says "Ice - Cover", its older files IceCover or CICE, and people write shore ice."""


def clean_gaugings(rows: pd.DataFrame) -> Records:
    """Complete gaugings in order of time; undated ones keep their order. Doubtful ones are only flagged.

    ``rows`` has GAUGINGS' columns, of which station, stage and discharge are needed. A row with a
    ``visit_id`` is a single reading, of stage or of discharge, and is paired within its visit.
    """
    ledger = Ledger(rows if "time" in rows else rows.assign(time=pd.NaT))
    rows = ledger.rows.reset_index(drop=True)
    if "visit_id" in rows:
        single = rows["visit_id"].notna()
        rows = pd.concat([rows[~single], _paired(ledger, rows[single])])
    rows = ledger.drop("no discharge", rows, rows["discharge_m3s"].isna())
    rows = ledger.drop("no stage", rows, rows["stage_m"].isna())
    repeated = rows.duplicated(["station_id", "time", "stage_m", "discharge_m3s"]) & rows["time"].notna()
    rows = ledger.drop("repeated row", rows, repeated).sort_values(["station_id", "time"], kind="stable")
    ledger.count("flagged: no flow", rows, rows["discharge_m3s"] == 0)
    ledger.count("flagged: reverse flow", rows, rows["discharge_m3s"] < 0)
    ledger.count("flagged: rated poor", rows, mentions(rows, "quality", "poor"))
    ledger.count("flagged: ice at the control", rows, mentions(rows, "control", _ICE))
    if "used" in rows:
        ledger.count("flagged: not used by the source", rows, ~rows["used"].astype("boolean").fillna(True))
    return ledger.records(GAUGINGS, rows)


def _paired(ledger: Ledger, readings: pd.DataFrame) -> pd.DataFrame:
    """Each discharge with the stage of its own measurement.

    A visit can hold several measurements. Then a discharge and a stage belong together if each is the
    other's only nearest in time, within two hours.
    """
    visit = ["station_id", "visit_id"]
    repeated = readings.duplicated([*visit, "time", "stage_m", "discharge_m3s"])
    readings = ledger.drop("repeated row", readings, repeated)
    flows, stages = (readings.dropna(subset=name) for name in ("discharge_m3s", "stage_m"))
    pairs = pd.merge(
        flows[[*visit, "time"]].reset_index(names="flow"),
        stages[[*visit, "time", "stage_m"]].reset_index(names="stage"),
        on=visit,
    )
    pairs["gap"] = (pairs["time_x"] - pairs["time_y"]).abs().fillna(_LONGEST_GAP)
    sure = (pairs.groupby(visit)["gap"].transform("size") == 1) | (pairs["gap"] <= _LONGEST_GAP)
    for side in ("flow", "stage"):
        sure &= pairs.groupby(side)["gap"].rank(method="max") == 1
    ambiguous = np.isin(flows.index, np.setdiff1d(pairs["flow"], pairs["flow"][sure]))
    flows = ledger.drop("cannot tell which stage of the visit is its own", flows, ambiguous)
    return flows.assign(stage_m=pairs[sure].set_index("flow")["stage_m"].reindex(flows.index))
