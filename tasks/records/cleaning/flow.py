"""Cleaning rules for daily flow, the same for files and for the live service.

Zero and reverse flows are kept. A remark in place of a value, such as `Ice`, leaves the day missing and
becomes its qualifier. Of several series, an approved value is preferred, then the series whose id sorts
first. Equal repeats count once.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.formatting import counted
from tasks.readers.options import DuplicateRule
from tasks.readers.vocabulary import QUANTITIES
from tasks.records.cleaning.frames import mentions
from tasks.records.cleaning.ledger import Ledger, Place
from tasks.records.cleaning.readings import flows_by_day
from tasks.records.codes import missing_codes
from tasks.records.contract import Records
from tasks.records.remarks import are_dry
from tasks.records.tables import DAILY_FLOW


def clean_daily_flow(
    rows: pd.DataFrame, *, duplicates: DuplicateRule = "refuse", place: Place | None = None
) -> Records:
    """One value a day, sorted. A day that the source lists without a value keeps its row, with NaN.

    ``rows`` has DAILY_FLOW's columns, of which station, date and discharge are needed. A further column
    ``reported``, the value in the source's own unit, is where missing-value codes are looked for. With a
    column ``time``, readings within a day become time-weighted means.

    Of several rows for a day, one with a value beats one without, then approved beats the rest, then the
    series whose id sorts first wins. The rule looks at no other day, so it can be applied piece by piece.
    """
    ledger = Ledger(rows, duplicates, place)
    rows = ledger.rows
    coded = _is_missing_code(ledger, rows.get("reported", rows["discharge_m3s"]).to_numpy(dtype=float))
    discharge = rows["discharge_m3s"].astype(float)
    dry = (coded | discharge.isna()) & are_dry(rows, len(rows))
    discharge = discharge.mask(coded).mask(dry, 0.0)
    ledger.count("emptied: missing-value code, such as -999999", rows, coded & ~dry)
    ledger.count("set to zero: marked as dry, with no value", rows, dry)

    rows = ledger.one_per_day(
        flows_by_day(ledger, rows.assign(discharge_m3s=discharge)), "discharge_m3s", _rank
    )
    ledger.count("flagged: no value", rows, rows["discharge_m3s"].isna())
    ledger.count("flagged: reverse flow", rows, rows["discharge_m3s"] < 0)
    ledger.count("flagged: provisional", rows, mentions(rows, "approval", "provisional"))
    ledger.count("flagged: estimated", rows, mentions(rows, "qualifiers", "ESTIMATED"))
    return ledger.records(DAILY_FLOW, rows)


def merge_daily_flow(stored: pd.DataFrame, changed: pd.DataFrame) -> Records:
    """Clean rows brought up to date: a changed row replaces the stored one of its day and series."""
    both = pd.concat([stored, changed], ignore_index=True)
    return clean_daily_flow(both.drop_duplicates(["station_id", "date", "series_id"], keep="last"))


def _is_missing_code(ledger: Ledger, reported: NDArray[np.float64]) -> NDArray[np.bool_]:
    rows = ledger.rows
    certain, isolated = missing_codes(QUANTITIES["discharge"], reported, rows["station_id"].array.codes)
    for mask, are_codes in ((isolated, True), ((reported < 0) & ~certain & ~isolated, False)):
        for _, found in rows[mask].assign(code=reported[mask]).groupby("station_id") if mask.any() else ():
            _question_codes(ledger, found, are_codes)
    return certain | isolated


def _question_codes(ledger: Ledger, found: pd.DataFrame, are_codes: bool) -> None:
    codes = ", ".join(f"{code:g}" for code in found["code"].unique())
    if are_codes:
        ledger.warn(found, f"{codes} was taken as a code for no value, in {counted(len(found), 'row')}.")
    elif len(found) > 1 and found["code"].nunique() == 1:
        ledger.warn(
            found,
            f"{codes} is the only negative flow, in {len(found):,} rows, and was kept as reverse flow. "
            f"If it means no value, use --missing-values={codes} "
            f"(in a region file: missing_values = [{codes}]).",
        )


def _rank(rivals: pd.DataFrame) -> pd.Series:
    standing = 2 * rivals["discharge_m3s"].isna() + ~mentions(rivals, "approval", "approved")
    series = pd.factorize(rivals["series_id"].astype("str"), sort=True)[0] + 1 if "series_id" in rivals else 0
    return standing * (len(rivals) + 1) + series
