"""Entropy against the interval over which precipitation is summed (Singh 2016, section 9.4)."""

import numpy as np
import pandas as pd

from tsallis_models.entropy.measures import tsallis_entropy
from tsallis_models.precipitation.apportionment import apportion, apportionment_entropy
from tsallis_models.precipitation.intensity import count_classes
from tsallis_models.precipitation.years import RainYears, block_totals

_DAYS = (1, 2, 7, 15, 30, 60, 90, 120, 240, 360)
_MONTHS = (1, 2, 3, 4, 6, 12)
_MIN_KNOWN_SHARE = 0.9


def entropy_scaling(record: RainYears, *, m: float = 3.0, classes: int = 10) -> pd.DataFrame:
    """Both entropies of totals over ever longer intervals (Singh 2016, section 9.4).

    Intervals run from 1 January. Intensity entropy takes the whole intervals that are 90% known, in classes
    over their own range; apportionment also takes the shorter interval that ends the year.

    Parameters
    ----------
    record : RainYears
        From ``daily_years`` or ``monthly_years``.
    m : float
        The entropy index, above zero; 1 gives Shannon's entropy.
    classes : int
        The number of classes of depth, 2 or more.

    Returns
    -------
    DataFrame
        ``interval`` (in days, or months if the record is monthly), ``intensity_entropy`` and
        ``apportionment_entropy``.

    Examples
    --------
    >>> from tsallis_models.precipitation import monthly_years
    >>> import numpy as np
    >>> months = np.arange("2020-01", "2021-01", dtype="M8[M]")
    >>> record = monthly_years(months, [50] * 4 + [0] * 8)
    >>> entropy_scaling(record, m=2)["apportionment_entropy"].round(3).tolist()
    [0.75, 0.5, 0.375, 0.0, 0.0, 0.0]
    """
    finest = apportionment_entropy(record, m=m)
    if record.daily is None or record.filled is None:
        lengths: tuple[int, ...] = _MONTHS
        depths, known = record.monthly, np.ones(record.monthly.shape)
    else:
        lengths, depths, known = _DAYS, record.filled, ~np.isnan(record.daily)
    rows = []
    for length in lengths:
        totals = block_totals(depths, length)
        whole = totals[block_totals(known, length) >= _MIN_KNOWN_SHARE * length]
        intensity = tsallis_entropy(count_classes(whole, classes, None)[1], m) if whole.size else np.nan
        rows.append((length, float(intensity), (finest if length == 1 else apportion(totals, m)).entropy))
    return pd.DataFrame(rows, columns=["interval", "intensity_entropy", "apportionment_entropy"])
