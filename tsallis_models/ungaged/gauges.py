"""The gauges that a regional model learns from, each reduced to a few numbers.

Short records are brought to the period of the long ones, by what long gauges nearby did on the same days.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.curves import TABULATED_AT, to_logs
from tsallis_models.ungaged.sites import PRECIP, REQUIRED, Sites, faults_of, numeric_columns

QUANTILE_COLUMNS = [f"q{percent:g}_m3s" for percent in TABULATED_PERCENTS]
SUMMARY_COLUMNS = ["n_days", "mean_m3s", "annual_min_m3s", "annual_max_m3s", *QUANTILE_COLUMNS]

# Low flows need so many gauges with ten complete years.
MIN_LONG_RECORDS = 3
_MIN_DAYS = 10
_LONG_QUANTILE = 0.8

SHIFT_COLUMNS = ["mean", *(name.removesuffix("_m3s") for name in QUANTILE_COLUMNS)]

# A record is short under this share of the region's long ones. The others serve as index gauges.
SHORT_SHARE = 0.7
# From this length on, adjusting gains nothing measurable.
_LONG_ENOUGH_DAYS = 15 * 365
_CANDIDATES, _INDEX_GAUGES, _MAX_KM = 12, 4, 300.0
_LEAST_OVERLAP = 0.8
# Weights fall with the square of the distance plus this, so that a very near gauge does not count alone.
_NEAR_KM = 20.0
# Gauges come in order of id, so neighbours follow each other and a few records in memory serve them.
_RECORDS_KEPT = 128


@dataclass(frozen=True, eq=False)
class Gauges:
    sites: Sites
    years: Floats
    mean: Floats
    annual_min: Floats
    annual_max: Floats
    curves: Floats
    """Gauges x tabulated exceedances."""
    period_shift: Floats | None = None
    """Gauges x (ln mean, then the curve's shape): what brings a short record to the long ones' period."""

    @classmethod
    def of(cls, table: pd.DataFrame, attributes: Sequence[str], atlas: bool = False) -> "Gauges":
        values = np.maximum(table[SUMMARY_COLUMNS].to_numpy(dtype=float), 0)
        days, mean, annual_min, annual_max = values[:, :4].T
        return cls(
            Sites.of(table, attributes, atlas), days / 365.25, mean, annual_min, annual_max, values[:, 4:]
        )

    def __len__(self) -> int:
        return len(self.mean)


def long_record(lengths: np.ndarray) -> float:
    """The length that a fifth of the records reach, which sets the period that a model describes."""
    return float(np.quantile(lengths, _LONG_QUANTILE, method="lower"))


def summarise(flows: Mapping[Any, ArrayLike]) -> tuple[pd.DataFrame, dict[str, str]]:
    """SUMMARY_COLUMNS by station id, and the reason for each station that has none."""
    if not hasattr(flows, "items"):
        raise InputError("flows must map each station id to its daily flows")
    rows, left_out = {}, {}
    for station, discharge in flows.items():
        try:
            record = FlowRecord.of(discharge)
        except InputError as error:
            left_out[str(station)] = str(error)
            continue
        overall = [len(record.flows), record.ascending.mean(), *record.annual_extremes()]
        rows[str(station)] = np.concatenate([overall, observed_discharge(record.ascending, TABULATED_AT)])
    values = np.reshape(list(rows.values()), (-1, len(SUMMARY_COLUMNS)))
    return pd.DataFrame(values, index=list(rows), columns=SUMMARY_COLUMNS), left_out


def further_attributes(names: Sequence[str]) -> tuple[str, ...]:
    """Each name once, less those that are always used."""
    listed = [names] if isinstance(names, str) else names
    if clash := [name for name in listed if name in SUMMARY_COLUMNS]:
        raise InputError(f"attributes: {clash[0]} comes from a gauge's flows, which an ungaged site has not")
    return tuple(name for name in dict.fromkeys(listed) if name not in (*REQUIRED, PRECIP))


def usable_gauges(
    sites: pd.DataFrame, summaries: pd.DataFrame, attributes: Sequence[str], atlas: bool = False
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Site columns and summaries side by side in order of id, and the reason for each gauge left out."""
    attributes = further_attributes(attributes)
    table = pd.DataFrame(numeric_columns(sites, attributes, atlas), index=sites.index.map(str))
    if absent := [name for name in attributes if name not in sites]:
        raise InputError(
            f"the gauges have no attribute {absent[0]!r}; their columns are {list(sites.columns)}"
        )
    if table.index.has_duplicates:
        raise InputError(f"station {table.index[table.index.duplicated()][0]} is in sites more than once")
    left_out = dict.fromkeys(summaries.index.difference(table.index), "it is not in the list of sites")
    left_out |= dict.fromkeys(table.index.difference(summaries.index), "it has no flows")
    table = table.loc[table.index.intersection(summaries.index).sort_values()]
    faults = faults_of(table)
    table = table.join(summaries[SUMMARY_COLUMNS])
    unfit = {
        f"it has fewer than {_MIN_DAYS} days of flow": table["n_days"] < _MIN_DAYS,
        "its flow is reversed for more than 1% of the time, as in a tidal reach": table["q99_m3s"] < 0,
        "it has no flow on average": table["mean_m3s"] <= 0,
    }
    for reason, holds in unfit.items():
        faults = dict.fromkeys(np.flatnonzero(holds).tolist(), reason) | faults
    left_out |= {table.index[row]: reason for row, reason in faults.items()}
    return table[~table.index.isin(list(left_out))], left_out


def period_shifts(gauges: pd.DataFrame, record_of: Callable[[str], FlowRecord | None]) -> pd.DataFrame:
    """What to add to ln(mean) and to each ln(Q/mean + 0.01) of the short records, by station id.

    It is the same figure of the index gauges' whole records, less that of the short record's days. A record
    with no dates, or with no index gauge on most of its days, gets no row. Only needed records are read.
    """
    days = gauges["n_days"].to_numpy()
    is_long, position = days >= SHORT_SHARE * long_record(days), Sites.of(gauges, ()).position
    is_short = ~is_long & (days < _LONG_ENOUGH_DAYS)
    short, long = gauges.index[is_short], gauges.index[is_long]

    @lru_cache(_RECORDS_KEPT)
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
