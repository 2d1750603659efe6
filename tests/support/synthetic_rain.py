"""Synthetic precipitation records in the clean tables' form."""

import numpy as np
import pandas as pd

from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP


def showers(first_year=2001, last_year=2012, seed=0, wet_share=0.3, scale=10.0):
    """Daily depths by date: wet days at random, with gamma-distributed amounts."""
    dates, random = pd.date_range(f"{first_year}-01-01", f"{last_year}-12-31"), np.random.default_rng(seed)
    depths = random.gamma(0.8, scale, len(dates)) * (random.random(len(dates)) < wet_share)
    return pd.Series(depths.round(1), dates, name="precip_mm").rename_axis("date")


def daily_records(rows):
    """``rows`` is indexed by date: depths, or a frame with flags too."""
    return {DAILY_PRECIP.name: DAILY_PRECIP.conform(rows.rename_axis("date").reset_index())}


def monthly_records(depths):
    return {MONTHLY_PRECIP.name: MONTHLY_PRECIP.conform(depths.resample("MS").sum().reset_index())}


def read_on_monday(depths, first_year, last_year, days_off=(5, 6)):
    """The record of an observer who, in those years, wrote zero on days off and their rain on Monday."""
    dates = depths.index
    off = dates.day_of_week.isin(days_off) & (dates.year >= first_year) & (dates.year <= last_year)
    read = dates + pd.to_timedelta(np.where(off, 7 - dates.day_of_week, 0), unit="D")
    return depths.groupby(read).sum(min_count=1).reindex(dates, fill_value=0.0).rename(depths.name)
