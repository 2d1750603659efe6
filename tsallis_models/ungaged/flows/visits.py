"""A table of measurements, checked and sorted to its sites."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.ungaged.kriging import Rows

COLUMNS = ("site_id", "date", "discharge_m3s")

# Why a measurement is left out. The first four are faults of the table itself.
REASONS = {
    "unknown_site": "Its site is not in the list of sites.",
    "ambiguous_site": "More than one site has its id.",
    "no_date": "It has no date.",
    "no_discharge": "Its discharge is missing, below zero or infinite.",
    "no_gauge": "No gauge near the site has a flow for that day.",
    "outlier": "It is far from what the gauges and the site's other measurements imply for that day.",
}
FAULTS = tuple(REASONS)[:4]


@dataclass(frozen=True)
class Visits:
    """One site's measured days, in order. Several measurements on a day are averaged."""

    days: Rows
    """Counted from the first day of the gauges' records."""
    flows: Floats
    rows: Rows
    """Of the table."""
    day_of_row: Rows
    """For each of ``rows``, a position in ``days``."""


def sort_to_sites(
    measurements: pd.DataFrame, sites: pd.Index, first_day: np.datetime64
) -> tuple[pd.DataFrame, dict[int, Visits]]:
    """The table with a column ``left_out`` of REASONS, and the usable visits by their site's position."""
    table = _typed(measurements)
    ids, names = id_texts(table["site_id"]), id_texts(sites)
    repeated, flows = names.duplicated(keep=False), table["discharge_m3s"].to_numpy()
    faults = (
        ~ids.isin(names),
        ids.isin(names[repeated]),
        table["date"].isna(),
        ~(flows >= 0) | np.isinf(flows),
    )
    left_out = np.array([*FAULTS, None], object)[np.select(faults, list(range(len(FAULTS))), -1)]
    usable = np.flatnonzero(pd.isna(left_out))
    site = np.flatnonzero(~repeated)[names[~repeated].get_indexer(ids[usable])]
    days, visits = (table["date"].to_numpy().astype("datetime64[D]") - first_day).view(np.int64), {}
    for position, rows in pd.Series(usable).groupby(site):
        own, day_of_row, counts = np.unique(days[rows], return_inverse=True, return_counts=True)
        means = np.bincount(day_of_row, flows[rows]) / counts
        visits[int(position)] = Visits(own, means, rows.to_numpy(), day_of_row)
    return table.assign(left_out=pd.Series(left_out, table.index, object)), visits


def id_texts(ids: pd.Index | pd.Series) -> pd.Index:
    """One missing id turns a column of integers to floats, and 7.0 is still the site 7."""
    texts = pd.Index(ids).astype(str)
    return texts.str.removesuffix(".0") if ids.dtype.kind == "f" else texts


def _typed(measurements: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(measurements, pd.DataFrame) or not set(COLUMNS) <= set(measurements.columns):
        raise InputError(f"measurements must be a DataFrame with the columns {', '.join(COLUMNS)}")
    site, date, discharge = (measurements[name] for name in COLUMNS)
    if date.dtype.kind in "iufb" and date.notna().any():
        raise InputError("the date of a measurement must be a date, not a number")
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(date, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError) as error:
        cause = str(error).partition(" You might")[0]
        raise InputError(f"a measurement's date must be a date, or text like 2014-09-30: {cause}") from None
    try:
        flows = discharge.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"discharge_m3s of the measurements must be numbers: {error}") from None
    return pd.DataFrame(dict(zip(COLUMNS, (site.to_numpy(), dates, flows), strict=True)), measurements.index)
