"""Load duration curves: the load that a stream may carry at each flow, and how its samples compare."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, non_negative, positive, probabilities, require
from tsallis_models._results import Result, frame_like
from tsallis_models.duration.curve import DurationCurve, curve_of
from tsallis_models.duration.record import FLOW_CLASS_EDGES, FLOW_CLASSES, FlowRecord, as_days, as_flows
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding, phrase

ConcentrationUnit = Literal["mg/L", "per 100 mL"]
Statistic = Literal["p90", "median", "mean", "geomean", "max"]

# One m3/s for a day is 86.4 million litres: at 1 mg/L, 86.4 kg, and at 1 per 100 mL, 0.864 billion.
LOAD_PER_M3S = {"mg/L": 86.4, "per 100 mL": 0.864}
ZONE_MIDDLES = (FLOW_CLASS_EDGES[:-1] + FLOW_CLASS_EDGES[1:]) / 200

_FEW_SAMPLES = 5
# A change in the reduction of under one percentage point is not worth a warning.
_NEGLIGIBLE_PERCENT = 1.0
# A sample that equals the criterion meets it, though a change of unit moved its last digit.
_ROUNDING = 1e-9

CODES = Catalogue("Load duration")
_BELOW_LIMIT = CODES.add(
    "below_detection",
    "warning",
    "Some samples are below a detection limit. Each counts as half its limit.",
    "Below a detection limit: {count:count sample} of {total:,}, each counted as half its limit{effect}.",
)
_UNDECIDED = CODES.add(
    "limit_hides_exceedance",
    "warning",
    "A sample is below a limit that exceeds the criterion, or above a limit that does not.",
    "For {count:count sample} the laboratory's limit does not tell whether the criterion was met. "
    "They are not counted as exceedances.",
)
_ABOVE_LIMIT = CODES.add(
    "above_range",
    "warning",
    "Some samples are above the method's range. Each counts as its upper limit.",
    "Above the method's range: {count:count sample}, each counted as its upper limit. "
    "The reduction needed may be greater.",
)
_NO_FLOW = CODES.add(
    "samples_without_flow",
    "warning",
    "A sample has no flow of its own, and the record has none on its day.",
    "Left out for want of a flow on the day: {count:count sample} of {total:,}, the first on {first}.",
)
_THIN_ZONES = CODES.add(
    "few_samples",
    "warning",
    f"A flow zone has fewer than {_FEW_SAMPLES} samples.",
    f"Fewer than {_FEW_SAMPLES} samples stand behind these zones, too few to set a reduction: {{zones}}.",
)


def _geometric_mean(values: Floats) -> float:
    return float(np.exp(np.log(values).mean())) if values.all() else 0.0


_STATISTICS: Mapping[str, Callable[[Floats], Any]] = {
    "p90": lambda values: np.quantile(values, 0.9),
    "median": np.median,
    "mean": np.mean,
    "geomean": _geometric_mean,
    "max": np.max,
}
_ZERO_COUNTS = CODES.add(
    "zero_in_geometric_mean",
    "warning",
    "The geometric mean is asked for, and a sample is zero. It counts as half the least value above zero.",
    "A zero would make the geometric mean zero, so {count:count sample} of zero counted as {value:g}.",
)


@dataclass(frozen=True, eq=False)
class LoadDuration(Result):
    """The allowable load at each exceedance, and the samples against it, from ``load_duration``.

    Loads are in kg a day for a criterion in mg/L, and in billions a day for one in counts per 100 mL.

    Attributes
    ----------
    criterion : float
        The concentration that is not to be exceeded, in ``unit``.
    margin : float
        The share of the allowable load that is held back as a margin of safety.
    statistic : str
        The measure of a zone's samples that is to be brought down to the criterion, less the margin.

    Examples
    --------
    >>> days = pd.date_range("2020-01-01", periods=99)
    >>> samples = pd.DataFrame({"date": days[[0, 50]], "concentration": [4.0, 1.0]})
    >>> load = load_duration(np.arange(1, 100), days, criterion=2, samples=samples)
    >>> load.zones()[["flow_class", "n_samples", "reduction_percent"]].dropna()
      flow_class  n_samples  reduction_percent
    2  mid-range          1                0.0
    4        low          1               50.0
    """

    criterion: float
    unit: ConcentrationUnit
    margin: float
    statistic: Statistic
    _curve: DurationCurve = field(repr=False)
    _samples: pd.DataFrame | None = field(repr=False)

    _shown = ("criterion", "unit")

    def load_at(self, discharge: ArrayLike) -> Floats:
        """The allowable load at each flow in m³/s, less the margin. A reverse flow carries none."""
        return self._target * LOAD_PER_M3S[self.unit] * np.maximum(discharge, 0.0)

    def allowable(self, exceedance: ArrayLike) -> Floats:
        """The allowable load, less the margin, at the flow exceeded for each share of the time."""
        return self.load_at(self._curve.discharge(exceedance))

    def to_frame(self, exceedance: ArrayLike | None = None) -> pd.DataFrame:
        """``exceedance``, ``discharge_m3s``, ``allowable`` and the load's 95% ``lower`` and ``upper``."""
        flows = self._curve.to_frame(SCORED_AT if exceedance is None else exceedance)
        columns = {"exceedance": flows["exceedance"], "discharge_m3s": flows["discharge"]}
        loads = {"allowable": flows["discharge"], "lower": flows["lower"], "upper": flows["upper"]}
        return frame_like(exceedance, columns | {name: self.load_at(each) for name, each in loads.items()})

    def samples(self) -> pd.DataFrame:
        """Each sample, with its flow, exceedance, zone and load, and whether it ``exceeds`` the criterion.

        ``exceeds`` is missing where a laboratory's limit leaves it open.
        """
        rows = (_checked(pd.DataFrame()) if self._samples is None else self._samples).copy()
        flows, given = rows["discharge_m3s"].to_numpy(), rows["concentration"].to_numpy()
        below, above = (rows["censored"].to_numpy() == sign for sign in "<>")
        exceedance = self._curve.exceedance(flows)
        zone = np.searchsorted(FLOW_CLASS_EDGES[1:-1], np.round(100 * exceedance, 9))
        is_over = given > self.criterion * (1 + np.where(above, -_ROUNDING, _ROUNDING))
        counted = np.where(below, given / 2, given)
        return rows.assign(
            counted=counted,
            exceedance=exceedance,
            flow_class=pd.Series(np.array(FLOW_CLASSES)[zone], rows.index).where(~np.isnan(flows)),
            load=LOAD_PER_M3S[self.unit] * counted * np.maximum(flows, 0),
            allowable=self.load_at(flows),
            exceeds=pd.arrays.BooleanArray(is_over, np.where(is_over, below, above)),
        )

    def zones(self) -> pd.DataFrame:
        """The five flow zones: the allowable load at the middle of each, its samples and the reduction."""
        flows = self._curve.discharge(ZONE_MIDDLES)
        zones = pd.DataFrame(
            {
                "flow_class": FLOW_CLASSES,
                "from_percent": FLOW_CLASS_EDGES[:-1],
                "to_percent": FLOW_CLASS_EDGES[1:],
                "discharge_m3s": flows,
                "allowable": self.load_at(flows),
            }
        )
        if self._samples is None:
            return zones
        found = self._concentrations(0.5)
        return zones.assign(
            n_samples=[len(rows) for rows in self._by_zone],
            n_below_detection=[int((rows["censored"] == "<").sum()) for rows in self._by_zone],
            n_exceeding=[int(rows["exceeds"].sum()) for rows in self._by_zone],
            n_undecided=[int(rows["exceeds"].isna().sum()) for rows in self._by_zone],
            concentration=found,
            load=LOAD_PER_M3S[self.unit] * found * np.maximum(flows, 0),
            reduction_percent=self._reduction(found),
        )

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """How samples beyond a laboratory's limit were counted, and which were left out."""
        return () if self._samples is None else tuple(self._sample_findings())

    @property
    def _target(self) -> float:
        return self.criterion * (1 - self.margin)

    @cached_property
    def _by_zone(self) -> list[pd.DataFrame]:
        rows = self.samples()
        return [rows[rows["flow_class"] == name] for name in FLOW_CLASSES]

    @cached_property
    def _in_place_of_zero(self) -> float:
        given = self.samples()["concentration"]
        return given[given > 0].min() / 2 if self.statistic == "geomean" and given.any() else 0.0

    def _concentrations(self, share_of_limit: float) -> Floats:
        """Each zone's statistic, with a sample below its limit counted as this share of the limit."""
        found = []
        for rows in self._by_zone:
            values = rows["concentration"].replace(0, self._in_place_of_zero).to_numpy()
            values = values * np.where(rows["censored"] == "<", share_of_limit, 1)
            found.append(_STATISTICS[self.statistic](values) if len(values) else np.nan)
        return np.array(found, dtype=float)

    def _reduction(self, concentrations: Floats) -> Floats:
        return 100 * (1 - self._target / np.maximum(concentrations, self._target))

    def _sample_findings(self) -> Iterator[Finding]:
        rows = self.samples()
        used = rows.dropna(subset="flow_class")
        if len(used) < len(rows):
            first = rows.loc[rows["flow_class"].isna(), "date"].min()
            yield _NO_FLOW(count=len(rows) - len(used), total=len(rows), first=first)
        if count := int((used["censored"] == "<").sum()):
            yield _BELOW_LIMIT(count=count, total=len(used), effect=self._effect_of_limits())
        if count := int((used["censored"] == ">").sum()):
            yield _ABOVE_LIMIT(count=count)
        if count := int(used["exceeds"].isna().sum()):
            yield _UNDECIDED(count=count)
        if self._in_place_of_zero and (count := int((used["concentration"] == 0).sum())):
            yield _ZERO_COUNTS(count=count, value=self._in_place_of_zero)
        sizes = dict(zip(FLOW_CLASSES, map(len, self._by_zone), strict=True))
        if thin := [name for name, size in sizes.items() if size < _FEW_SAMPLES]:
            yield _THIN_ZONES(zones=thin)

    def _effect_of_limits(self) -> Any:
        least, most = (self._reduction(self._concentrations(share)) for share in (0, 1))
        if not (spread := np.nan_to_num(most - least)).max() >= _NEGLIGIBLE_PERCENT:
            return phrase(". Counting them as zero, or as the limit, gives the same reductions")
        zone = int(spread.argmax())
        return phrase(
            ". From zero to the limit, the {zone} zone's reduction runs from {least:.0f}% to {most:.0f}%",
            zone=FLOW_CLASSES[zone],
            least=least[zone],
            most=most[zone],
        )


