"""Cleaning rules for precipitation, the same for files and for NOAA's service.

Flags follow Menne et al. (2012). A value with a quality flag, or with the flags `H` and `2`, is missing and
stays in `reported_mm`. Negative values are missing, and none is rejected for its size. A multiday total
stays apart, on its last day, unless it failed a check or that day has rain of its own. Other agencies'
marks are followed: `T`, `M`, `S`, `C`, `L` and `*` (not measured), and `A` and `F` (their total). A day
with no row is missing, not dry.
"""

import numpy as np
import pandas as pd

from tasks.readers.options import DuplicateRule
from tasks.records.cleaning.frames import joined, mentions
from tasks.records.cleaning.ledger import Ledger, Place, day_keys
from tasks.records.cleaning.readings import depths_by_day
from tasks.records.contract import Records
from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP

_MULTIDAY = ["multiday_mm", "multiday_days"]
_FLAGS = ["measurement_flag", "quality_flag", "source_flag"]
_NO_VALUE = "no value, a negative one or a missing-value code"


def clean_daily_precip(
    rows: pd.DataFrame, *, duplicates: DuplicateRule = "refuse", place: Place | None = None
) -> Records:
    """One row per station and day, sorted, with GHCN's flags applied.

    ``rows`` has DAILY_PRECIP's columns but for ``precip_mm``, which is worked out from ``reported_mm``. A
    day's value, its multiday total and that total's length may come on rows of their own. A total with a
    ``multiday_quality_flag`` failed a check.
    """
    ledger = Ledger(rows, duplicates, place)
    rows = ledger.rows
    of_several = rows.filter(_MULTIDAY).notna().to_numpy().any(axis=1)
    totals = _multiday_totals(ledger, rows[of_several].reindex(columns=rows.columns.union(_MULTIDAY)))
    valid = rows["reported_mm"] >= 0
    ledger.count(f"dropped: {_NO_VALUE}", rows, ~valid & ~of_several)
    days = (rows if valid.all() else rows[valid]).drop(columns=_MULTIDAY, errors="ignore")
    if "time" in days:
        days = depths_by_day(ledger, days, _failed(days)).dropna(subset="reported_mm")
    days = ledger.one_per_day(days, "reported_mm", lambda rivals: pd.Series(_failed(rivals), rivals.index))

    failed = _failed(days)
    not_computed = mentions(days, "measurement_flag", "H") & mentions(days, "source_flag", "2") & ~failed
    ledger.count("flagged: failed a quality check, so missing", days, failed)
    ledger.count("flagged: amount not computed, so missing", days, not_computed)
    ledger.count("flagged: presumed zero", days, mentions(days, "measurement_flag", "P") & ~failed)
    days = days.assign(precip_mm=days["reported_mm"].mask(failed | not_computed))
    return ledger.records(DAILY_PRECIP, _with_totals(ledger, days, totals) if len(totals) else days)


def clean_monthly_precip(
    rows: pd.DataFrame, *, duplicates: DuplicateRule = "refuse", place: Place | None = None
) -> Records:
    """One total per station and month, sorted. ``rows`` are dated on the month's first day."""
    ledger = Ledger(rows, duplicates, place)
    rows = ledger.drop(_NO_VALUE, ledger.rows, ~(ledger.rows["precip_mm"] >= 0))
    return ledger.records(MONTHLY_PRECIP, ledger.one_per_day(rows, "precip_mm"))


def _failed(days: pd.DataFrame) -> np.ndarray:
    return mentions(days, "quality_flag", r"\S")


def _multiday_totals(ledger: Ledger, rows: pd.DataFrame) -> pd.DataFrame:
    """Indexed by station and day. The flags of a row are those of its daily value, so are left behind."""
    totals = rows[rows["multiday_mm"].notna()]
    unusable = mentions(totals, "multiday_quality_flag", r"\S") | (totals["multiday_mm"] < 0)
    totals = ledger.drop("multiday total that failed a quality check", totals, unusable)
    totals = ledger.one_per_day(totals, "multiday_mm").drop(columns=["reported_mm", *_FLAGS], errors="ignore")
    lengths = rows[rows["multiday_days"] >= 1]
    length_of_day = lengths["multiday_days"].groupby(day_keys(lengths)).first()
    return totals.set_axis(day_keys(totals)).assign(
        multiday_days=lambda kept: length_of_day.reindex(kept.index)
    )


def _with_totals(ledger: Ledger, days: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    days = days.set_axis(day_keys(days))
    # A total whose last day also has rain of its own would count that rain twice.
    twice = days["precip_mm"].reindex(totals.index) > 0
    totals = ledger.drop("multiday total on a day that has its own value", totals, twice)
    ledger.count("flagged: multiday total", totals, totals["multiday_mm"].notna())
    ledger.count("flagged: multiday total of unknown length", totals, totals["multiday_days"].isna())
    alone = totals[~totals.index.isin(days.index)]
    return joined([days.join(totals[_MULTIDAY]), alone]).sort_index(kind="stable")
