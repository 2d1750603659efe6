"""An independent calculation of nQT, with pandas' rolling means and SciPy's Pearson III distribution."""

import numpy as np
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


def plain_quantile(lows, years):
    if len(lows) < 10:
        return np.nan
    if np.sum(lows <= 0) * years >= len(lows):
        return 0.0
    dry, logs = np.mean(lows <= 0), np.log10(lows[lows > 0])
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    return 10 ** fitted.ppf((1 / years - dry) / (1 - dry))
