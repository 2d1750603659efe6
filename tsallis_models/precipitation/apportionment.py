"""Apportionment entropy: how evenly a year's precipitation is shared among its days, weeks or months."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models._results import Result
from tsallis_models.entropy.measures import effective_number, m_log, shares
from tsallis_models.errors import InputError
from tsallis_models.precipitation.years import RainYears, Step, block_totals

_LEAP_DAY = 59


@dataclass(frozen=True)
class Apportionment(Result):
    """Entropy H = (1 - sum p^m)/(m - 1) of the shares p, and their effective number N, with H = m_log(N).

    Examples
    --------
    >>> from tsallis_models.precipitation import monthly_years
    >>> months = np.arange("2020-01", "2021-01", dtype="M8[M]")
    >>> record = monthly_years(months, [50] * 4 + [0] * 8)
    >>> shares = apportionment_entropy(record, m=2)
    >>> shares
    Apportionment(m=2, entropy=0.75, effective_number=4)
    """

    m: float
    yearly_number: Floats
    """N of each year; NaN for a year with no precipitation, which has no shares."""
    pooled_number: float
    """N of the shares summed over all years by calendar day, week or month."""

    _shown = ("m", "entropy", "effective_number")

    def to_frame(self) -> pd.DataFrame:
        """``effective_number`` and ``entropy`` of each year, in the order of the record's ``years``."""
        return pd.DataFrame({"effective_number": self.yearly_number, "entropy": self.yearly_entropy})

    @property
    def yearly_entropy(self) -> Floats:
        """H of each year (Singh 2016, Eq. 9.5)."""
        dry = np.isnan(self.yearly_number)
        return np.where(dry, np.nan, m_log(np.where(dry, 1, self.yearly_number), self.m))

    @property
    def entropy(self) -> float:
        """The first form: the mean of the yearly H (Singh 2016, Eq. 9.6)."""
        return float(np.nanmean(self.yearly_entropy))

    @property
    def pooled_entropy(self) -> float:
        """The second form (Singh 2016, section 9.3.1)."""
        return float(m_log(self.pooled_number, self.m))

    @property
    def effective_number(self) -> float:
        """The mean of the yearly N: effective rain days, weeks or months."""
        return float(np.nanmean(self.yearly_number))

    @property
    def equivalent_entropy(self) -> float:
        """H of the mean N, as on isoentropy lines. It is never below ``entropy``."""
        return float(m_log(self.effective_number, self.m))


def apportionment_entropy(record: RainYears, *, m: float = 3.0, step: Step | None = None) -> Apportionment:
    """How evenly each year's precipitation is shared among its parts (Singh 2016, section 9.3.1).

    H = (1 - sum p^m)/(m - 1), where p is each part's share of its year. The effective number is
    N = (sum p^m)^(1/(1 - m)). Missing days are taken to be like the others: a year's N over its n known days
    is scaled by 365/n.

    Parameters
    ----------
    record : RainYears
        From ``daily_years`` or ``monthly_years``.
    m : float
        The entropy index, above zero; 1 gives Shannon's entropy.
    step : {"day", "week", "month"}, optional
        The parts of a year; by default the shortest that the record resolves.

    Returns
    -------
    Apportionment
        The entropy and its effective number for each year, their means, and both for the pooled years.

    Examples
    --------
    >>> from tsallis_models.precipitation import monthly_years
    >>> months = np.arange("2020-01", "2021-01", dtype="M8[M]")
    >>> record = monthly_years(months, [50] * 4 + [0] * 8)
    >>> round(apportionment_entropy(record).effective_number, 6)  # Four equally wet months.
    4.0
    """
    step = _checked_step(record, step)
    if step == "month" or record.daily is None or record.filled is None:
        return apportion(record.monthly, m)
    if step == "week":
        return apportion(block_totals(record.filled, 7), m)
    known = (~np.isnan(record.daily)).sum(axis=1)
    yearly = _yearly_numbers(np.nan_to_num(record.daily), m) * record.days_in_year / known
    common_years = np.insert(record.filled[:, :365], _LEAP_DAY, 0, axis=1)
    by_date = np.where(record.days_in_year[:, None] == 366, record.filled, common_years)
    return Apportionment(m, yearly, float(effective_number(by_date.sum(axis=0), m)))