def load_duration(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    *,
    criterion: float,
    unit: ConcentrationUnit = "mg/L",
    samples: pd.DataFrame | None = None,
    margin: float = 0.0,
    statistic: Statistic = "p90",
) -> LoadDuration:
    """The load duration curve of a water-quality criterion, as for a total maximum daily load (TMDL).

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in m³/s. NaN marks a missing day.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    criterion : float
        The concentration that is not to be exceeded.
    unit : {"mg/L", "per 100 mL"}
        The unit of the criterion and of the samples.
    samples : DataFrame, optional
        ``date`` and ``concentration``. A column ``censored`` holds "<" or ">" where the concentration is a
        laboratory's limit. A flow in ``discharge_m3s`` is used in place of the day's mean.
    margin : float
        The margin of safety, as a share of the allowable load.
    statistic : {"p90", "median", "mean", "geomean", "max"}
        The measure of a zone's concentrations that is to meet the criterion. "p90" is their 90th percentile,
        linear between the samples.

    Returns
    -------
    LoadDuration

    Notes
    -----
    The allowable load is the observed flow of each exceedance times the criterion, less the margin. The
    zones are split at 10, 40, 60 and 90%, and a flow on a split is in the wetter one. A sample exceeds if its
    concentration is above the criterion itself. With C the zone's statistic, the reduction needed is
    1 - criterion (1 - margin)/C, and the present load is C times the flow in the middle of the zone.

    Examples
    --------
    One cubic foot a second at 1 mg/L, in kg a day:

    >>> print(load_duration([0.3048**3] * 9, criterion=1).allowable(0.5).round(3))
    2.447
    """
    return load_of(FlowRecord.of(discharge, dates), criterion, unit, samples, margin, statistic)


