"""Fitting a model of low flows and daily series to a region's gauges."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tsallis_models.duration.record import FlowRecord
from tsallis_models.errors import InputError
from tsallis_models.ungaged.estimators import Method
from tsallis_models.ungaged.flows.low_flows import (
    USUAL_DESIGN_FLOWS,
    low_flows_of,
)
from tsallis_models.ungaged.flows.records import DailyRecords
from tsallis_models.ungaged.flows.region import RegionalFlows
from tsallis_models.ungaged.region import RegionalDuration, fit_regional_duration


def with_records(
    duration: RegionalDuration, records: DailyRecords, design_flows: Sequence[tuple[int, float]] = ()
) -> RegionalFlows:
    """``records`` are in the order of the gauges."""
    pairs = list(dict.fromkeys([*USUAL_DESIGN_FLOWS, *design_flows]))
    lows = [low_flows_of(records.record(gauge), pairs) for gauge in range(len(duration.gauges))]
    return RegionalFlows(duration, pd.DataFrame(lows, duration.gauges.index), records)


def fit_regional_flows(
    sites: pd.DataFrame,
    flows: Mapping[Any, pd.Series],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
    atlas: bool = True,
) -> RegionalFlows:
    """Fit a model of duration curves, low flows and daily series at ungaged sites to a region's gauges.

    A site's flow on a day is its predicted duration curve, read at the exceedance that is kriged from the
    gauges' exceedances of that day. This extends the QPPQ method from one donor gauge to many.
    Measurements at a site update all its results by Bayes' rule.

    Parameters
    ----------
    sites : pandas.DataFrame
        As for ``fit_regional_duration``.
    flows : mapping
        Station id to a Series of daily flows in m3/s, indexed by date. It may have gaps.
    method, attributes, atlas
        As for ``fit_regional_duration``.

    Returns
    -------
    RegionalFlows
        Without measurements, its curves and their bands are those of ``fit_regional_duration``.

    Examples
    --------
    >>> import numpy as np
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> days = pd.date_range("2001-01-01", "2012-12-31")
    >>> runoff = pd.Series(0.02 + 0.01 * np.sin(np.arange(len(days)) / 58), days)
    >>> region = fit_regional_flows(sites, {row: runoff * 10 * 2**row for row in sites.index})
    >>> intake = pd.DataFrame({"latitude": 47.5, "longitude": 7, "drainage_area_km2": 30}, index=["intake"])
    >>> region.low_flow(intake, days=7, years=10).round(2)
    array([0.3])
    >>> region.daily(intake).loc["2005-04-01":"2005-04-02"].round(2)
                intake
    date
    2005-04-01     0.9
    2005-04-02     0.9
    """
    duration = fit_regional_duration(sites, flows, method=method, attributes=attributes, atlas=atlas)
    by_id, records = {str(station): series for station, series in flows.items()}, []
    for station in duration.gauges.index:
        series = by_id[station]
        if not isinstance(series, pd.Series) or series.index.dtype.kind in "iufb":
            raise InputError(f"the flows of station {station} must be a pandas Series indexed by date")
        try:
            records.append(FlowRecord.of(series, series.index))
        except InputError as error:
            raise InputError(f"the flows of station {station}: {error}") from None
    return with_records(duration, DailyRecords.of(records))
