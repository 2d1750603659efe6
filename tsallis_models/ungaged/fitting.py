"""The public functions that fit a regional model."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models.duration.record import FlowRecord
from tsallis_models.errors import InputError
from tsallis_models.national import NationalPrior
from tsallis_models.ungaged.estimators import Method
from tsallis_models.ungaged.gauges import summarise
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.region import RegionalDuration, RegionalFlows, duration_view, flows_view


def fit_regional_duration(
    sites: pd.DataFrame,
    flows: Mapping[Any, ArrayLike],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
    atlas: bool = True,
    adjust_periods: bool | None = None,
    national: bool | NationalPrior = True,
) -> RegionalDuration:
    """Fit a model of flow duration at ungaged sites to a region's gauges.

    The default method is a Gaussian process (kriging) for ln(mean runoff) and for ln(Q/mean + 0.01) at each
    exceedance. Gauges count for more the nearer and the more alike their basins are.

    Parameters
    ----------
    sites : pandas.DataFrame
        Indexed by station id, with ``latitude`` and ``longitude`` in degrees and ``drainage_area_km2``.
        Where known, ``precip_mm_yr``, ``centroid_latitude``, ``centroid_longitude`` and ``atlas_segment``
        replace what the atlas would give, and ``regulated`` brings a warning to sites downstream.
    flows : mapping
        Station id to daily flows in m3/s.
    method : {"default", "nearest", "regression", "published"}
        "kriging" is another name for the default. The others are the nearest gauge scaled by area, an
        equation for each quantile, and the area power laws of Singh, Cui and Byrd (2014).
    attributes : sequence of str
        Further numeric columns of ``sites`` to predict from.
    atlas : bool
        Take each basin's centroid, attributes and place on the river from the bundled atlas of the
        conterminous United States, if that covers the gauges.
    adjust_periods : bool, optional
        Bring short records to the period of the long ones. It needs flows indexed by date, and unless
        given it is done wherever the atlas is used.
    national : bool
        Where the atlas is used, start from the national model and learn the gauges' departures from it.
        Far from the gauges, the answers and their bands then become those of ``national_model``.

    Returns
    -------
    RegionalDuration
        Gauges that could not be used are in its ``left_out``, with the reason.

    Examples
    --------
    >>> import numpy as np
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> flows = {row: area * np.linspace(0.01, 0.03, 365) for row, area in sites["drainage_area_km2"].items()}
    >>> region = fit_regional_duration(sites, flows)
    >>> region.discharge(sites[:1].assign(drainage_area_km2=30), 0.5).round(2)
    array([[0.6]])
    """
    summaries, unreadable = summarise(flows)
    by_id = {str(station): discharge for station, discharge in flows.items()}
    model = RegionalModel.fit(
        sites,
        summaries,
        lambda station: FlowRecord.of(by_id[station]),
        method=method,
        attributes=attributes,
        atlas=atlas,
        adjust_periods=adjust_periods,
        national=national,
        unreadable=unreadable,
    )
    return duration_view(model)


def fit_regional_flows(
    sites: pd.DataFrame,
    flows: Mapping[Any, pd.Series],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
    atlas: bool = True,
    adjust_periods: bool | None = None,
    national: bool | NationalPrior = True,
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
    method, attributes, atlas, adjust_periods, national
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
    duration = fit_regional_duration(
        sites,
        flows,
        method=method,
        attributes=attributes,
        atlas=atlas,
        adjust_periods=adjust_periods,
        national=national,
    )
    by_id = {str(station): series for station, series in flows.items()}
    return flows_view(duration._model.with_records(partial(_dated_record, by_id)))


def _dated_record(flows: Mapping[str, pd.Series], station: str) -> FlowRecord:
    series = flows[station]
    if not isinstance(series, pd.Series) or series.index.dtype.kind in "iufb":
        raise InputError(f"the flows of station {station} must be a pandas Series indexed by date")
    try:
        return FlowRecord.of(series, series.index)
    except InputError as error:
        raise InputError(f"the flows of station {station}: {error}") from None
