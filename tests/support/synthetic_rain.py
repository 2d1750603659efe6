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
