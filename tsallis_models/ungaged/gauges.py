"""The gauges that a regional model learns from, each reduced to a few numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.duration.scores import SCORED_PERCENTS
from tsallis_models.errors import InputError
from tsallis_models.ungaged.sites import PRECIP, REQUIRED, Sites, faults_of, numeric_columns

TABULATED_AT = TABULATED_PERCENTS / 100
SCORED = np.isin(TABULATED_PERCENTS, SCORED_PERCENTS)
QUANTILE_COLUMNS = [f"q{percent:g}_m3s" for percent in TABULATED_PERCENTS]
SUMMARY_COLUMNS = ["n_days", "mean_m3s", "annual_min_m3s", "annual_max_m3s", *QUANTILE_COLUMNS]

_MIN_DAYS = 10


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


def long_record(lengths: Floats) -> float:
    """The length that a fifth of the records reach, which sets the period that a model describes."""
    return float(np.quantile(lengths, 0.8, method="lower"))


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
