"""Forty days of flow and rain, written in whatever layout a test needs."""

import numpy as np
import pandas as pd

CFS = 0.028316846592
DAYS = pd.date_range("2021-01-01", periods=40)
FLOWS = np.arange(10, 50)
RAIN = np.resize([3, 0, 0, 1, 0], 40)


def rows(form, values=FLOWS, times=DAYS):
    """A line for each value: {d} is its time, {v} the value and {n} the row's number."""
    return "".join(
        form.format(d=d, v=v, n=n) + "\n" for n, (d, v) in enumerate(zip(times, values, strict=False), 1)
    )


def rain(form):
    return rows(form, RAIN)


def hourly(form, daily):
    return rows(form, np.repeat(daily, 24), pd.date_range(DAYS[0], periods=960, freq="h"))


PLAIN = rows("{d:%F},{v}")
