"""Tell an out-of-date copy of a GHCN-Daily file from a current one."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

import pandas as pd

# NOAA rebuilds its files every weekend, so this allows for one missed rebuild.
_LONGEST_UNWRITTEN = timedelta(days=14)
# Some observers' reports reach NOAA two months late.
_REPORTING_DELAY = timedelta(days=90)


def unwritten_since(version: Mapping[str, Any]) -> date | None:
    """The day on which a file was last written, if the host states one and it is too long ago."""
    try:
        written = parsedate_to_datetime(version.get("validators", {}).get("Last-Modified", "")).date()
    except ValueError:
        return None
    return written if datetime.now(UTC).date() - written > _LONGEST_UNWRITTEN else None


def why_out_of_date(
    end: pd.Timestamp | None,
    version: Mapping[str, Any],
    stored_end: pd.Timestamp | None,
    listed_year: int | None,
) -> str | None:
    """For a record that ends on ``end``. ``listed_year`` is its last year in NOAA's inventory."""
    if stored_end is not None and (end is None or end < stored_end):
        return f"it ends before {stored_end:%Y-%m-%d}, where the stored record ends"
    if listed_year is not None and (end is None or end.year < listed_year):
        return f"it ends before {listed_year}, the last year in NOAA's inventory"
    # The inventory shows no lag within a year, and may itself be old or absent.
    written = unwritten_since(version)
    if written and end is not None and written - end.date() < _REPORTING_DELAY:
        return f"it was last written on {written}, while the station was still reporting"
    return None
