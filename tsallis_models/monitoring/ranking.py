"""Which gauges a network could best do without, by the Gaussian conditional entropy of their records."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, Integers
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.monitoring.gaps import OWN_VARIANCE, correlation_across_gaps, shrunk
from tsallis_models.spatial.sphere import compact_groups, unit_vectors

Quantity = Literal["flow", "rain", "monthly_rain"]

MIN_COVERAGE = 0.8
_LEAST_DAYS, _LEAST_MONTHS = 270, 48
# More years than these change no ranking, and older ones describe another network.
_MOST_YEARS = {"flow": 15, "rain": 15, "monthly_rain": 40}
# A window of n values is worth n/(n + 60), so 15 years beat 3 if they lose under 4% of the gauges.
_HALF_WORTH_VALUES = 60
# Today's network is that of the last three years in which over a tenth of the largest network ran.
_RECENT_MONTHS, _STRAY_SHARE = 36, 0.1
# A correlation matrix needs many more days than gauges, and its cost grows with the cube of their number.
_VALUES_PER_GAUGE, _GROUP_SIZES = 8, (30, 150)
_STAND_INS, _LEAST_WEIGHT = 3, 0.05
# A good gauge's error in ln Q. For rain it is this share of the typical station's standard deviation.
GAUGE_ERROR = 0.05
# In years that the correlations have not seen, errors at CAMELS gauges are this much larger.
_LATER_YEARS = 1.1

CODES = Catalogue("The worth of gauges")
NO_RECORD = CODES.add(
    "no_record_to_rank", "note", "The station has no usable value.", "It has no usable record."
)
DISCONTINUED = CODES.add(
    "discontinued",
    "note",
    "The station has no value in the last year that was compared, so it is neither ranked nor a stand-in.",
    "Its record ends on {last}, so it counts as closed already.",
)
TOO_MANY_GAPS = CODES.add(
    "too_few_shared_days",
    "note",
    f"The station has values on under {MIN_COVERAGE:.0%} of the days that were compared.",
    "It has values for only {share:.0%} of the time from {first} to {last}.",
)
UNVARYING = CODES.add(
    "unvarying_record",
    "note",
    "The station's value is the same on every day that was compared, or its mean flow is not above zero.",
    "Its values from {first} to {last} are all alike, or are mostly reverse flow.",
)


@dataclass(frozen=True)
class Ranking:
    gauges: pd.DataFrame
    """As ``rank_gauges`` returns it."""
    not_ranked: Mapping[Any, Finding]
    first: np.datetime64
    last: np.datetime64
    groups: int
    """A stand-in is sought only within a gauge's own group of neighbours."""


def rank_gauges(
    flows: Mapping[Any, pd.Series],
    *,
    keep: Collection[Any] = (),
    sites: pd.DataFrame | None = None,
    quantity: Quantity = "flow",
) -> pd.DataFrame:
    """Rank gauges by the information that would be lost if they closed, the least needed first.

    Parameters
    ----------
    flows : mapping
        Station id to a Series of daily values, in any unit, indexed by date. It may have gaps.
    keep : collection
        The ids of gauges that must stay. They stand in for the others, and get no rank.
    sites : pandas.DataFrame, optional
        ``latitude`` and ``longitude`` by station id. With them, a large network is ranked in groups of at
        most 150 neighbours, which is quicker and needs fewer days.
    quantity : {"flow", "rain", "monthly_rain"}
        Flows are compared as ln(Q + 0.01 mean), and rain as the square root of its depth. Monthly totals
        are dated on any day of their month.

    Returns
    -------
    pandas.DataFrame
        Indexed by station. The protected gauges follow the ranked ones, and then those that could not be
        ranked. A gauge's figures suppose that all those before it have closed.

        - ``rank``: 1 for the first to close.
        - ``bits_lost``: the information in one day's values that its closing takes from the network.
        - ``stand_ins``: up to three open gauges with the greatest weight in rebuilding it.
        - ``expected_error``: the root mean square error of that, in ln Q, or in the unit of the rain.
        - ``error_alone``: the same if it were the only one to close.
        - ``network_error``: the mean error at all the gauges closed so far.
        - ``first_date``, ``last_date``, ``n_values``: the period compared, and the gauge's values in it.
        - ``protected``, and ``not_ranked``, which is the reason.

    Notes
    -----
    Where the open gauges leave the variance v of ln Q unexplained, a gauge with an error of 5% would lower
    the conditional entropy by (1/2) log2(1 + v / 0.05^2) bits. Each step closes the gauge that adds least
    to the sum of these over the closed gauges. This is Shannon's entropy of a Gaussian.

    The ranking knows only how well daily values can be rebuilt. It ignores flood warning, water rights and
    compacts, trends, water quality and cost.

    Examples
    --------
    >>> days, random = pd.date_range("2001-01-01", "2005-12-31"), np.random.default_rng(0)
    >>> storms = random.normal(size=(2, len(days)))
    >>> logs = {"upper": storms[0], "lower": storms[0] + 0.1 * storms[1], "apart": storms[1] ** 2}
    >>> flows = {name: pd.Series(np.exp(values), days) for name, values in logs.items()}
    >>> rank_gauges(flows, keep=["upper"])[["rank", "bits_lost", "stand_ins", "protected"]].round(1)
                rank  bits_lost stand_ins  protected
    station_id
    lower          1        1.3  (upper,)      False
    apart          2        4.6        ()      False
    upper       <NA>        NaN        ()       True
    """
    if quantity not in _MOST_YEARS:
        raise InputError(f"quantity must be one of {', '.join(_MOST_YEARS)}; got {quantity!r}")
    keep = [keep] if isinstance(keep, str | int | np.integer) else keep
    if unknown := [str(station) for station in keep if station not in flows]:
        raise InputError(f"keep names stations that have no record: {', '.join(unknown)}")
    records = {station: dated_record(station, series) for station, series in flows.items()}
    for station, record in records.items() if quantity == "monthly_rain" else ():
        if record and _has_two_in_a_month(record):
            raise InputError(f"monthly_rain needs one total a month, and station {station} has more values")
    return rank_records(list(records), records.__getitem__, keep, sites, quantity).gauges


