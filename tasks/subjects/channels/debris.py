"""A debris flow's equilibrium concentration and its profile."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tasks.core.answer import Answer
from tasks.core.chart import Axis, Chart, Series
from tasks.readers.table import SourceTable
from tasks.subjects.channels import columns
from tasks.subjects.channels import findings as found
from tasks.subjects.channels.answer import labelled, profile_chart, profile_values
from tasks.subjects.channels.columns import refuse_unused
from tasks.subjects.channels.comparison import with_scores
from tsallis_models import sediment
from tsallis_models._arrays import Floats, positive
from tsallis_models.errors import InputError
from tsallis_models.velocity.measured import score

Formula = Callable[[Any], Floats]

_CONCENTRATION = Axis("Concentration, by volume")


@dataclass(frozen=True)
class DebrisRequest:
    slope: float | None
    mean: float | None
    maximum: float
    depth: float | None
    m: float | None
    at: Sequence[float]
    formula: str
    relative_density: float
    friction: float | None
    eta: float | None

    def formulas(self) -> dict[str, Formula]:
        """Each formula by name. The friction goes to the chosen one alone: theirs are different angles."""
        grains = {"maximum": self.maximum, "relative_density": self.relative_density}
        formulas: dict[str, Any] = {
            "lien_tsai": partial(sediment.lien_tsai_concentration, **grains),
            "takahashi": partial(sediment.takahashi_concentration, **grains),
            "ou_mizuyama": partial(sediment.ou_mizuyama_concentration, maximum=self.maximum),
        }
        given = {"friction": self.friction, "eta": self.eta}
        foreign = {"takahashi": ["eta"], "ou_mizuyama": ["friction", "eta"]}.get(self.formula, [])
        refuse_unused(f"with the {self.formula} formula", **{name: given[name] for name in foreign})
        stated = {name: value for name, value in given.items() if value is not None}
        return formulas | {self.formula: partial(formulas[self.formula], **stated)}


def analyse_debris(request: DebrisRequest, table: SourceTable | None) -> Answer:
    if request.slope is None and request.mean is None and table is None:
        raise InputError("give the bed's --slope, the --mean concentration, or a file of measurements")
    formulas, mean = request.formulas(), request.mean
    data: dict[str, Any] = {"max_concentration": request.maximum}
    if request.slope is not None:
        refuse_unused("with --slope, from which it follows", mean=mean)
        equilibrium = {
            name: float(formula(positive(request.slope, "the slope"))) for name, formula in formulas.items()
        }
        mean = equilibrium[request.formula]
        data |= {"slope": request.slope, "formula": request.formula, "equilibrium": equilibrium}
    measured = _measurements(table, request.maximum) if table is not None else None
    charts = [_slope_chart(formulas, request.slope, measured)] if request.mean is None or measured else []
    if mean is None:
        refuse_unused(
            "without --slope or --mean", depth=request.depth, entropy_index=request.m, at=request.at or None
        )
        answer = labelled("Debris flow", data, charts=charts)
    else:
        answer = _with_profile(request, mean, data, charts)
    if measured:
        return with_scores(answer, {name: score(measured[1], f(measured[0])) for name, f in formulas.items()})
    return answer


def _with_profile(request: DebrisRequest, mean: float, data: dict[str, Any], charts: list[Chart]) -> Answer:
    m = 1.0 if request.m is None else request.m
    profile = sediment.fit_debris_profile(
        mean, request.maximum, 1.0 if request.depth is None else request.depth, m=m
    )
    values, shown = profile_values(profile, "concentration", request.at)
    data |= {"depth_m": profile.edges[-1], "mean_concentration": profile.mean, **values}
    charts.append(profile_chart(_CONCENTRATION, {"profile": profile}))
    findings = list(profile.findings)
    if (request.slope or 0) > 1:
        findings.append(found.STEEP_SLOPE(slope=request.slope))
    return labelled("Debris flow", data, [shown], findings, charts)


def _measurements(table: SourceTable, maximum: float) -> tuple[Floats, Floats]:
    slope = columns.numbers(table, "slope")
    if columns.find(table, "concentration_ratio"):
        concentration = maximum * columns.numbers(table, "concentration_ratio")
    else:
        concentration = columns.numbers(table, "volume_concentration")
    table.report(slope < 0, "the slope is negative")
    table.report((concentration < 0) | (concentration > 1), "the concentration is not a fraction from 0 to 1")
    slope, concentration = columns.complete(table, slope=slope, concentration=concentration).to_numpy().T
    return slope, concentration


def _slope_chart(
    formulas: Mapping[str, Formula], slope: float | None, measured: tuple[Floats, Floats] | None
) -> Chart:
    slopes = np.linspace(0, max(0.6, slope or 0, measured[0].max() if measured else 0), 121)
    series = [
        Series(name, "line", slopes, formula(slopes), colour=colour)
        for colour, (name, formula) in zip((0, 2, 3), formulas.items(), strict=True)
    ]
    if measured:
        series.append(Series("measured", "points", *measured, colour=1))
    return Chart("Equilibrium concentration", Axis("Bed slope, tan θ"), _CONCENTRATION, series)
