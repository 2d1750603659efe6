"""A fitted rating as the catalogue's tables."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.subject import StationInput
from tasks.core.units import UnitSystem, display_unit
from tasks.records.tables import OFFICIAL_RATINGS
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve
from tsallis_models.rating.gaugings import LEFT_IN

_ROWS, _MOST_ROWS = 150, 100_000

Columns = dict[str, Any]


def rating_tables(
    rating: RatingCurve, station: StationInput, extension: float, day: date | None, step_m: float | None
) -> dict[str, Columns]:
    shift, factor = map(float, rating.shifts.at(np.array(day, "datetime64[s]")))
    table = rated_stages(rating, table_stages(rating, shift, extension, step_m, station.units), day)
    table |= _against_official(table, station.records.get(OFFICIAL_RATINGS.name))
    summary = _summary(rating, table, day, shift) | {"shift_m": shift, "factor": factor}
    moves, gaugings = rating.moves, rating.gaugings
    return {
        "rating_summary": {name: [value] for name, value in summary.items()},
        "rating_table": table,
        "rating_equation": _equation(rating, station.units),
        "rating_shifts": {
            "date": iso_texts(rating.shifts.date, "D"),
            "shift_m": rating.shifts.shift.tolist(),
            "factor": rating.shifts.factor.tolist(),
        },
        "rating_moves": {
            "start_date": iso_texts(moves["start"], "D"),
            "end_date": iso_texts(moves["end"], "D"),
            "shift_m": moves["shift"].tolist(),
            "discharge_change_percent": (100 * (moves["discharge_ratio"] - 1)).tolist(),
            "cause": moves["cause"].tolist(),
        },
        "rating_gaugings": {
            "time": iso_texts(gaugings["time"], "s"),
            "stage_m": gaugings["stage"].to_numpy(),
            "discharge_m3s": gaugings["discharge"].to_numpy(),
            "rated_m3s": gaugings["rated"].to_numpy(),
            "difference_percent": 100 * np.expm1(gaugings["residual"].to_numpy()),
            "status": gaugings["status"].tolist(),
            "number": np.arange(1, len(gaugings) + 1),
        },
    }


def rated_stages(rating: RatingCurve, stage_m: Any, time: Any) -> Columns:
    """Discharge and its limits, under the catalogue's names."""
    table = rating.table(stage_m, time)
    names = {name: f"{name}_m3s" for name in table} | {"stage": "stage_m", "extrapolated": "extrapolated"}
    return {names[name]: table[name].to_numpy() for name in table}


def iso_texts(times: Any, unit: Any) -> list[str | None]:
    texts = np.datetime_as_string(np.asarray(times, "datetime64[s]"), unit, timezone="UTC")
    return [None if text == "NaT" else text for text in texts.tolist()]


def table_stages(
    rating: RatingCurve, shift: float, extension: float, step_m: float | None, units: UnitSystem
) -> NDArray[np.float64]:
    """Round stages in the reader's unit, from zero flow, if that is near the gaugings, to above them."""
    low, high = rating.gauged_range
    bottom = np.fmax(rating.zero_flow_stage if rating.method != "published" else low, low - (high - low) / 4)
    bottom, top = min(bottom, low) - shift, high + extension * (high - low) - shift
    if step_m is None:
        factor = display_unit("m", units)[1]
        least = (top - bottom) * factor / _ROWS
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
        step_m = steps[steps >= least][0] / factor
    if (top - bottom) / step_m > _MOST_ROWS:
        raise InputError(f"that step would give a table of more than {_MOST_ROWS:,} rows")
    first, last = np.floor(bottom / step_m + 1e-6), np.ceil(top / step_m - 1e-6)
    return np.round(np.arange(first, last + 1) * step_m, 10)


def _against_official(table: Columns, official: pd.DataFrame | None) -> Columns:
    theirs = np.full(len(table["stage_m"]), np.nan)
    if official is not None:
        known = official.dropna(subset=["stage_m", "discharge_m3s"]).sort_values("stage_m")
        if len(known):
            theirs = np.interp(table["stage_m"], known["stage_m"], known["discharge_m3s"], np.nan, np.nan)
    difference = 100 * (table["discharge_m3s"] / np.where(theirs > 0, theirs, np.nan) - 1)
    return {"official_m3s": theirs, "official_difference_percent": difference}


def _summary(rating: RatingCurve, table: Columns, day: date | None, shift: float) -> Columns:
    fitted = rating.gaugings[rating.gaugings["status"].isin(LEFT_IN)]
    days = [text for text in iso_texts(fitted["time"], "D") if text]
    differences = pd.Series(table["official_difference_percent"][~table["extrapolated"]]).dropna()
    return {
        "method": rating.method,
        "n_gaugings": len(fitted),
        "n_zero_flow": int((fitted["discharge"] == 0).sum()),
        "n_outliers": len(rating.outliers),
        "n_left_out": len(rating.gaugings) - len(fitted),
        "first_date": min(days, default=None),
        "last_date": max(days, default=None),
        "rating_date": str(day or rating.shifts.date[-1]) if len(rating.shifts.date) else None,
        "zero_flow_stage_m": rating.zero_flow_stage - shift,
        "stage_min_m": float(rating.gauged_range[0] - shift),
        "stage_max_m": float(rating.gauged_range[1] - shift),
        "scatter_percent": 100 * rating.scatter,
        "n_moves": len(rating.moves),
        "official_difference_percent": float(differences.median()),
    }


def _equation(rating: RatingCurve, units: UnitSystem) -> Columns:
    (stage_unit, per_m), (flow_unit, per_m3s) = display_unit("m", units), display_unit("m³/s", units)
    pieces = rating.equation(stage_factor=per_m, discharge_factor=per_m3s)
    return {
        "stage_from_m": [float(p.lower / per_m) if np.isfinite(p.lower) else None for p in pieces],
        "stage_to_m": [float(p.upper / per_m) if np.isfinite(p.upper) else None for p in pieces],
        "formula": [piece.formula for piece in pieces],
        "stage_unit": [stage_unit] * len(pieces),
        "discharge_unit": [flow_unit] * len(pieces),
    }