def dated_record(station: Any, series: pd.Series) -> FlowRecord | None:
    if not isinstance(series, pd.Series) or series.index.dtype.kind in "iufb":
        raise InputError(f"the values of station {station} must be a pandas Series indexed by date")
    try:
        return FlowRecord.of(series, series.index) if series.notna().any() else None
    except InputError as error:
        raise InputError(f"the values of station {station}: {error}") from None


def _has_two_in_a_month(record: FlowRecord) -> bool:
    return len(np.unique(record.dates().astype("datetime64[M]"))) < len(record.flows)


def rank_records(
    stations: Sequence[Any],
    record_of: Callable[[Any], FlowRecord | None],
    keep: Collection[Any],
    sites: pd.DataFrame | None,
    quantity: Quantity,
) -> Ranking:
    """Each record is asked for twice and never kept, so memory follows one group and not the network."""
    coverage = {
        station: _Coverage.of(record, quantity) for station in stations if (record := record_of(station))
    }
    not_ranked = {station: NO_RECORD(station) for station in stations if station not in coverage}
    window = _common_window(list(coverage.values()), quantity)
    not_ranked |= {name: why for name, own in coverage.items() if (why := own.shortfall(name, window))}
    usable = [station for station in stations if station not in not_ranked]
    parts = []
    for group in _groups(usable, sites, len(window.steps)):
        values = np.column_stack([window.values_of(record_of(station)) for station in group])
        varies = (np.nanmax(values, axis=0) > np.nanmin(values, axis=0)) & (np.nanmean(values, axis=0) > 0)
        not_ranked |= {station: UNVARYING(station, **window.ends) for station in group[~varies]}
        if varies.any():
            parts.append(_rank_group(group[varies], values[:, varies], keep, quantity))
    if sum(map(len, parts)) < 2:
        raise InputError("a ranking needs two gauges whose values vary over the same days")
    gauges = _merged(parts).assign(first_date=window.ends["first"], last_date=window.ends["last"])
    gauges = gauges.reindex([*gauges.index, *not_ranked]).rename_axis("station_id")
    gauges = gauges.astype({"rank": "Int64", "n_values": "Int64"}).assign(
        stand_ins=[names if isinstance(names, tuple) else () for names in gauges["stand_ins"]],
        protected=gauges.index.isin(list(keep)),
        not_ranked=pd.Series({station: why.message for station, why in not_ranked.items()}, dtype=object),
    )
    return Ranking(gauges, not_ranked, window.ends["first"], window.ends["last"], len(parts))


