"""A logger's stages put through a rating, and the daily record that results."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.records.subdaily import MAX_GAP_HOURS, daily_means
from tasks.subjects.rating.rows import Columns, iso_texts, rated_stages
from tasks.subjects.rating.stage_file import StageFile
from tasks.subjects.rating.tables import RATED_DAILY, RATED_STAGES, STAGE_CORRECTIONS
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.rating import RatingCurve, check_logger
from tsallis_models.rating._cautions import large_moves

_FLOWS = ("discharge_m3s", "curve_lower_m3s", "curve_upper_m3s")
_MARKS = ("extrapolated", "inside_move", "suspect")
_HOUR = np.timedelta64(1, "h")


class RatedRecord(NamedTuple):
    tables: dict[str, Columns]
    suspects: tuple[Finding, ...]


def rate_stages(
    rating: RatingCurve, stages: StageFile, day: date | None, max_gap_hours: float, correct: bool
) -> RatedRecord:
    """A reading with no time takes the rating of ``day``, or the latest, and cannot be questioned."""
    readings, times = stages.readings.assign(suspect=False), stages.readings["time"].to_numpy()
    check = None
    if stages.record is not None:
        check = check_logger(rating, readings.set_index("time")["stage_m"], correct=correct)
        readings = readings.assign(stage_m=check.stages.to_numpy(), suspect=check.suspect.to_numpy())
    elif correct:
        raise InputError(f"{stages.path}: has no times, which --correct-stages needs.")
    rated_on = np.where(np.isnat(times), np.array(day, times.dtype), times)
    rated = {"time": iso_texts(times, "s"), **_rated(rating, readings.assign(time=rated_on))}
    tables = {RATED_STAGES.name: rated}
    dated = readings.dropna().sort_values("local", kind="stable")
    if len(dated) and len(daily := _daily(rating, _bridged(dated, max_gap_hours))):
        means = {name: daily[name].to_numpy() for name in daily}
        tables[RATED_DAILY.name] = {"date": iso_texts(daily.index, "D"), **means}
    for columns in tables.values():
        columns["provenance"] = np.where(columns["extrapolated"], "extrapolated", "rated")
    if check and correct:
        rated["correction_m"] = check.correction.to_numpy()
        tables[STAGE_CORRECTIONS.name] = _corrections(check.visits)
    return RatedRecord(tables, check.findings if check else ())


def _corrections(visits: pd.DataFrame) -> Columns:
    return {
        "time": iso_texts(visits["time"], "s"),
        "gauged_stage_m": visits["stage"].to_numpy(),
        "logged_stage_m": visits["logged"].to_numpy(),
        "correction_m": visits["correction"].round(9).to_numpy(),
        "number": visits.index.to_numpy() + 1,
    }


def _rated(rating: RatingCurve, readings: pd.DataFrame) -> Columns:
    stage, times = readings["stage_m"].to_numpy(), readings["time"].to_numpy()
    known = np.where(_has_no_datum(rating, readings), np.nan, stage)
    marks = {"inside_move": rating.inside_move(known, times), "suspect": readings["suspect"].to_numpy()}
    return rated_stages(rating, known, times) | {"stage_m": stage} | marks


def _has_no_datum(rating: RatingCurve, readings: pd.DataFrame) -> NDArray[np.bool_]:
    """Prorating a change of datum, or guessing its hour, would give flows that are wrong under either one."""
    days, local_days = (readings[name].to_numpy().astype("datetime64[D]") for name in ("time", "local"))
    unknown = np.zeros(len(days), dtype=bool)
    for start, end, cause in large_moves(rating)[["start", "end", "cause"]].itertuples(index=False):
        unknown |= (days > start) & (days < end)
        if cause == "stated datum change":
            unknown |= ~np.isnat(local_days) & ((days == end) | (local_days == end))
    return unknown


def _bridged(readings: pd.DataFrame, max_gap_hours: float) -> pd.DataFrame:
    """With stages on a straight line across the longer gaps that may be bridged."""
    local = readings["local"].to_numpy()
    hours = (local - local[0]) / _HOUR
    # Daily stages stand for their whole day, and must stay a daily series.
    step = 1 if (hours % 24).any() or pd.Timestamp(local[0]).hour else 24
    gaps = np.flatnonzero((np.diff(hours) > max(MAX_GAP_HOURS, step)) & (np.diff(hours) <= max_gap_hours))
    if not len(gaps):
        return readings
    added = np.concatenate([np.arange(hours[gap] + step, hours[gap + 1], step) for gap in gaps])
    moments = local[0] + (added * 3600).round().astype("timedelta64[s]")
    offsets = (readings["time"] - readings["local"]).to_numpy()[np.searchsorted(hours, added)]
    stages = np.interp(added, hours, readings["stage_m"])
    suspect = np.interp(added, hours, readings["suspect"]) > 0
    between = {"stage_m": stages, "time": moments + offsets, "local": moments, "suspect": suspect}
    return pd.concat([readings, pd.DataFrame(between)])


def _daily(rating: RatingCurve, readings: pd.DataFrame) -> pd.DataFrame:
    """Discharges are averaged, not stages. A rating errs alike all day, so its limits are averaged too."""
    rated = pd.DataFrame(_rated(rating, readings))
    local = readings["local"].to_numpy()
    daily = pd.DataFrame({name: daily_means(local, rated[name]) for name in _FLOWS}).dropna()
    marks = rated[list(_MARKS)].groupby(local.astype("datetime64[D]")).any()
    return daily.join(marks)
