"""Moisture profiles from a file of readings, and their description. Depths are in metres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, Chart, Series
from tasks.core.errors import Withheld
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable, read_table
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.soil import MoistureFit, MoistureProfile, effective_saturation, fit_moisture_profile

_CONTENT_NAMES = ("water_content", "volumetric_water_content", "vwc", "soil_moisture", "moisture")
_LABEL_NAMES = ("site", "profile", "phase", "date", "time")
_COLOURS = (0, 2, 3, 4, 5, 6, 1)


@dataclass(frozen=True)
class NamedProfile:
    name: str
    profile: MoistureProfile
    readings: pd.DataFrame | None = None
    fit: MoistureFit | None = None


def fit_file(
    path: Path, options: ReadOptions, porosity: float | None, residual: float, **settings: Any
) -> tuple[list[NamedProfile], dict[str, str], list[str]]:
    """The file's profiles, the reason for each that has none, and the reader's warnings."""
    table = read_table(path, options, collect=True)
    labels = [table.texts(column) for column in dict.fromkeys(map(table.find, _LABEL_NAMES)) if column]
    readings = pd.DataFrame(
        {
            "name": [" ".join(parts) for parts in zip(*labels, strict=True)] or path.stem,
            "depth": table.numbers(table.require("depth", "z", unit="m"), "m", required=True).round(10),
            "saturation": _saturation(table, porosity, residual),
        }
    )
    profiles, left_out, problems = [], {}, table.problems
    for name, rows in readings.groupby("name", sort=False):
        try:
            if bad := [problems[row] for row in rows.index if row in problems]:
                raise Withheld(bad[0])
            profiles.append(_fitted(str(name), rows.dropna(), path, settings))
        except Withheld as reason:
            left_out[str(name)] = str(reason)
    if not profiles:
        raise Withheld(f"{next(iter(left_out.values()))}.")
    return profiles, left_out, table.warnings


def _saturation(table: SourceTable, porosity: float | None, residual: float) -> Floats:
    names = ("saturation", "effective_saturation")
    content = table.find(*_CONTENT_NAMES, unit="fraction")
    if porosity is None and content and not table.find(*names, unit="fraction"):
        raise InputError(
            f"{table.name}: holds water content, so it needs --porosity (and perhaps --residual)."
        )
    column = table.require(*(names if porosity is None else _CONTENT_NAMES), unit="fraction")
    values = table.numbers(column, "fraction", given="fraction")
    low, high = (0.0, 1.0) if porosity is None else (residual, porosity)
    outside = (values < low) | (values > high)
    table.reject(
        column, outside, f"is not between {low:g} and {high:g} (head the column (%) for percentages)"
    )
    usable = ~outside & ~np.isnan(values)
    return np.where(usable, effective_saturation(np.where(usable, values, low), high, low), np.nan)


def _fitted(name: str, rows: pd.DataFrame, path: Path, settings: Mapping[str, Any]) -> NamedProfile:
    try:
        fit = fit_moisture_profile(rows["depth"], rows["saturation"], **settings)
    except InputError as error:
        raise Withheld(f"{path}, profile {name}: {error}") from None
    if fit.flags:
        raise Withheld(f"{path}, profile {name}: {fit.flags[0]}")
    return NamedProfile(name, fit.profile, rows.sort_values("depth"), fit)


def describe(named: NamedProfile, depths: Sequence[float]) -> dict[str, Any]:
    """A profile as it appears in JSON: at these depths, else at its readings, else at even steps."""
    profile, fit, readings = named.profile, named.fit, named.readings
    at = np.array(depths or (np.linspace(*profile.depths, 11) if readings is None else readings["depth"]))
    inside = (at >= profile.depths[0]) & (at <= profile.depths[1])
    observed = {} if readings is None else dict(zip(readings["depth"], readings["saturation"], strict=True))
    layers = [
        {
            "top_m": layer.depths[0],
            "bottom_m": layer.depths[1],
            "mean_saturation": layer.mean,
            "entropy": layer.entropy,
            "multipliers": layer.multipliers,
        }
        for layer in profile.layers
    ]
    return {
        "name": named.name,
        "phase": profile.phase,
        "mean_saturation": profile.mean,
        **{score: getattr(fit, score, None) for score in ("rmse", "held_out_rmse", "straight_line_rmse")},
        "layers": layers,
        "depth_m": at,
        "saturation": np.where(inside, profile.saturation(np.where(inside, at, profile.depths[0])), np.nan),
        "observed": [observed.get(depth) for depth in at],
    }


def profiles_chart(profiles: Sequence[NamedProfile]) -> Chart:
    series = []
    for position, colour in _drawn(len(profiles)):
        named = profiles[position]
        edges = [edge for layer in named.profile.layers for edge in layer.depths]
        depths = np.union1d(np.linspace(*named.profile.depths, 200), edges)
        series.append(Series(named.name, "line", named.profile.saturation(depths), depths, colour=colour))
        if (rows := named.readings) is not None:
            series.append(
                Series(f"{named.name}, read", "points", rows["saturation"], rows["depth"], colour=colour)
            )
    return _depth_chart(series)


def course_chart(hours: Floats, depths: Floats, saturation: Floats) -> Chart:
    lines = [
        Series(f"{hours[i]:g} h", "line", saturation[i], depths, colour=c) for i, c in _drawn(len(hours))
    ]
    return _depth_chart(lines)


def _drawn(count: int) -> list[tuple[int, int]]:
    """As many profiles as there are colours, evenly chosen."""
    chosen = np.linspace(0, count - 1, min(count, len(_COLOURS))).round().astype(int)
    return list(zip(chosen.tolist(), _COLOURS, strict=False))


def _depth_chart(series: Sequence[Series]) -> Chart:
    return Chart(
        "Moisture with depth", Axis("Effective saturation"), Axis("Depth", "m", reverse=True), series
    )