def load_of(
    record: FlowRecord,
    criterion: float,
    unit: ConcentrationUnit,
    samples: pd.DataFrame | None = None,
    margin: float = 0.0,
    statistic: Statistic = "p90",
    every_day: FlowRecord | None = None,
) -> LoadDuration:
    """A sample's flow is sought in ``every_day``, where the curve's ``record`` is only a part of them."""
    every_day = every_day or record
    for name, value, choices in (("unit", unit, LOAD_PER_M3S), ("statistic", statistic, _STATISTICS)):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    share = probabilities(margin, "margin")
    require(share, share < 1, "margin", "below 1")
    if samples is not None:
        samples = _checked(samples)
        if (unmeasured := samples["discharge_m3s"].isna()).any():
            daily = pd.Series(every_day.flows, pd.DatetimeIndex(every_day.dates()))
            samples.loc[unmeasured, "discharge_m3s"] = daily.reindex(samples["date"][unmeasured]).to_numpy()
    limit = float(positive(criterion, "criterion"))
    return LoadDuration(limit, unit, float(share), statistic, curve_of(record, "empirical"), samples)


def _checked(samples: pd.DataFrame) -> pd.DataFrame:
    if len(samples) and (absent := {"date", "concentration"} - set(samples)):
        raise InputError(f"samples needs the column {min(absent)}")
    rows = samples.reindex(columns=["date", "concentration", "censored", "discharge_m3s"])
    censored = rows["censored"].astype(object).fillna("")
    if unknown := set(censored) - {"", "<", ">"}:
        raise InputError(f'censored must be "<", ">" or empty; got {unknown.pop()!r}')
    return pd.DataFrame(
        {
            "date": as_days(rows["date"], len(rows)) if len(rows) else np.array([], "datetime64[D]"),
            "concentration": non_negative(rows["concentration"], "concentration"),
            "censored": censored.to_numpy(),
            "discharge_m3s": as_flows(rows["discharge_m3s"]),
        },
        samples.index,
    )