def random_apportionment(
    annual_mm: ArrayLike, *, m: float = 3.0, step: Step = "day", seed: int = 0
) -> Apportionment:
    """Drop each year's total, in units of 1 mm, on 365 days at random (Singh 2016, section 9.3.2).

    Parameters
    ----------
    annual_mm : array_like
        Each year's total, in mm.
    m : float
        The entropy index, above zero; 1 gives Shannon's entropy.
    step : {"day", "week", "month"}
        The parts of a year.
    seed : int
        Seed of the random numbers.

    Returns
    -------
    Apportionment
        That of rain with no seasons and no storms.

    Examples
    --------
    >>> round(random_apportionment([1200, 900], step="month").effective_number)
    12
    """
    days_in_part = {
        "day": np.ones(365),
        "week": block_totals(np.ones((1, 365)), 7)[0],
        "month": np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]),
    }
    if step not in days_in_part:
        raise InputError(f"step must be day, week or month; got {step!r}")
    drops = np.ceil(np.round(non_negative(annual_mm, "annual_mm"), 6)).astype(np.int64).ravel()
    fallen = np.random.default_rng(seed).multinomial(drops, days_in_part[step] / 365)
    return apportion(fallen.astype(float), m)


def concentration_index(monthly_mm: ArrayLike) -> Floats:
    """The precipitation concentration index, 100 sum p^2 of the twelve monthly shares p; 8.3 if even.

    It is 100 (1 - H), where H is the apportionment entropy (Singh 2016, Eq. 9.5) at m = 2.

    Parameters
    ----------
    monthly_mm : array_like
        Twelve totals along the last axis, in any one unit.

    Returns
    -------
    ndarray
        One index for each set of twelve, up to 100 if one month has it all.

    Examples
    --------
    >>> float(concentration_index([50] * 4 + [0] * 8))
    25.0
    """
    return 100 * (shares(monthly_mm) ** 2).sum(axis=-1)


def monthly_relative_entropy(monthly_mm: ArrayLike) -> Floats:
    """D = sum p log2(12 p), in bits, of the twelve monthly shares p (Feng et al. 2013).

    For the divergence between any two distributions, see ``tsallis_models.entropy.relative_entropy``.

    Parameters
    ----------
    monthly_mm : array_like
        Twelve totals along the last axis, in any one unit.

    Returns
    -------
    ndarray
        One value for each set of twelve: 0 if even, and log2(12) if one month has it all.

    Examples
    --------
    >>> float(monthly_relative_entropy([50] * 6 + [0] * 6))
    1.0
    """
    p = shares(monthly_mm)
    return (p * np.log2(np.where(p > 0, 12 * p, 1))).sum(axis=-1)


def monthly_cv(monthly_mm: Floats) -> Floats:
    """Standard deviation over mean of each row's twelve totals (Singh 2016, Example 9.6); NaN if dry."""
    mean = monthly_mm.mean(axis=1)
    return monthly_mm.std(axis=1, ddof=1) / np.where(mean > 0, mean, np.nan)


def apportion(totals: Floats, m: float) -> Apportionment:
    """For a table with a row for each year and a column for each part of the year."""
    return Apportionment(m, _yearly_numbers(totals, m), float(effective_number(totals.sum(axis=0), m)))


def _yearly_numbers(totals: Floats, m: float) -> Floats:
    positive(m, "the index m")
    wet = totals.sum(axis=1) > 0
    if not wet.any():
        raise InputError("apportionment entropy needs a complete year with some precipitation")
    numbers = np.full(len(totals), np.nan)
    numbers[wet] = effective_number(totals[wet], m)
    return numbers


def _checked_step(record: RainYears, step: Step | None) -> Step:
    if step is not None and step not in record.steps:
        raise InputError(f"step must be {' or '.join(record.steps)} for this record; got {step!r}")
    return step or record.steps[0]
