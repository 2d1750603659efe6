"""What a hydrographer must be told before signing a record of rated stages."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tasks.subjects.rating.rows import Columns
from tasks.subjects.rating.stage_file import StageFile
from tasks.subjects.rating.tables import RATED_DAILY, RATED_STAGES, STAGE_CORRECTIONS
from tsallis_models.findings import Catalogue, Finding, Phrase, phrase, reworded
from tsallis_models.rating import RatingCurve
from tsallis_models.rating.gaugings import LEFT_IN

# Of discharge, between the logger's stage and the gauging's own.
_FAR_FROM_GAUGINGS = 0.1
_FAR_EXTENSION = 2
_SAME_STAGE_M = 0.02
_LONG_UNGAUGED = pd.Timedelta(days=365)

CODES = Catalogue("Daily records from a logger")
_EXTENDED = CODES.add(
    "stages_extended",
    "warning",
    f"Stages lie outside the gaugings. The highest is named at {_FAR_EXTENSION} times any gauged flow.",
    "{count:count stage} beyond the gaugings, marked as extended.{highest}{most}",
)
_DRY = CODES.add(
    "stages_dry",
    "warning",
    "Stages outside the gaugings give no flow.",
    "{count:count stage} at or below the stage of zero flow, the first{when}, counted as no flow. "
    "Blank them if the logger failed.",
)
_NO_DATUM = CODES.add(
    "stages_without_datum",
    "warning",
    "Stages fall between the gaugings around a large move, or on the day of a large change of datum.",
    "no discharge for {count:count stage} around a large change of datum. "
    "Once its day is given with --datum-change, only that day is left out.",
)
_MOVING = CODES.add(
    "stages_inside_move",
    "warning",
    "Discharge depends by more than 5% on just when the rating moved.",
    "{count:count stage} inside a move of the rating, marked as such. "
    "If you know a move's day, give it with --shift-date.",
)
_OTHER_DATUM = CODES.add(
    "logger_datum",
    "warning",
    f"Over all gaugings, the logger's stages change discharge by a median of over {_FAR_FROM_GAUGINGS:.0%}.",
    "during {count:,} gaugings, the logger reads {offset:.3 in m} {side} than they do (median), which "
    "changes discharge by {change:+.0%}. Check its datum, unit and clock.",
)
_CORRECTED = CODES.add(
    "stages_corrected",
    "warning",
    "--correct-stages was given.",
    "corrected to {count:count gauging}, by {corrections:.3 in m}. The table stage_corrections lists them.",
)
_NOT_CORRECTED = CODES.add(
    "stages_not_corrected",
    "warning",
    "--correct-stages was given, but no sound gauging was made while the logger ran.",
    "not corrected, as no usable gauging falls within the logger's record.",
)
_TWICE = CODES.add(
    "stages_repeated",
    "warning",
    f"Two stages at one time differ by over {_SAME_STAGE_M} m.",
    "{count:count time} with two different stages, the first{when}. Their discharges are averaged.",
)
_UNGAUGED = CODES.add(
    "stages_long_ungauged",
    "warning",
    "Stages are over a year before the first gauging or after the last.",
    "{count:count stage} more than a year outside the gauged period, {first} to {last}. "
    "Nothing shows that the rating held then.",
)
_GAPS = CODES.add(
    "days_without_mean",
    "warning",
    "Rated stages cover under 80% of a day within the record. Gaps longer than --max-gap are not covered.",
    "no daily mean for {count:,} of {days:count day}, the first on {first}, for lack of rated stages. "
    "If the logger stores only changes of level, raise --max-gap from {hours:g} hours.",
)


def stage_cautions(
    rating: RatingCurve, stages: StageFile, tables: Mapping[str, Columns], max_gap_hours: float
) -> list[Finding]:
    rated = pd.DataFrame(tables[RATED_STAGES.name]).assign(
        time=stages.readings["time"], local=stages.readings["local"]
    )
    found = [*_about_range(rating, rated), *_about_moves(rated)]
    if (corrections := tables.get(STAGE_CORRECTIONS.name)) is not None:
        made = pd.Series(corrections["correction_m"], dtype=float).dropna().round(4)
        found.append(
            _CORRECTED(count=len(made), corrections=sorted({made.min(), made.max()}))
            if len(made)
            else _NOT_CORRECTED()
        )
    if len(dated := rated.dropna(subset=["time", "stage_m"]).sort_values("time")):
        gaugings = rating.gaugings[rating.gaugings["status"].isin(LEFT_IN)].dropna(subset="time")
        found += _about_datum(rating, gaugings, dated)
        found += _about_times(gaugings, dated)
        found += _about_gaps(dated, tables.get(RATED_DAILY.name, {}).get("date", []), max_gap_hours)
    file = str(stages.path)
    return [replace(reworded(each, "{file}: " + each.template, file=file), place=file) for each in found]


def _about_range(rating: RatingCurve, rated: pd.DataFrame) -> Iterator[Finding]:
    if len(beyond := rated[rated["extrapolated"]]):
        top = beyond.loc[beyond["discharge_m3s"].idxmax()]
        gauged = rating.gaugings.loc[rating.gaugings["status"].isin(LEFT_IN), "discharge"].max()
        ratio = top["discharge_m3s"] / gauged
        highest = " The highest, {stage:.6 in m}{when}, gives {ratio:,.1f} times the highest gauged flow."
        is_most = len(beyond) > rated["stage_m"].count() / 2
        yield _EXTENDED(
            count=len(beyond),
            highest=phrase(
                highest if ratio >= _FAR_EXTENSION else "",
                stage=top["stage_m"],
                when=_on(top["local"]),
                ratio=ratio,
            ),
            most=" That is most of them: check the logger's unit and datum." if is_most else "",
        )
    if len(dry := beyond[beyond["discharge_m3s"] == 0]):
        yield _DRY(count=len(dry), when=_on(dry["local"].min()) or " undated")


def _about_moves(rated: pd.DataFrame) -> Iterator[Finding]:
    if unrated := rated["stage_m"].count() - rated["discharge_m3s"].count():
        yield _NO_DATUM(count=unrated)
    if moving := rated["inside_move"].sum():
        yield _MOVING(count=moving)


def _about_datum(rating: RatingCurve, gaugings: pd.DataFrame, dated: pd.DataFrame) -> Iterator[Finding]:
    """A logger on another datum, or in another unit, reads differently whenever the river is gauged."""
    visits = gaugings[gaugings["rated"] > 0].sort_values("time")
    readings = dated[["time", "stage_m"]].astype({"time": "datetime64[s]"})
    pairs = pd.merge_asof(visits, readings, on="time", direction="nearest", tolerance=pd.Timedelta(hours=3))
    if len(pairs := pairs.dropna(subset="stage_m")) < 2:
        return
    change = np.median(rating.discharge(pairs["stage_m"], pairs["time"]) / pairs["rated"]) - 1
    offset = (pairs["stage_m"] - pairs["stage"]).median()
    if abs(change) > _FAR_FROM_GAUGINGS:
        side = "higher" if offset > 0 else "lower"
        yield _OTHER_DATUM(count=len(pairs), offset=abs(offset), side=side, change=change)


def _about_times(gaugings: pd.DataFrame, dated: pd.DataFrame) -> Iterator[Finding]:
    spread = dated.groupby("time")["stage_m"].agg(["min", "max"])
    if len(twice := spread[spread["max"] - spread["min"] > _SAME_STAGE_M]):
        yield _TWICE(count=len(twice), when=_on(twice.index[0]))
    first, last = gaugings["time"].min(), gaugings["time"].max()
    if far := ((dated["time"] < first - _LONG_UNGAUGED) | (dated["time"] > last + _LONG_UNGAUGED)).sum():
        yield _UNGAUGED(count=far, first=first, last=last)


def _about_gaps(dated: pd.DataFrame, rated_days: list[str], max_gap_hours: float) -> Iterator[Finding]:
    days = pd.date_range(dated["local"].min().normalize(), dated["local"].max()).strftime("%Y-%m-%d")
    # A record seldom starts and ends at midnight.
    if len(lacking := (days[1:-1] if rated_days else days).difference(rated_days)):
        yield _GAPS(count=len(lacking), days=len(days), first=lacking[0], hours=max_gap_hours)


def _on(time: pd.Timestamp) -> Phrase | str:
    return "" if pd.isna(time) else phrase(" on {day}", day=time)
