"""What a regional model adds to the review of its own network: places for gauges, and a second opinion."""

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord
from tsallis_models.monitoring.extension import Extender, RegionalCurve
from tsallis_models.monitoring.siting import rank_candidates
from tsallis_models.ungaged.curves import TABULATED_AT
from tsallis_models.ungaged.model import RegionalModel

# With fewer long gauges the regional curve adds nothing to the neighbours' regression.
_LEAST_LONG_GAUGES = 8


def rank_new_gauges(
    model: RegionalModel, candidates: pd.DataFrame, targets: pd.DataFrame | None, count: int
) -> pd.DataFrame:
    def error_covariance(frame: pd.DataFrame) -> Floats:
        """Sites that are predicted from different predictors are taken to share no error."""
        sites, result = model.estimators.describe(frame), np.zeros((len(frame), len(frame)))
        for rows, predictors, own in model.estimators.groups("default", sites):
            result[np.ix_(rows, rows)] = model.estimators.kriging(predictors).error_covariance(own)
        return result

    return rank_candidates(candidates, targets, count, error_covariance)


def extender_of(model: RegionalModel) -> Extender:
    records, ids = model.daily_records, model.gauges.index
    gauges = model.gauges[["longitude", "latitude", "n_days"]].assign(
        first_date=records.dates[records.starts], last_date=records.dates[records.ends - 1]
    )
    return Extender(gauges, lambda station: records.record(ids.get_loc(station)), regional_curves(model))


def regional_curves(model: RegionalModel) -> RegionalCurve:
    """A gauge's curve as if it were an ungaged site, at which its recorded days had been measured."""
    without = cache(model.with_method("default").without)

    def curve_of(station: str, record: FlowRecord, hidden: Collection[str]) -> Floats | None:
        ids = model.gauges.index
        gone = ids[ids.isin([station, *hidden])]
        if model.records is None or station not in ids or len(ids) - len(gone) < _LEAST_LONG_GAUGES:
            return None
        days = pd.DataFrame({"site_id": station, "date": record.dates(), "discharge_m3s": record.flows})
        result = without(tuple(gone)).predict(model.gauges.loc[[station]], TABULATED_AT, days)
        return result.discharge[0] if result.measured_days[0] > len(days) / 2 else None

    return curve_of
