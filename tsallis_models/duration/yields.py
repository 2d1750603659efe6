"""The water, energy and storage of an intake on a gauged stream (Singh 2016, section 12.2)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, probabilities
from tsallis_models._results import Result, frame_like
from tsallis_models.duration.intake import (
    DAYS_A_YEAR,
    MWH_A_YEAR_PER_KW,
    SECONDS_A_DAY,
    USUAL_EFFICIENCY,
    Drawdown,
    Intake,
    deepest_drawdown,
    falls_short,
)
from tsallis_models.duration.low_flows import MIN_YEARS, yearly_chance
from tsallis_models.duration.record import (
    DAYS_IN_MONTH,
    FlowRecord,
    Integers,
    YearType,
    days_in_years,
    observed_discharge,
)
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.findings import Catalogue, Finding

CODES = Catalogue("Yield of an intake")
_PART_OF_YEAR = CODES.add(
    "seasonal",
    "warning",
    "Two or more calendar months are covered less than half as well as the average one.",
    "Some months have few or no flows, so no figure is given for a whole year. The rest describe the "
    "{days:count day} on record.",
)
_NO_DRY_YEAR = CODES.add(
    "short_record",
    "warning",
    "The record has fewer complete years than the dry year's recurrence interval.",
    "The 1-in-{interval:g} dry year needs {interval:g} complete years, and the record has {years}. "
    "So short a record may hold no drought.",
)
_NOTHING_TAKEN = CODES.add(
    "nothing_taken",
    "warning",
    "The flow never leaves anything to take.",
    "Nothing could be taken on any day: the greatest flow is {greatest:in m³/s}. Check the bypass's unit.",
)
_DEMAND_TOO_HIGH = CODES.add(
    "demand_above_yield",
    "warning",
    "The mean demand exceeds the mean flow taken, so the storage is withheld.",
    "No storage can meet a mean demand of {demand:in m³/s}, as only {taken:in m³/s} can be taken on average.",
)
_UNSEEN_SEASON = CODES.add(
    "storage_needs_unseen_months",
    "warning",
    "Year after year, the record lacks months in which there is a demand, so the storage is withheld.",
    "The storage is withheld, as the record lacks months in which there is a demand.",
)
_STORAGE_GAPS = CODES.add(
    "storage_over_gaps",
    "warning",
    "The record has missing days, over which the store neither fills nor empties.",
    "The storage passes over {missing:count missing day}, {within:,} of them in its deepest drawdown. "
    "A drought on those days would need more.",
)
_NOT_REFILLED = CODES.add(
    "storage_not_refilled",
    "warning",
    "The store does not fill again between its deepest drawdown and the record's end.",
    "The store has not refilled since the drawdown that began on {first}, so more storage may be needed.",
)
_FEW_DROUGHTS = CODES.add(
    "storage_from_few_droughts",
    "warning",
    "The record has under ten complete years, or is under ten times as long as the deepest drawdown.",
    "The storage rests on a drawdown of {length:count day} in a record of {days:count day}, which holds few "
    "such droughts. A longer record would probably need more.",
)


@dataclass(frozen=True, eq=False)
class IntakeYield(Result):
    """What an intake could have taken from a record's flows, from ``intake_yield``.

    Examples
    --------
    >>> days = pd.date_range("2001-01-01", "2001-12-31")
    >>> result = intake_yield(days.month, days, bypass=2, capacity=5)
    >>> result.by_month()["mean_taken_m3s"].tolist()
    [0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
    >>> result.figures["total_shortfall_days"]
    181
    """

    _record: FlowRecord = field(repr=False)
    _intake: Intake = field(repr=False)
    _dry_chance: float = field(repr=False)
    _year_type: YearType = field(repr=False)
    _min_coverage: float = field(repr=False)

    @cached_property
    def taken(self) -> Floats:
        """The flow taken on each valid day, in m³/s."""
        return self._intake.taken(self._record.flows, self._record.months)

    @cached_property
    def figures(self) -> Mapping[str, Any]:
        """The main figures, named as the columns of the table ``yield_summary``. NaN if not given."""
        intake, days = self._intake, len(self.taken)
        year = np.nan if self._record.is_seasonal() else DAYS_A_YEAR
        mean = self._over(year, {name: daily.mean() for name, daily in self._daily.items()})
        dry = self._over(year, self._dry_year())
        return {
            "mean_flow_m3s": float(self._record.flows.mean()),
            **mean,
            **{f"dry_year_{name.removeprefix('mean_')}": value for name, value in dry.items()},
            "total_shortfall_days": int(self._daily["short"].sum()) if intake.capacity < np.inf else np.nan,
            "longest_shortfall_days": self._longest_shortfall(),
            "rated_power_kw": intake.kw_per_m3s * intake.capacity if intake.capacity < np.inf else np.nan,
            "capacity_factor": self.taken.mean() / intake.capacity if intake.capacity < np.inf else np.nan,
            **self._storage(),
            "n_days": days,
            "complete_years": len(self._years[0]),
        }

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Why a figure is missing, or needs care."""
        return (*self._record_findings(), *self._storage_findings())

    def duration(self, exceedance: ArrayLike | None = None) -> pd.DataFrame:
        """The duration curves of ``discharge_m3s``, ``taken_m3s`` and ``power_kw``, each ranked apart."""
        p = probabilities(SCORED_AT if exceedance is None else exceedance, "exceedance").ravel()
        taken = observed_discharge(np.sort(self.taken), p)
        columns = {"discharge_m3s": observed_discharge(self._record.ascending, p), "taken_m3s": taken}
        return frame_like(
            exceedance, {"exceedance": p, **columns, "power_kw": self._intake.kw_per_m3s * taken}
        )

    def by_year(self) -> pd.DataFrame:
        """A row for each complete year. Its missing days are taken to be like its others."""
        years, counts, means = self._years
        return pd.DataFrame({"year": years, "n_days": counts, **self._over(days_in_years(years), means)})

    def by_month(self) -> pd.DataFrame:
        """A row for each calendar month that has flows, with its figures in a mean year."""
        counts = np.bincount(self._record.months, minlength=12)
        held = np.flatnonzero(counts)
        means = {
            name: np.bincount(self._record.months, daily)[held] / counts[held]
            for name, daily in self._daily.items()
        }
        columns = {"month": held + 1, "n_days": counts[held], "bypass_m3s": self._intake.bypass[held]}
        return pd.DataFrame(columns | self._over(DAYS_IN_MONTH[held], means))

    def to_frame(self) -> pd.DataFrame:
        """The ``figures``, as a table of one row."""
        return pd.DataFrame([self.figures])

    def _summary(self) -> Mapping[str, Any]:
        return {name: self.figures[name] for name in ("mean_taken_m3s", "shortfall_days", "n_days")}

    @cached_property
    def _daily(self) -> dict[str, Floats]:
        """The flow taken, and 1 on each day that is short of the capacity, idle, or short of the demand."""
        intake, unknown = self._intake, np.full(len(self.taken), np.nan)
        return {
            "taken": self.taken,
            "short": 1.0 * falls_short(self.taken, intake.capacity) if intake.capacity < np.inf else unknown,
            "idle": 1.0 * (self.taken == 0),
            "unmet": unknown if self._demand is None else 1.0 * falls_short(self.taken, self._demand),
        }

    def _over(self, days: Any, means: Mapping[str, Any]) -> dict[str, Any]:
        """The figures of a period of so many days, from its means of ``_daily``."""
        power = self._intake.kw_per_m3s * means["taken"]
        return {
            "mean_taken_m3s": means["taken"],
            "volume_m3": means["taken"] * days * SECONDS_A_DAY,
            "shortfall_days": means["short"] * days,
            "idle_days": means["idle"] * days,
            "demand_shortfall_days": means["unmet"] * days,
            "mean_power_kw": power,
            "energy_mwh": power * MWH_A_YEAR_PER_KW * days / DAYS_A_YEAR,
        }

    @cached_property
    def _years(self) -> tuple[Integers, Integers, dict[str, Floats]]:
        """The complete years, their valid days, and their means of ``_daily``."""
        years, counts = self._record.years(self._year_type)
        complete = self._record.complete_years(self._year_type, self._min_coverage)
        first = np.cumsum(counts) - counts
        means = {
            name: (np.add.reduceat(each, first) / counts)[complete] for name, each in self._daily.items()
        }
        return years[complete], counts[complete], means

    @property
    def _has_dry_year(self) -> bool:
        return len(self._years[0]) >= round(1 / self._dry_chance, 9)

    def _dry_year(self) -> dict[str, float]:
        """Each figure's own worst in so many years: little water, but many days without it."""
        if not self._has_dry_year:
            return dict.fromkeys(self._daily, np.nan)
        chance = np.array(self._dry_chance)
        return {
            name: float(observed_discharge(np.sort(means), 1 - chance if name == "taken" else chance))
            for name, means in self._years[2].items()
        }

    def _longest_shortfall(self) -> float:
        """A missing day ends a spell."""
        days = self._record.dates().view(np.int64)[self._daily["short"] == 1]
        lengths = np.unique(days - np.arange(len(days)), return_counts=True)[1]
        return int(lengths.max(initial=0)) if self._intake.capacity < np.inf else np.nan

    @cached_property
    def _demand(self) -> Floats | None:
        return None if self._intake.demand is None else self._intake.demand[self._record.months]

    @cached_property
    def _lacks_months_of_demand(self) -> bool:
        """The store would stand still through them in every year, though they may be the driest."""
        record, demand = self._record, self._intake.demand
        if demand is None or not record.is_seasonal() or np.ptp(record.dates().view(np.int64)) < DAYS_A_YEAR:
            return False
        return bool(demand[np.array(record.thin_months()) - 1].any())

    @cached_property
    def _drawdown(self) -> Drawdown | None:
        if self._lacks_months_of_demand:
            return None
        if self._demand is None or falls_short(self.taken.mean(), self._demand.mean()):
            return None
        return deepest_drawdown(self.taken, self._demand)

    def _storage(self) -> dict[str, Any]:
        volume, days, dates = np.nan, np.nan, [None, None]
        if self._demand is not None and (drawdown := self._drawdown):
            volume, days = drawdown.volume_m3, drawdown.volume_m3 / SECONDS_A_DAY / (self._demand.mean() or 1)
            dates = self._record.dates()[[drawdown.first, drawdown.last]].tolist() if volume else dates
        names = ("storage_needed_m3", "storage_needed_days", "drawdown_start", "drawdown_end")
        return dict(zip(names, (volume, days, *dates), strict=True))

    def _record_findings(self) -> Iterator[Finding]:
        if self._record.is_seasonal():
            yield _PART_OF_YEAR(days=len(self.taken))
        elif not self._has_dry_year:
            yield _NO_DRY_YEAR(interval=1 / self._dry_chance, years=len(self._years[0]))
        if not self.taken.any():
            yield _NOTHING_TAKEN(greatest=self._record.flows.max())

    def _storage_findings(self) -> Iterator[Finding]:
        if self._demand is None:
            return
        if self._lacks_months_of_demand:
            yield _UNSEEN_SEASON()
            return
        if (drawdown := self._drawdown) is None:
            yield _DEMAND_TOO_HIGH(demand=self._demand.mean(), taken=self.taken.mean())
            return
        dates, length = self._record.dates(), drawdown.last - drawdown.first + 1
        missed = dates.view(np.int64) - np.arange(len(dates))
        if missing := missed[-1] - missed[0]:
            yield _STORAGE_GAPS(missing=missing, within=missed[drawdown.last] - missed[drawdown.first])
        if not drawdown.refills:
            yield _NOT_REFILLED(first=dates[drawdown.first])
        if drawdown.volume_m3 and (len(self._years[0]) < MIN_YEARS or len(dates) < MIN_YEARS * length):
            yield _FEW_DROUGHTS(length=length, days=len(dates))


def intake_yield(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    *,
    bypass: ArrayLike = 0.0,
    capacity: float | None = None,
    min_flow: float = 0.0,
    head: float | None = None,
    efficiency: float = USUAL_EFFICIENCY,
    demand: ArrayLike | None = None,
    dry_year: float = 10,
    year_type: YearType = "water",
    min_coverage: float = 0.9,
) -> IntakeYield:
    """The water that an intake can take, its days of shortfall, its energy, and the storage for a demand.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in m³/s. NaN marks a missing day, which is in no mean.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    bypass : float or array_like
        The flow that must stay in the stream, in m³/s: one, or twelve from January to December.
    capacity : float, optional
        The most that can be taken, in m³/s. A day that does not fill it is a day of shortfall.
    min_flow : float
        The least on which the turbine or pump runs, in m³/s. With less to spare, nothing is taken.
    head : float, optional
        The net head, in m, for power and energy.
    efficiency : float
        The share of the water's power that becomes electricity.
    demand : float or array_like, optional
        The flow to be supplied from a store that the intake fills, in m³/s: one, or twelve.
    dry_year : float
        The dry year's recurrence interval. It needs as many complete years.
    year_type, min_coverage
        The complete years, as for ``annual_curves``.

    Returns
    -------
    IntakeYield

    Notes
    -----
    The flow taken on a day is min(max(Q - bypass, 0), capacity), and its power in kW is 9.81 times the
    flow, the head and the efficiency. A mean year is 365.25 days at the mean of all valid days. Each figure
    of the dry year is ranked apart over the complete years, at the Weibull positions.

    The storage is the least that would have met the demand on every day of the record, starting full (the
    sequent-peak method). It stands still over missing days, and loses nothing to evaporation or seepage.

    Examples
    --------
    >>> days = pd.date_range("2020-02-27", periods=5)
    >>> result = intake_yield([9, 2, 0, 4, 9], days, bypass=1, capacity=5, demand=2)
    >>> result.taken
    array([5., 1., 0., 3., 5.])
    >>> result.figures["storage_needed_m3"] / 86400
    3.0
    """
    intake = Intake.of(bypass, capacity, min_flow, head, efficiency, demand)
    return yield_of(FlowRecord.of(discharge, dates), intake, dry_year, year_type, min_coverage)


def yield_of(
    record: FlowRecord,
    intake: Intake,
    dry_year: float = 10,
    year_type: YearType = "water",
    min_coverage: float = 0.9,
) -> IntakeYield:
    record.years(year_type)  # Refuses a record without dates now, not when a figure is first read.
    coverage = float(probabilities(min_coverage, "min_coverage"))
    return IntakeYield(record, intake, float(yearly_chance(dry_year)), year_type, coverage)
