"""A logger's stages, questioned before they become a record of discharge."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats, as_floats
from tsallis_models._results import Result
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding, phrase
from tsallis_models.rating import _logger_faults as shapes
from tsallis_models.rating._cautions import length, one_metre
from tsallis_models.rating._entropy_rating import SMALLEST_MOVE
from tsallis_models.rating._logger_faults import Readings, Spell
from tsallis_models.rating.gaugings import Times, as_times
from tsallis_models.rating.result import RatingCurve

# A staff is read to a centimetre or so.
_LEAST_DIFFERENCE_M = 0.02
# This much is questioned even on a river so large that its discharge hardly changes.
_LARGE_DIFFERENCE_M = 0.06
# A gauging takes time, and the clocks of a visit and a logger seldom agree.
_VISIT_HOURS = 1.0
_FARTHEST_READING_HOURS = 3.0
_NOT_COMPARED = ("missing value", "marked unused")

CODES = Catalogue("Suspects in a logger's stages")
_OFFSET = CODES.add(
    "logger_offset",
    "warning",
    f"A gauging's stage is over {_LEAST_DIFFERENCE_M} m outside the logger's range within "
    f"{_VISIT_HOURS:g} hour (or on its day, if it has no time), and that changes discharge by over "
    f"{SMALLEST_MOVE:.0%}; or it is over {_LARGE_DIFFERENCE_M} m outside. The readings between the gaugings "
    "that do agree are marked.",
    "The logger reads {size} {side} than {gaugings}, which changes discharge by {change:+.0%}. Its stages "
    "from {first} to {last} are in doubt: look for a slipped sensor, a wrong clock or a misread staff.",
)
_FLAT_LINE = CODES.add(
    "logger_flat_line",
    "warning",
    f"A flowing stage lasts over {shapes.SHORTEST_FLAT_HOURS} hours, and {shapes.LONGER_THAN_HABIT} "
    "times the record's other steady spells at that stage or above. At the foot of a recession it must last "
    f"{shapes.SHORTEST_SETTLED_HOURS // 24} days.",
    "The logger reads exactly {stage} for {days:.3 in days}, from {first} to {last}. Unless a dam held the "
    "river, the sensor stuck or a gap was filled.",
)
_SPIKE = CODES.add(
    "logger_spike",
    "warning",
    f"The stage jumps by over {shapes.LEAST_JUMP_M} m, {shapes.SHEER} times the change beside it, and jumps "
    f"back within {shapes.LONGEST_SPIKE_HOURS} hours. Readings must be within {shapes.LONGEST_JUMP_HOURS} "
    "hours. Below gates that do this often, only the largest and briefest are named.",
    "On {day} the logger jumps from {before} to {stage} and back, with no rise or recession. Blank those "
    "readings unless the river did so.{others}",
)
_JUMP = CODES.add(
    "logger_jump",
    "warning",
    "Such a jump, between steady stages, is not reversed, and the rating has no change of datum then. "
    "The readings up to the next gauging are marked.",
    "On {day} the logger jumps from {before} to {stage} between two readings, and stays there. Unless a gate "
    "moved, the sensor slipped or was reset.",
)
_PRORATED = CODES.add(
    "correction_prorated",
    "warning",
    f"The correction of the logger changes by over {_LEAST_DIFFERENCE_M} m from one gauging to the next. The "
    "readings between the two are marked.",
    "The logger's correction changes by {size} between the gaugings of {first} and {last}, and is prorated. "
    "If the logger slipped all at once, those days are still partly wrong.",
)


class _Doubt(NamedTuple):
    finding: Finding
    spells: list[Spell]


@dataclass(frozen=True, eq=False)
class LoggerCheck(Result):
    """What ``check_logger`` made of a record. Stages are in the rating's unit.

    Examples
    --------
    >>> from tsallis_models import fit_rating_curve
    >>> visits = pd.date_range("2020-01-01 12:00", periods=5, freq="D")
    >>> rating = fit_rating_curve([2, 3, 4, 5, 6], [10, 40, 90, 160, 250], visits)
    >>> check_logger(rating, pd.Series([2, 3, 4, 5, 6], visits))
    LoggerCheck(readings=5, gaugings=5, suspect=0)
    """

    stages: pd.Series
    """Those given, with the correction added."""
    correction: pd.Series
    """For each reading; zero unless a correction was asked for."""
    suspect: pd.Series
    """Whether a finding concerns each reading."""
    visits: pd.DataFrame = field(repr=False)
    """A row for each gauging made while the logger worked, with the index of the rating's ``gaugings``:
    time, stage, logged (the logger's stage), agrees, and the correction made there, if any."""
    findings: tuple[Finding, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each reading, with its ``stage``, ``correction`` and whether it is ``suspect``."""
        columns = {"stage": self.stages, "correction": self.correction, "suspect": self.suspect}
        return pd.DataFrame({name: each.to_numpy() for name, each in columns.items()}, self.stages.index)

    def _summary(self) -> Mapping[str, Any]:
        return {
            "readings": len(self.stages),
            "gaugings": len(self.visits),
            "suspect": int(self.suspect.sum()),
        }


def check_logger(rating: RatingCurve, stages: pd.Series, *, correct: bool = False) -> LoggerCheck:
    """Compare a logger with every gauging, and question its flat lines, spikes and jumps.

    Parameters
    ----------
    rating
        From ``fit_rating_curve``. Give that a ``stage_unit`` if stages are not in metres.
    stages
        In the rating's unit, indexed by time on the gaugings' clock. Times with a zone are taken to UTC.
    correct
        Bring the logger to the gaugings' stages. The correction is prorated in time between gaugings, and
        held before the first and after the last. Outliers, and visits to a stuck logger, give none.

    Returns
    -------
    LoggerCheck
        No reading is dropped: those in doubt are marked.

    Examples
    --------
    >>> from tsallis_models import fit_rating_curve
    >>> visits = pd.date_range("2020-01-01 12:00", periods=5, freq="D")
    >>> rating = fit_rating_curve([2, 3, 4, 5, 6], [10, 40, 90, 160, 250], visits, stage_unit="m")
    >>> slipped = pd.Series([2, 3, 4, 5.5, 6.5], visits).resample("h").interpolate()
    >>> [finding.code for finding in check_logger(rating, slipped).findings]
    ['logger_offset']
    >>> check_logger(rating, slipped, correct=True).stages[visits].tolist()
    [2.0, 3.0, 4.0, 5.0, 6.0]
    """
    if not isinstance(stages, pd.Series):
        raise InputError("stages must be a pandas Series, indexed by time")
    times, given = as_times(stages.index), as_floats(stages, "stages")
    is_valid = ~np.isnat(times) & np.isfinite(given)
    if not is_valid.any():
        raise InputError("stages has no reading with both a time and a stage")
    means = pd.Series(given[is_valid], times[is_valid]).groupby(level=0).mean()
    readings = Readings(means.index.to_numpy(), means.to_numpy())
    visits = _visits(rating, readings)
    doubts = list(_odd_shapes(rating, readings, visits["time"].to_numpy()))
    # A visit to a stuck logger says nothing of its datum.
    visits = visits[~_within(doubts, readings, visits["time"])]
    correction = np.zeros(len(given))
    if correct:
        visits["correction"] = _corrections(rating, visits)
        made = visits.dropna(subset="correction")
        if len(made):
            correction[is_valid] = _interpolated(times[is_valid], made["time"], made["correction"])
        doubts += _prorated(rating, readings, made)
    doubts += _offsets(rating, readings, visits)
    suspect = _within(doubts, readings, times) & is_valid
    return LoggerCheck(
        pd.Series(given + correction, stages.index),
        pd.Series(correction, stages.index),
        pd.Series(suspect, stages.index),
        visits[["time", "stage", "logged", "agrees", "correction"]],
        tuple(doubt.finding for doubt in doubts),
    )


def _odd_shapes(rating: RatingCurve, readings: Readings, visited: Times) -> Iterator[_Doubt]:
    times, stages = readings.times, readings.stages

    def jump_to(first: int, reached: int) -> dict[str, Any]:
        before, stage = (length(rating, stages[at], 6) for at in (first - 1, reached))
        return {"place": times[first], "day": times[first], "before": before, "stage": stage}

    flats = list(shapes.flat_lines(readings, rating.discharge(stages, times) > 0))
    for first, last in flats:
        days, stage = (readings.hours[last] - readings.hours[first]) / 24, length(rating, stages[first], 6)
        finding = _FLAT_LINE(times[first], stage=stage, days=days, first=times[first], last=times[last])
        yield _Doubt(finding, [Spell(first, last)])
    spikes, jumps = shapes.spikes_and_jumps(readings, one_metre(rating))
    if spikes:
        worst = max(spikes, key=lambda spike: abs(stages[spike.first] - stages[spike.first - 1])).first
        others = phrase(" The record has {more:count more such spike}.", more=len(spikes) - 1)
        yield _Doubt(_SPIKE(**jump_to(worst, worst), others=others if spikes[1:] else ""), spikes)
    for first in jumps:
        if not (_is_new_datum(rating, times[first]) or any(first == flat.last + 1 for flat in flats)):
            next_visit = visited[visited >= times[first - 1]].min(initial=times[-1] + np.timedelta64(1, "s"))
            yield _Doubt(_JUMP(**jump_to(first, first)), [_between(readings, times[first - 1], next_visit)])


def _is_new_datum(rating: RatingCurve, time: np.datetime64) -> bool:
    moves, day = rating.moves[rating.moves["cause"] != "drift"], np.timedelta64(1, "D")
    return bool(((moves["start"] - day <= time) & (time <= moves["end"] + 2 * day)).any())


def _visits(rating: RatingCurve, readings: Readings) -> pd.DataFrame:
    """The gaugings at which the logger was running, in order of time."""
    gaugings = rating.gaugings[~rating.gaugings["status"].isin(_NOT_COMPARED)].dropna(subset="time")
    gaugings = gaugings.sort_values("time", kind="stable")
    times, stage = gaugings["time"].to_numpy("datetime64[s]"), gaugings["stage"].to_numpy()
    # A gauging at midnight has only its day. So has a daily stage, which stands for the hours after it.
    has_time = times != times.astype("datetime64[D]")
    hours = (times - readings.times[0]) / np.timedelta64(1, "h") + np.where(has_time, 0, 12)
    reach = np.where(has_time, _VISIT_HOURS, 12)
    if readings.step_hours >= 24:
        hours, reach = (
            hours - 12 * (readings.times[0] == readings.times[0].astype("datetime64[D]")),
            reach + 24,
        )
    logged = np.interp(hours, readings.hours, readings.stages)
    low, high, nearest = np.empty((3, len(hours)))
    for row, (middle, span) in enumerate(zip(hours, reach, strict=True)):
        ends = [middle - span, middle + span]
        within = readings.stages[slice(*np.searchsorted(readings.hours, ends))]
        seen = np.append(within, np.interp(ends, readings.hours, readings.stages))
        low[row], high[row], nearest[row] = seen.min(), seen.max(), np.abs(readings.hours - middle).min()
    closest = np.clip(stage, low, high)
    with np.errstate(divide="ignore", invalid="ignore"):
        change = rating.discharge(closest, times) / rating.discharge(stage, times) - 1
    outside = np.abs(closest - stage) / one_metre(rating)
    matters = (outside > _LEAST_DIFFERENCE_M + 1e-9) & (np.abs(change) > SMALLEST_MOVE)
    # A logger cannot follow the water below its sensor, and in a dry bed need not.
    differs = matters | ((outside > _LARGE_DIFFERENCE_M) & ~np.isnan(change))
    logged = np.where(reach > _VISIT_HOURS, closest, logged)
    visits = gaugings.assign(logged=logged, change=change, agrees=~differs, correction=np.nan)
    return visits[nearest <= np.maximum(reach, max(_FARTHEST_READING_HOURS, readings.step_hours / 2))]


def _corrections(rating: RatingCurve, visits: pd.DataFrame) -> pd.Series:
    difference = visits["stage"] - visits["logged"]
    # On a rising river a large difference may be only one of minutes, and must not be spread over weeks.
    is_timing = visits["agrees"] & (difference.abs() > _LARGE_DIFFERENCE_M * one_metre(rating))
    is_dry = visits["discharge"] == 0
    return difference.mask(is_timing | is_dry | (visits["status"] == "outlier"))


def _prorated(rating: RatingCurve, readings: Readings, made: pd.DataFrame) -> Iterator[_Doubt]:
    times, steps = made["time"].to_numpy(), np.abs(np.diff(made["correction"]))
    for row in np.flatnonzero(steps > _LEAST_DIFFERENCE_M * one_metre(rating) + 1e-9):
        first, last = times[row : row + 2]
        finding = _PRORATED(first, size=length(rating, steps[row]), first=first, last=last)
        yield _Doubt(finding, [_between(readings, first, last)])


def _offsets(rating: RatingCurve, readings: Readings, visits: pd.DataFrame) -> Iterator[_Doubt]:
    """One for each run of gaugings that the logger misses on the same side."""
    times, second = visits["time"].to_numpy(), np.timedelta64(1, "s")
    made = visits.dropna(subset="correction")
    correction = _interpolated(times, made["time"], made["correction"]) if len(made) else 0
    offset = (visits["logged"] + correction - visits["stage"]).to_numpy()
    is_left = ~visits["agrees"].to_numpy() & (np.abs(offset) > _LEAST_DIFFERENCE_M * one_metre(rating))
    bounds = np.concatenate([readings.times[:1] - second, times, readings.times[-1:] + second])
    for side, grouped in groupby(range(len(visits)), lambda row: is_left[row] * np.sign(offset[row])):
        if not side:
            continue
        rows = list(grouped)
        spell = _between(readings, bounds[rows[0]], bounds[rows[-1] + 2])
        named = "the gauging of {day}" if len(rows) == 1 else "{count} gaugings from {day} on (median)"
        finding = _OFFSET(
            times[rows[0]],
            size=length(rating, np.abs(np.median(offset[rows]))),
            side="higher" if side > 0 else "lower",
            gaugings=phrase(named, count=len(rows), day=times[rows[0]]),
            change=min(np.median(visits["change"].to_numpy()[rows]), 99),
            first=readings.times[spell.first],
            last=readings.times[spell.last],
        )
        yield _Doubt(finding, [spell])


def _between(readings: Readings, after: np.datetime64, before: np.datetime64) -> Spell:
    first = min(int(np.searchsorted(readings.times, after, "right")), len(readings.times) - 1)
    return Spell(first, max(first, int(np.searchsorted(readings.times, before)) - 1))


def _within(doubts: list[_Doubt], readings: Readings, times: Any) -> np.ndarray:
    """Whether each time lies in a spell of doubt."""
    in_doubt = np.zeros(len(readings.times) + 1, dtype=bool)
    for first, last in (spell for doubt in doubts for spell in doubt.spells):
        in_doubt[first : last + 1] = True
    return in_doubt[np.searchsorted(readings.times, np.asarray(times, "datetime64[s]"))]


def _interpolated(times: Times, known_at: pd.Series, known: pd.Series) -> Floats:
    seconds = (np.asarray(each, "datetime64[s]").astype(np.int64) for each in (times, known_at))
    return np.interp(next(seconds), next(seconds), known)
