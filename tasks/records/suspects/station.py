"""One station's records through the checks of their kind."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tasks.records.suspects.flow import check_flow
from tasks.records.suspects.gaugings import check_gaugings
from tasks.records.suspects.precipitation import check_precipitation, yearly_depth
from tasks.records.suspects.series import DatedValues
from tasks.records.tables import DAILY_FLOW, DAILY_PRECIP, DISCHARGE, GAUGINGS, MONTHLY_PRECIP, PRECIP
from tsallis_models.findings import Finding

VERSION = 5
"""Raise it whenever the findings change, so that stored ones are made again."""

_INTERVALS = {DAILY_PRECIP.name: "day", MONTHLY_PRECIP.name: "month"}
# Less than most of a year is a season, which cannot be compared with the neighbours' years.
_FEWEST_FOR_A_MEAN = {"day": 300, "month": 10}


def find_suspects(records: Mapping[str, pd.DataFrame]) -> list[Finding]:
    """``records`` are a station's clean records, by table name."""
    found: list[Finding] = []
    for table, frame in records.items():
        if table == GAUGINGS.name:
            found += check_gaugings(frame)
        elif table == DAILY_FLOW.name and len((flow := DatedValues.of(frame, DISCHARGE.name)).values):
            found += check_flow(flow)
        elif table in _INTERVALS and len((rain := DatedValues.of(frame, PRECIP.name)).values):
            found += check_precipitation(rain, _INTERVALS[table])
    return found


def long_term_mean(records: Mapping[str, pd.DataFrame]) -> float | None:
    """What neighbours are compared by: the mean flow in m³/s, or precipitation in mm a year."""
    for table, frame in records.items():
        if table == DAILY_FLOW.name:
            flows = frame[DISCHARGE.name].to_numpy()
            if len(flows := flows[~np.isnan(flows)]) >= _FEWEST_FOR_A_MEAN["day"]:
                return float(flows.mean())
        if table in _INTERVALS and frame[PRECIP.name].count() >= _FEWEST_FOR_A_MEAN[_INTERVALS[table]]:
            return yearly_depth(DatedValues.of(frame, PRECIP.name), _INTERVALS[table])
    return None
