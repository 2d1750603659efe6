"""Cleaning rules for daily flow, the same for files and for the live service."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.options import DuplicateRule
from tasks.records.cleaning.frames import mentions
from tasks.records.cleaning.ledger import Ledger, Place
from tasks.records.contract import Records
from tasks.records.tables import DAILY_FLOW

MISSING_CODES = (-999999.0, -99999.0, -9999.0, -9999.9, -9999.99, -999.9, -999.99, 999999.0)
_LIKELY_MISSING_CODES = (-999.0, -99.0, -99.9, -99.99)


def clean_daily_flow(
    rows: pd.DataFrame, *, duplicates: DuplicateRule = "refuse", place: Place | None = None
) -> Records:
    """One value a day, sorted. A day that the source lists without a value keeps its row, with NaN.

    ``rows`` has DAILY_FLOW's columns, of which station, date and discharge are needed. A further column
    ``reported``, the value in the source's own unit, is where missing-value codes are looked for.

    Of several rows for a day, one with a value beats one without, then approved beats the rest, then the
    series whose id sorts first wins. The rule looks at no other day, so it can be applied piece by piece.
    """
    ledger = Ledger(rows, duplicates, place)
    rows = ledger.rows
    coded = _is_missing_code(ledger, rows.get("reported", rows["discharge_m3s"]).to_numpy(dtype=float))
    discharge = rows["discharge_m3s"].astype(float)
    dry = (coded | discharge.isna()) & mentions(rows, "qualifiers", r"\b(?:DRY|ZEROFLOW)\b")
    discharge = discharge.mask(coded).mask(dry, 0.0)
    ledger.count("emptied: missing-value code, such as -999999", rows, coded & ~dry)
    ledger.count("set to zero: marked as dry, with no value", rows, dry)

    rows = ledger.one_per_day(rows.assign(discharge_m3s=discharge), "discharge_m3s", _rank)
    ledger.count("flagged: no value", rows, rows["discharge_m3s"].isna())
    ledger.count("flagged: reverse flow", rows, rows["discharge_m3s"] < 0)
    ledger.count("flagged: provisional", rows, mentions(rows, "approval", "provisional"))
    ledger.count("flagged: estimated", rows, mentions(rows, "qualifiers", "ESTIMATED"))
    return ledger.records(DAILY_FLOW, rows)


def merge_daily_flow(stored: pd.DataFrame, changed: pd.DataFrame) -> Records:
    """Clean rows brought up to date: a changed row replaces the stored one of its day and series."""
    both = pd.concat([stored, changed], ignore_index=True)
    return clean_daily_flow(both.drop_duplicates(["station_id", "date", "series_id"], keep="last"))


def may_hold_codes(reported: NDArray[np.float64]) -> bool:
    return bool((reported < 0).any() or (reported >= max(MISSING_CODES)).any())


def _is_missing_code(ledger: Ledger, reported: NDArray[np.float64]) -> NDArray[np.bool_]:
    """-999 and -99 could be real at a tidal gauge, so they are codes only where nothing else is negative."""
    if not may_hold_codes(reported):
        return np.zeros(len(reported), dtype=bool)
    reported = reported.astype(np.float32)  # the precision in which some files hold -999.9
    certain = np.isin(reported, np.array(MISSING_CODES, np.float32))
    likely = np.isin(reported, np.array(_LIKELY_MISSING_CODES, np.float32))
    reverses = ledger.at_stations_with(ledger.rows, (reported < 0) & ~certain & ~likely)
    return certain | (likely & ~reverses)


def _rank(rivals: pd.DataFrame) -> pd.Series:
    standing = 2 * rivals["discharge_m3s"].isna() + ~mentions(rivals, "approval", "approved")
    series = pd.factorize(rivals["series_id"].astype("str"), sort=True)[0] + 1 if "series_id" in rivals else 0
    return standing * (len(rivals) + 1) + series
