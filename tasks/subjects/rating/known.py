"""What the hydrographer knows of a gauge, matched to its station and its gaugings."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.regional import RegionalResult, RegionInput
from tasks.core.station_ids import match_ids
from tasks.subjects.rating.options import Known, RatingOptions
from tsallis_models.errors import InputError


def known_of(station_id: str, options: RatingOptions) -> Known:
    matches = match_ids(options.known, [station_id])
    return next((known for name, known in options.known.items() if matches[name] == station_id), Known())


def note_unmatched(region: RegionInput, options: RatingOptions) -> RegionalResult:
    """A mistyped id would otherwise leave a gauge without its datum change, and nobody the wiser."""
    stations = set(region.stations["gaugings"].index)
    unmatched = [name for name, match in match_ids(options.known, stations).items() if match not in stations]
    return RegionalResult(
        notes=[
            f"[gaugings.known] names {name}, which is not among the region's gauges." for name in unmatched
        ]
    )


def fit_arguments(known: Known, gaugings: pd.DataFrame) -> dict[str, Any]:
    """For ``fit_rating_curve``."""
    used = gaugings["used"].fillna(True).to_numpy(dtype=bool, copy=True)
    for name in known.leave_out:
        if not (rows := _named_rows(name.strip(), gaugings)).any():
            raise InputError(
                f"no gauging matches {name!r}, which is to be left out. Give a day or time in UTC, a range "
                f"FROM..TO, a measurement id, or a number from '#1' to '#{len(gaugings)}', as the table "
                "rating_gaugings lists them"
            )
        used &= ~rows
    if len({change.date for change in known.datum_changes}) < len(known.datum_changes):
        raise InputError("two changes of datum are given for one day")
    return {
        "used": used,
        "shift_dates": [day.isoformat() for day in known.shift_dates],
        "datum_changes": {change.date.isoformat(): change.rise_m for change in known.datum_changes},
        "zero_flow_stage": known.zero_flow_stage_m,
        "control_stages": known.control_stages_m,
    }


def _named_rows(name: str, gaugings: pd.DataFrame) -> NDArray[np.bool_]:
    if name.startswith("#") and name[1:].isdecimal():
        return np.arange(1, len(gaugings) + 1) == int(name[1:])
    by_id = (gaugings["measurement_id"] == name).fillna(False).to_numpy(dtype=bool)
    first, is_range, last = name.partition("..")
    # A bare number is an id, and never a whole year.
    if by_id.any() or "-" not in first:
        return by_id
    try:
        start, end = _period(first).start_time, _period(last if is_range else first).end_time
    except ValueError:
        return by_id
    return gaugings["time"].dt.tz_localize(None).between(start, end).to_numpy()


def _period(text: str) -> pd.Period:
    """The day, minute or second in UTC that an ISO 8601 text names."""
    time = pd.to_datetime(text.strip(), format="ISO8601", utc=True).tz_localize(None)
    if pd.isna(time) or len(text.strip()) < len("2000-01-01"):
        raise ValueError(text)
    return pd.Period(time, {0: "D", 1: "min"}.get(text.count(":"), "s"))
