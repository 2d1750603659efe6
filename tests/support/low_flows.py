"""An independent calculation of nQT, with pandas' rolling means and SciPy's Pearson III distribution."""

import calendar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats


def plain_lows(flows, days):
    daily = flows.asfreq("D")
    years = daily.groupby(daily.index.to_period("Y-MAR"))
    whole = {
        name.year: year.rolling(days).apply(np.mean, raw=True).min()
        if (year == 0).any()  # A running sum leaves a residue where the mean should be zero.
        else year.rolling(days).mean().min()
        for name, year in years
        if year.count() == (name.end_time - name.start_time).days + 1
    }
    return np.array(list(whole.values()))


def plain_seasonal_lows(flows, days, months, first_month=4):
    """Days outside the season are blanked, so that no window reaches them."""
    year_end = calendar.month_abbr[(first_month - 2) % 12 + 1].upper()
    periods = flows.index[[0, -1]].to_period(f"Y-{year_end}")
    daily = flows.reindex(pd.date_range(periods[0].start_time, periods[1].end_time.normalize()))
    years, inside = daily.index.to_period(f"Y-{year_end}").year.to_numpy(), daily.index.month.isin(months)
    blanked, lows = daily.where(inside).to_numpy(), []
    for year in np.unique(years):
        if not np.isnan(blanked[inside & (years == year)]).any():
            lows.append(np.nanmin(sliding_window_view(blanked[years == year], days).mean(axis=1)))
    return np.array(lows)


def plain_quantile(lows, years):
    if len(lows) < 10:
        return np.nan
    if np.sum(lows <= 0) * years >= len(lows):
        return 0.0
    dry, logs = np.mean(lows <= 0), np.log10(lows[lows > 0])
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    return 10 ** fitted.ppf((1 / years - dry) / (1 - dry))
