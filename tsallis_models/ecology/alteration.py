"""How much a flow regime changed at an impact, and how much chance alone would give (Singh 2016, ch. 13)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, positive
from tsallis_models._results import Result
from tsallis_models.ecology import classes
from tsallis_models.ecology.index import eco_index, weights_of
from tsallis_models.ecology.indicators import AnnualIndicators, tabulate
from tsallis_models.ecology.names import DATE_NAMES
from tsallis_models.ecology.record import DailyRecord, daily_record
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

Method = Literal["quintiles", "published"]

_ADVISED_YEARS = 20
_NOT_IN_PUBLISHED = ["zero_flow_days", "base_flow_index"]
_PERMUTATIONS_AT_ONCE = 100
# Fewer blocks could be put in too few orders for a p-value of 0.05 to mean much.
_FEWEST_BLOCKS = 8
_TIE = 1e-12

CODES = Catalogue("Eco-index")
_SHORT_PERIODS = CODES.add(
    "short_periods",
    "warning",
    f"A period has fewer than {_ADVISED_YEARS} complete years.",
    "With {before} years before and {after} after, only a large change can be told from chance; "
    f"{_ADVISED_YEARS} of each are advised.",
)
_REVERSE_FLOW = CODES.add(
    "reverse_flow",
    "warning",
    "A daily flow is negative.",
    "Flow is reversed on {days} days, which distorts the minima and the base-flow index.",
)
_MISSING_INDICATORS = CODES.add(
    "missing_indicators",
    "warning",
    "An indicator is undefined in every year of one period.",
    "Left out of the index, as one period has no value: {indicators}.",
)
_UNSEEN_CHANGE = CODES.add(
    "unseen_change",
    "warning",
    "An indicator's median moved, but its entropy is zero in both periods.",
    "Changed, but each period lies in one class, so entropy shows nothing: {indicators}.",
)


@dataclass(frozen=True, eq=False)
class Alteration(Result):
    """The change in a flow regime at an impact, from ``assess_alteration``.

    Attributes
    ----------
    eco_index : float
        Larger means more altered.
    baseline, baseline_95 : float
        The mean and the 95th percentile of the index when years are permuted between the periods, which is
        what no change at all would give.
    p_value : float
        The share of permutations, counting the true order as one, whose index is as large.
    indicators : DataFrame
        By indicator: ``median_before``, ``median_after``, ``entropy_before``, ``entropy_after``,
        ``non_satisfaction`` and ``relative_non_satisfaction`` (Singh 2016, Eqs. 13.2 and 13.3), ``weight``,
        ``baseline`` and ``p_value``.
    annual : AnnualIndicators
        The indicators of each year.
    years_before, years_after : tuple of int
        The complete water years of each period.
    flags : tuple of str
        Warnings, as sentences. Their codes are short_periods, reverse_flow, missing_indicators and
        unseen_change.

    Examples
    --------
    >>> days = pd.date_range("1990-10-01", "2000-09-30")
    >>> result = assess_alteration(10 + np.sin(np.arange(len(days))), 1996, time=days, permutations=19)
    >>> result.to_frame().shape, "short_periods" in result.flag_messages
    ((33, 9), True)
    """

    eco_index: float
    baseline: float
    baseline_95: float
    p_value: float
    indicators: pd.DataFrame
    annual: AnnualIndicators
    years_before: tuple[int, ...]
    years_after: tuple[int, ...]
    flags: tuple[str, ...]
    _flag_codes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    _shown = ("eco_index", "baseline", "p_value")

    @property
    def flag_messages(self) -> dict[str, str]:
        """The sentences of ``flags``, by their codes."""
        return dict(zip(self._flag_codes, self.flags, strict=False))

    def to_frame(self) -> pd.DataFrame:
        """A copy of ``indicators``."""
        return self.indicators.copy()


def assess_alteration(
    discharge: ArrayLike,
    impact_year: int,
    *,
    time: ArrayLike | None = None,
    method: Method = "quintiles",
    orness: float = 0.6,
    m: float = 2.0,
    transition_years: int = 0,
    max_gap_days: int = 7,
    permutations: int = 999,
    block_years: int = 5,
    seed: int = 0,
) -> Alteration:
    """How much a flow regime changed at an impact, and how much chance alone would give.

    Each indicator's annual values are sorted into five classes. Its non-satisfaction level is
    ``|H_before - H_after|``, and the ``eco_index`` is the ordered weighted average of the levels. A block
    permutation test gives the baseline, since wet and dry years come in spells.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    impact_year : int
        The first water year after the impact.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    method : {"quintiles", "published"}
        ``quintiles`` bounds the classes of both periods by the earlier one's quintiles. ``published`` splits
        each period's own range equally, and takes monthly means and 31 indicators; it cannot see a flow
        that is scaled or shifted.
    orness : float
        From 0 to 1: 0.5 weights all ranks alike, and 1 takes only the largest.
    m : float
        The entropy index, above 0.
    transition_years : int
        Years to leave out from the impact on, as while a reservoir fills.
    max_gap_days : int
        The longest gap that is filled by a straight line, for at most 30 days of a year.
    permutations, block_years, seed : int
        The number of permutations, the rough length of their blocks, and their random seed.

    Returns
    -------
    Alteration
        Read its ``eco_index`` beside its ``baseline`` and ``p_value``.

    References
    ----------
    Singh (2016), chapter 13.

    Examples
    --------
    >>> days = pd.date_range("1960-10-01", "2000-09-30")
    >>> flow = pd.Series(np.random.default_rng(0).lognormal(2, 1, len(days)), days)
    >>> halved = flow.where(days < "1980-10-01", flow / 2)
    >>> result = assess_alteration(halved, 1981, permutations=99)
    >>> result.eco_index > result.baseline_95
    True
    """
    positive(m, "the index m")
    if method not in get_args(Method):
        raise InputError(f"method must be quintiles or published; got {method!r}")
    _require_whole(0, transition_years=transition_years)
    _require_whole(1, impact_year=impact_year, permutations=permutations, block_years=block_years)
    record = daily_record(discharge, time, max_gap_days)
    before, after = _periods(record, impact_year, transition_years)
    published = method == "published"
    monthly: Literal["mean", "median"] = "mean" if published else "median"
    annual = tabulate(record, record.quartiles(before), monthly=monthly, others="median")
    values = annual.values.loc[before + after].drop(columns=_NOT_IN_PUBLISHED if published else [])

    orders = _block_permutations(len(values), block_years, permutations, seed)
    batches = np.array_split(orders, max(len(orders) // _PERMUTATIONS_AT_ONCE, 1))
    entropies = np.hstack([_entropies(values, batch, len(before), published, m) for batch in batches])
    levels = np.abs(entropies[0] - entropies[1])
    indices = eco_index(levels, orness=orness, m=m)
    indicators = _describe(values, len(before), entropies[:, 0], levels, weights_of(levels[0], orness, m))
    findings = tuple(_findings(record, before, after, indicators))
    return Alteration(
        eco_index=float(indices[0]),
        baseline=float(indices[1:].mean()),
        baseline_95=float(np.quantile(indices[1:], 0.95)),
        p_value=float(_p_values(indices)),
        indicators=indicators,
        annual=annual,
        years_before=tuple(before),
        years_after=tuple(after),
        flags=tuple(finding.message for finding in findings),
        _flag_codes=tuple(finding.code for finding in findings),
        findings=findings,
    )


def _require_whole(least: int, **settings: int) -> None:
    for name, value in settings.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}")


def _periods(record: DailyRecord, impact_year: int, transition_years: int) -> tuple[list[int], list[int]]:
    before = [year for year in record.years if year < impact_year]
    after = [year for year in record.years if year >= impact_year + transition_years]
    if min(len(before), len(after)) < classes.CLASSES:
        span = f" (they run from {min(record.years)} to {max(record.years)})" if record.years else ""
        raise InputError(
            f"the record has {len(before)} complete water years before {impact_year} and {len(after)} "
            f"from {impact_year + transition_years} on{span}; each period needs at least {classes.CLASSES}"
        )
    return before, after


def _block_permutations(years: int, block_years: int, permutations: int, seed: int) -> np.ndarray:
    """The true order of the years, then shuffles of blocks that are cut from a random start."""
    random, true_order = np.random.default_rng(seed), np.arange(years)
    blocks = max(years // block_years, min(years, _FEWEST_BLOCKS))
    places = random.random((permutations, blocks))[:, true_order * blocks // years]
    shuffled = (np.argsort(places, stable=True) + random.integers(years, size=(permutations, 1))) % years
    return np.vstack([true_order, shuffled])


def _entropies(values: pd.DataFrame, orders: np.ndarray, split: int, published: bool, m: float) -> Floats:
    """(before, after) x orders x indicators. Years move whole, which keeps the indicators' correlation."""
    ordered = values.to_numpy().T[:, orders]
    is_date = values.columns.isin(DATE_NAMES)
    ordered[is_date] = classes.day_offsets(ordered[is_date], classes.mean_day(ordered[is_date, :, :split]))
    periods = ordered[..., :split], ordered[..., split:]
    if published:
        bounds = [classes.equal_width_bounds(period) for period in periods]
    else:
        bounds = [classes.quintile_bounds(periods[0])] * 2
    return np.stack([classes.class_entropy(*pair, m).T for pair in zip(periods, bounds, strict=True)])