@dataclass(frozen=True)
class _Window:
    months: Integers
    """Consecutive, counted from January 1970."""
    unit: str

    @property
    def ends(self) -> dict[str, np.datetime64]:
        start, end = (self.months[[0, -1]] + [0, 1]).astype("datetime64[M]").astype("datetime64[D]")
        return {"first": start, "last": end - 1}

    @property
    def steps(self) -> Integers:
        start, end = (self.months[[0, -1]] + [0, 1]).astype("datetime64[M]").astype(self.unit).view(np.int64)
        return np.arange(start, end)

    def values_of(self, record: FlowRecord | None) -> Floats:
        assert record is not None
        steps = self.steps
        values, at = np.full(len(steps), np.nan), record.dates().astype(self.unit).view(np.int64) - steps[0]
        inside = (at >= 0) & (at < len(steps))
        values[at[inside]] = record.flows[inside]
        return values


class _Coverage(NamedTuple):
    months: Integers
    shares: Floats
    """Of each month that has values."""
    last: np.datetime64

    @classmethod
    def of(cls, record: FlowRecord, quantity: Quantity) -> "_Coverage":
        days = record.dates()
        edges = np.arange(days[0].astype("datetime64[M]"), days[-1].astype("datetime64[M]") + 2)
        starts = edges.astype("datetime64[D]").view(np.int64)
        counts = np.diff(np.searchsorted(days.view(np.int64), starts))
        shares = np.minimum(counts, 1.0) if quantity == "monthly_rain" else counts / np.diff(starts)
        return cls(edges[:-1].view(np.int64), shares, days[-1])

    def shortfall(self, station: Any, window: _Window) -> Finding | None:
        if self.months[-1] <= window.months[-1] - 12:
            return DISCONTINUED(station, last=self.last)
        inside = (self.months >= window.months[0]) & (self.months <= window.months[-1])
        share = self.shares[inside].sum() / len(window.months)
        return TOO_MANY_GAPS(station, share=share, **window.ends) if share < MIN_COVERAGE else None


def _common_window(coverage: Sequence[_Coverage], quantity: Quantity) -> _Window:
    """It ends when half of today's network last ran, and is as long as most gauges allow."""
    if len(coverage) < 2:
        raise InputError(f"a ranking needs the records of two gauges; got {len(coverage)}")
    first = min(own.months[0] for own in coverage)
    shares = np.zeros((len(coverage), max(own.months[-1] for own in coverage) - first + 1), np.float32)
    for row, own in zip(shares, coverage, strict=True):
        row[own.months - first] = own.shares
    end = _last_month(shares.sum(axis=0))
    backwards = shares[:, end::-1][shares[:, max(end - 11, 0) :].any(axis=1), : 12 * _MOST_YEARS[quantity]]
    # Whole years, so that no season counts twice.
    months = np.unique(np.minimum(12 * np.arange(1, _MOST_YEARS[quantity] + 1), backwards.shape[1]))
    gauges = (backwards.cumsum(axis=1)[:, months - 1] >= MIN_COVERAGE * months).sum(axis=0)
    is_monthly = quantity == "monthly_rain"
    values, least = (months * 1.0, _LEAST_MONTHS) if is_monthly else (months * 365.25 / 12, _LEAST_DAYS)
    worth = gauges * (gauges > 1) * (values >= least) * values / (values + _HALF_WORTH_VALUES)
    if not worth.any():
        needed = f"{least} months" if is_monthly else "nine months"
        raise InputError(f"a ranking needs two gauges that ran together for their last {needed} or more")
    unit = "datetime64[M]" if is_monthly else "datetime64[D]"
    return _Window(first + end + np.arange(1 - months[worth.argmax()], 1), unit)


def _last_month(running: Floats) -> int:
    """Of the gauges running in each month. However many closed long ago, they can stand in for none."""
    alive = np.flatnonzero(running > max(_STRAY_SHARE * running.max(), 1))
    latest = alive[-1] if len(alive) else len(running) - 1
    recent = running[max(latest + 1 - _RECENT_MONTHS, 0) : latest + 1]
    return int(np.flatnonzero(running[: latest + 1] > recent.max() / 2)[-1])


