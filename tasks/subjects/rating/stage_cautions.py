"""What a hydrographer must be told before signing a record of rated stages."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.units import UnitSystem
from tasks.subjects.rating.cautions import measure
from tasks.subjects.rating.rows import Columns
from tasks.subjects.rating.stage_file import StageFile
from tasks.subjects.rating.tables import RATED_DAILY, RATED_STAGES
from tsallis_models.rating import RatingCurve
from tsallis_models.rating.gaugings import LEFT_IN

# Of discharge, between the logger's stage and the gauging's own.
_FAR_FROM_GAUGINGS = 0.1
_SAME_STAGE_M = 0.02
_LONG_UNGAUGED = pd.Timedelta(days=365)


def stage_cautions(
    rating: RatingCurve,
    stages: StageFile,
    tables: Mapping[str, Columns],
    max_gap_hours: float,
    units: UnitSystem,
) -> list[str]:
    rated = pd.DataFrame(tables[RATED_STAGES.name]).assign(
        time=stages.readings["time"], local=stages.readings["local"]
    )
    notes = [*_about_range(rating, rated, units), *_about_moves(rated)]
    if len(dated := rated.dropna(subset=["time", "stage_m"]).sort_values("time")):
        gaugings = rating.gaugings[rating.gaugings["status"].isin(LEFT_IN)].dropna(subset="time")
        notes += _about_logger(rating, gaugings, dated, units)
        notes += _about_times(gaugings, dated)
        notes += _about_gaps(dated, tables.get(RATED_DAILY.name, {}).get("date", []), max_gap_hours)
    return [*stages.warnings, *(f"{stages.path}: {note}" for note in notes)]


def _about_range(rating: RatingCurve, rated: pd.DataFrame, units: UnitSystem) -> Iterator[str]:
    if len(beyond := rated[rated["extrapolated"]]):
        note = f"{counted(len(beyond), 'stage')} beyond the gaugings, marked as extended."
        top = beyond.loc[beyond["discharge_m3s"].idxmax()]
        gauged = rating.gaugings.loc[rating.gaugings["status"].isin(LEFT_IN), "discharge"].max()
        if (ratio := top["discharge_m3s"] / gauged) >= 2:
            note += (
                f" The highest, {measure(top['stage_m'], 'm', units, 6)}{_on(top['local'])}, gives "
                f"{ratio:,.1f} times the highest gauged flow."
            )
        if len(beyond) > rated["stage_m"].count() / 2:
            note += " That is most of them: check the logger's unit and datum."
        yield note
    if len(dry := beyond[beyond["discharge_m3s"] == 0]):
        yield (
            f"{counted(len(dry), 'stage')} at or below the stage of zero flow, the first"
            f"{_on(dry['local'].min()) or ' undated'}, counted as no flow. Blank them if the logger failed."
        )


def _about_moves(rated: pd.DataFrame) -> Iterator[str]:
    if unrated := rated["stage_m"].count() - rated["discharge_m3s"].count():
        yield (
            f"no discharge for {counted(int(unrated), 'stage')} around a large change of datum. "
            "Once its day is given with --datum-change, only that day is left out."
        )
    if moving := int(rated["inside_move"].sum()):
        yield (
            f"{counted(moving, 'stage')} inside a move of the rating, marked as such. "
            "If you know a move's day, give it with --shift-date."
        )


def _about_logger(
    rating: RatingCurve, gaugings: pd.DataFrame, dated: pd.DataFrame, units: UnitSystem
) -> Iterator[str]:
    """A logger on another datum, or in another unit, reads differently while the river is gauged."""
    visits = gaugings[gaugings["rated"] > 0].sort_values("time")
    readings = dated[["time", "stage_m"]].astype({"time": "datetime64[s]"})
    pairs = pd.merge_asof(visits, readings, on="time", direction="nearest", tolerance=pd.Timedelta(hours=3))
    if len(pairs := pairs.dropna(subset="stage_m")) < 2:
        return
    change = np.median(rating.discharge(pairs["stage_m"], pairs["time"]) / pairs["rated"]) - 1
    offset = (pairs["stage_m"] - pairs["stage"]).median()
    if abs(change) > _FAR_FROM_GAUGINGS:
        yield (
            f"during {len(pairs):,} gaugings, the logger reads {measure(abs(offset), 'm', units, 3)} "
            f"{'higher' if offset > 0 else 'lower'} than they do (median), which changes discharge by "
            f"{change:+.0%}. Check its datum, unit and clock."
        )


def _about_times(gaugings: pd.DataFrame, dated: pd.DataFrame) -> Iterator[str]:
    spread = dated.groupby("time")["stage_m"].agg(["min", "max"])
    if len(twice := spread[spread["max"] - spread["min"] > _SAME_STAGE_M]):
        yield (
            f"{counted(len(twice), 'time')} with two different stages, the first{_on(twice.index[0])}. "
            "Their discharges are averaged."
        )
    first, last = gaugings["time"].min(), gaugings["time"].max()
    if far := int(((dated["time"] < first - _LONG_UNGAUGED) | (dated["time"] > last + _LONG_UNGAUGED)).sum()):
        yield (
            f"{counted(far, 'stage')} more than a year outside the gauged period, {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d}. Nothing shows that the rating held then."
        )


def _about_gaps(dated: pd.DataFrame, rated_days: list[str], max_gap_hours: float) -> Iterator[str]:
    days = pd.date_range(dated["local"].min().normalize(), dated["local"].max()).strftime("%Y-%m-%d")
    # A record seldom starts and ends at midnight.
    if len(lacking := (days[1:-1] if rated_days else days).difference(rated_days)):
        yield (
            f"no daily mean for {len(lacking):,} of {counted(len(days), 'day')}, the first on {lacking[0]}, "
            "for lack of rated stages. If the logger stores only changes of level, raise --max-gap from "
            f"{max_gap_hours:g} hours."
        )


def _on(time: pd.Timestamp) -> str:
    return "" if pd.isna(time) else f" on {time:%Y-%m-%d}"