def _p_values(statistics: Floats) -> Floats:
    """The true order comes first. A shuffle in which an indicator has no level counts against it."""
    as_large = ~(statistics < statistics[0] - _TIE)
    return np.where(np.isnan(statistics[0]), np.nan, as_large.mean(axis=0))


def _describe(
    values: pd.DataFrame, split: int, entropy: Floats, levels: Floats, weights: Floats
) -> pd.DataFrame:
    before, after = entropy
    columns = {
        "median_before": _medians(values.iloc[:split]),
        "median_after": _medians(values.iloc[split:]),
        "entropy_before": before,
        "entropy_after": after,
        "non_satisfaction": levels[0],
        "relative_non_satisfaction": (before - after) / np.where(before > 0, before, np.nan),
        "weight": weights,
        "baseline": pd.DataFrame(levels[1:]).mean().to_numpy(),
        "p_value": _p_values(levels),
    }
    return pd.DataFrame(columns, index=values.columns.rename("indicator"))


def _medians(values: pd.DataFrame) -> Floats:
    medians = values.median()
    days = values[DATE_NAMES].to_numpy().T
    centre = classes.mean_day(days)
    middle = centre[:, 0] + np.median(classes.day_offsets(days, centre), axis=-1)
    medians[DATE_NAMES] = (middle - 1) % classes.YEAR_DAYS + 1
    return medians.to_numpy()


def _findings(
    record: DailyRecord, before: list[int], after: list[int], indicators: pd.DataFrame
) -> Iterator[Finding]:
    if min(len(before), len(after)) < _ADVISED_YEARS:
        yield _SHORT_PERIODS(before=len(before), after=len(after))
    if reverse := np.count_nonzero(record.flow < 0):
        yield _REVERSE_FLOW(days=reverse)
    if len(names := indicators.index[indicators["non_satisfaction"].isna()]):
        yield _MISSING_INDICATORS(indicators=list(names))
    one_class = (indicators["entropy_before"] == 0) & (indicators["entropy_after"] == 0)
    moved = ~np.isclose(indicators["median_before"], indicators["median_after"], atol=0)
    if len(names := indicators.index[one_class & moved]):
        yield _UNSEEN_CHANGE(indicators=list(names))
