"""Short records brought to the period of the long ones, by what long gauges nearby did on the same days."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, observed_discharge
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.estimate import to_logs
from tsallis_models.ungaged.gauges import QUANTILE_COLUMNS, TABULATED_AT, long_record
from tsallis_models.ungaged.sites import Sites

SHIFT_COLUMNS = ["mean", *(name.removesuffix("_m3s") for name in QUANTILE_COLUMNS)]

# A record is short under this share of the region's long ones. The others serve as index gauges.
SHORT_SHARE = 0.7
# From this length on, adjusting gains nothing measurable.
_LONG_ENOUGH_DAYS = 15 * 365
_CANDIDATES, _INDEX_GAUGES, _MAX_KM = 12, 4, 300.0
_LEAST_OVERLAP = 0.8
# Weights fall with the square of the distance plus this, so that a very near gauge does not count alone.
_NEAR_KM = 20.0


def period_shifts(gauges: pd.DataFrame, record_of: Callable[[str], FlowRecord | None]) -> pd.DataFrame:
    """What to add to ln(mean) and to each ln(Q/mean + 0.01) of the short records, by station id.

    It is the same figure of the index gauges' whole records, less that of the short record's days. A record
    with no dates, or with no index gauge on most of its days, gets no row. Only needed records are read.
    """
    days = gauges["n_days"].to_numpy()
    is_long, position = days >= SHORT_SHARE * long_record(days), Sites.of(gauges, ()).position
    is_short = ~is_long & (days < _LONG_ENOUGH_DAYS)
    short, long = gauges.index[is_short], gauges.index[is_long]

    @cache
    def index_gauge(station: str) -> tuple[FlowRecord, Floats] | None:
        record = record_of(station)
        return None if record is None or record.days is None else (record, _logs(record.ascending))

    shifts = {}
    neighbours = nearest(position[is_long], position[is_short], _CANDIDATES)
    for station, distances, rows in zip(short, *neighbours, strict=True):
        record = record_of(station)
        if record is None or record.days is None:
            continue
        found, weights = [], []
        for distance, other in zip(distances[distances < _MAX_KM], long[rows], strict=False):
            if (index := index_gauge(other)) and np.isfinite(shift := _shift(record, *index)).all():
                found.append(shift)
                weights.append((distance + _NEAR_KM) ** -2)
            if len(found) == _INDEX_GAUGES:
                break
        if found:
            shifts[station] = np.average(found, axis=0, weights=weights)
    values = np.reshape(list(shifts.values()), (-1, len(SHIFT_COLUMNS)))
    return pd.DataFrame(values, index=list(shifts), columns=SHIFT_COLUMNS)


def _shift(short: FlowRecord, index: FlowRecord, whole: Floats) -> Floats:
    """NaN if the index gauge misses too many of the days, or was dry on all of them."""
    wanted, held = short.dates().view(np.int64), index.dates().view(np.int64)
    at = np.minimum(np.searchsorted(held, wanted), len(held) - 1)
    flows = index.flows[at[held[at] == wanted]]
    return whole - _logs(np.sort(flows)) if len(flows) >= _LEAST_OVERLAP * len(wanted) else whole * np.nan


def _logs(ascending: Floats) -> Floats:
    mean = ascending.mean(keepdims=True)
    if mean[0] <= 0:
        return np.full(len(SHIFT_COLUMNS), np.nan)
    quantiles = np.maximum(observed_discharge(ascending, TABULATED_AT), 0)
    return np.append(np.log(mean), to_logs(quantiles[None], mean))