def _groups(stations: list[Any], sites: pd.DataFrame | None, values: int) -> Iterator[pd.Index]:
    """Those without a position join the first group."""
    ids, size = pd.Index(stations), int(np.clip(values // _VALUES_PER_GAUGE, *_GROUP_SIZES))
    if sites is None or (places := sites.reindex(ids)[["longitude", "latitude"]].dropna()).empty:
        yield from [ids] if stations else []
        return
    position = unit_vectors(places["longitude"], places["latitude"])
    for number, rows in enumerate(compact_groups(position, np.arange(len(places)), size)):
        yield places.index[rows].append(ids.difference(places.index) if number == 0 else ids[:0])


def _rank_group(ids: pd.Index, values: Floats, keep: Collection[Any], quantity: Quantity) -> pd.DataFrame:
    values = np.maximum(values[~np.isnan(values).all(axis=1)], 0)
    compared = np.log(values / np.nanmean(values, axis=0) + LOG_OFFSET) if quantity == "flow" else values**0.5
    spread = np.maximum(np.nanstd(compared, axis=0), np.finfo(float).tiny)
    correlation = correlation_across_gaps((compared - np.nanmean(compared, axis=0)) / spread)
    # Estimated from few days, correlations would promise more than later years keep.
    weights = np.linalg.inv(shrunk(correlation, np.clip(len(ids) / (2 * len(values)), OWN_VARIANCE, 0.5)))
    scale = _LATER_YEARS * (spread if quantity == "flow" else np.nanstd(values, axis=0))
    signal = (spread / (GAUGE_ERROR * (1 if quantity == "flow" else np.median(spread)))) ** 2
    alone, rows = scale * _rebuilding_error(1 / np.diag(weights)), {}
    for step in _closings(weights.astype(float), signal, ids.isin(list(keep))):
        errors = scale * _rebuilding_error(step.unexplained)
        best = np.argsort(-step.weights, kind="stable")[:_STAND_INS]
        rows[ids[step.gauge]] = {
            "bits_lost": step.bits,
            "stand_ins": tuple(ids[best[step.weights[best] > _LEAST_WEIGHT]]),
            "expected_error": errors[step.gauge],
            "total_error": errors.sum(),
        }
    columns = ["bits_lost", "stand_ins", "expected_error", "total_error"]
    frame = pd.DataFrame(list(rows.values()), list(rows), columns).astype({"total_error": float})
    frame = frame.reindex([*rows, *ids[ids.isin(list(keep))]])
    return frame.assign(
        error_alone=pd.Series(alone, ids), n_values=pd.Series((~np.isnan(values)).sum(axis=0), ids)
    )


class _Closing(NamedTuple):
    gauge: int
    bits: float
    weights: Floats
    """Of the open gauges, in the regression of this one."""
    unexplained: Floats
    """The variance at each gauge, which is zero while it is open."""


def _closings(precision: Floats, signal: Floats, protected: np.ndarray) -> Iterator[_Closing]:
    """``signal`` is each record's variance over that of a gauge's error.

    An open gauge's row holds the open gauges' inverse correlation, and a closed one's its regression on them.
    """
    rows, is_open = precision.copy(), np.ones(len(precision), bool)
    unexplained = np.zeros(len(precision))
    while len(candidates := np.flatnonzero(is_open & ~protected)):
        own = 1 / rows[candidates, candidates]
        added = rows[np.ix_(~is_open, candidates)] ** 2 * own
        before = (1 / signal + unexplained)[~is_open, None]
        nats = np.log1p(own * signal[candidates]) + np.log1p(added / before).sum(axis=0)
        gauge = candidates[best := nats.argmin()]
        unexplained[~is_open] += added[:, best]
        unexplained[gauge], is_open[gauge] = own[best], False
        weights = -rows[gauge] * own[best]
        rows += np.outer(rows[:, gauge], weights)
        rows[gauge] = weights * is_open
        yield _Closing(int(gauge), nats[best] / (2 * np.log(2)), rows[gauge].copy(), unexplained.copy())


def _rebuilding_error(unexplained: Floats) -> Floats:
    """In standard deviations, of a rebuilt record that is stretched to keep the gauge's variance."""
    return np.sqrt(2 - 2 * np.sqrt(1 - np.minimum(unexplained, 1)))


def _merged(groups: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Groups tell nothing of each other, so the next to close is the cheapest of each group's next."""
    turns = [
        group.assign(
            turn=group["bits_lost"].astype(float).cummax(),
            total_error=group["total_error"] - group["total_error"].shift(fill_value=0.0),
        )
        for group in groups
    ]
    gauges = (
        pd.concat(turns)
        .sort_values("turn", kind="stable")
        .astype({"bits_lost": float, "expected_error": float})
    )
    rank = pd.Series(np.arange(1.0, len(gauges) + 1), gauges.index).where(gauges["turn"].notna())
    gauges = gauges.assign(rank=rank, network_error=gauges["total_error"].cumsum() / rank)
    return gauges[
        ["rank", "bits_lost", "stand_ins", "expected_error", "error_alone", "network_error", "n_values"]
    ]
