"""Discharge from one reading of the maximum velocity."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tasks.core.answer import Answer
from tasks.core.chart import Axis, Chart, Series
from tasks.readers.rows import refuse_mixtures
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels import findings as found
from tasks.subjects.channels.answer import labelled
from tasks.subjects.channels.columns import naming_file, refuse_unused
from tasks.subjects.channels.comparison import with_scores
from tsallis_models._arrays import Floats, non_negative, open_fractions, positive
from tsallis_models.errors import InputError
from tsallis_models.velocity import VelocityRatio, fit_velocity_ratio
from tsallis_models.velocity.measured import score

_TITLE = "Discharge from the maximum velocity"
# The ratio that Cui 2011 applies to every section.
_UNCALIBRATED_RATIO = 0.65


@dataclass(frozen=True)
class DischargeRequest:
    maximum: float | None
    area: float | None
    ratio: float | None
    level: float
    area_error: float


def analyse_discharge(request: DischargeRequest, table: SourceTable | None) -> Answer:
    reading = None if request.maximum is None or request.area is None else (request.maximum, request.area)
    if table is None:
        if reading is None or request.ratio is None:
            raise InputError("give --max and --area, with a file of past gaugings or with --ratio")
        return _from_ratio(request.ratio, *reading)
    refuse_unused("with a file of gaugings, which give it", ratio=request.ratio)
    if reading is None:
        refuse_unused("alone: a discharge needs --max and --area", max=request.maximum, area=request.area)
    return _from_gaugings(table, reading, request.level, request.area_error)


def _from_ratio(ratio: float, maximum: float, area: float) -> Answer:
    mean = float(open_fractions(ratio, "the ratio") * non_negative(maximum, "the maximum velocity"))
    positive(area, "the area")
    line = Series("discharge", "line", [0, 1.2 * maximum], [0, 1.2 * mean * area])
    reading = Series("this reading", "crosses", [maximum], [mean * area], colour=2)
    chart = Chart("At this area", Axis("Maximum velocity", "m/s"), Axis("Discharge", "m³/s"), [line, reading])
    data = {"ratio": ratio, **_reading(ratio, maximum, area), "lower_m3s": None, "upper_m3s": None}
    return labelled(_TITLE, data, findings=[found.NO_BAND()], charts=[chart])


def _from_gaugings(
    table: SourceTable, reading: tuple[float, float] | None, level: float, area_error: float
) -> Answer:
    """The section's calibration, and the discharge for a ``reading`` of maximum velocity and area."""
    mean, maximum = _gaugings(table)
    with naming_file(table):
        fit = fit_velocity_ratio(mean, maximum)
    data: dict[str, Any] = {"ratio": fit.ratio, "n_gaugings": mean.size, "level": level}
    findings = [found.ROUGH_BAND(count=mean.size)] if mean.size < found.FEW_GAUGINGS else []
    if reading:
        lower, upper = fit.interval(*reading, level=level, area_error=area_error)
        data |= {**_reading(fit.ratio, *reading), "lower_m3s": lower, "upper_m3s": upper}
        low, high = fit.calibrated_range
        if not low <= reading[0] <= high:
            findings.append(found.READING_OUTSIDE(maxima=(low, high)))
    ratios = mean / maximum
    predictions = {
        "least squares": mean * np.exp(-fit.held_out_errors),
        "mean of the ratios": maximum * (ratios.sum() - ratios) / (ratios.size - 1),
        f"uncalibrated, {_UNCALIBRATED_RATIO}": maximum * _UNCALIBRATED_RATIO,
    }
    answer = labelled(_TITLE, data, findings=findings, charts=[_chart(fit, mean, maximum, reading, level)])
    return with_scores(answer, {name: score(mean, each) for name, each in predictions.items()})


def _gaugings(table: SourceTable) -> tuple[Floats, Floats]:
    refuse_mixtures(table, ("section", "section_id", "site", "site_id"))
    maximum = columns.numbers(table, "max_velocity")
    if not (columns.find(table, "discharge") and columns.find(table, "area")):
        mean = columns.numbers(table, "mean_velocity")
    else:
        mean = columns.mean_velocities(table)
    table.report((mean <= 0) | (maximum <= 0), "velocities must be above zero")
    table.report(mean > maximum, "the mean velocity is above the maximum")
    mean, maximum = columns.complete(table, mean_velocity=mean, max_velocity=maximum).to_numpy().T
    return mean, maximum


def _reading(ratio: float, maximum: float, area: float) -> dict[str, float]:
    return {
        "max_velocity_ms": maximum,
        "mean_velocity_ms": ratio * maximum,
        "area_m2": area,
        "discharge_m3s": ratio * maximum * area,
    }


def _chart(
    fit: VelocityRatio, mean: Floats, maximum: Floats, reading: tuple[float, float] | None, level: float
) -> Chart:
    speeds = np.linspace(0, 1.05 * max(maximum.max(), reading[0] if reading else 0), 50)
    series = [
        Series(f"{100 * level:g}% band", "band", speeds, *fit.interval(speeds, 1, level=level)),
        Series(f"ratio {fit.ratio:.3f}", "line", speeds, fit.ratio * speeds),
        Series("gaugings", "points", maximum, mean, colour=1),
    ]
    if reading:
        series.append(Series("this reading", "crosses", [reading[0]], [fit.ratio * reading[0]], colour=2))
    return Chart("Calibration", Axis("Maximum velocity", "m/s"), Axis("Mean velocity", "m/s"), series)
