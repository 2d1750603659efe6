"""What a hydraulic calculation hands to its command, and the parts that the calculations share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from tasks.core.chart import Axis, Chart, Mark, Series
from tasks.readers.table import SourceTable
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.velocity import Profile, VelocityField
from tsallis_models.velocity.measured import Score, score

Model = TypeVar("Model", Profile, VelocityField)

_FLAG_WARNINGS = {
    "mean_not_kept": "The profile does not have the stated mean.",
    "momentum_not_kept": "No index gives this momentum coefficient; the nearest was taken.",
    "maximum_not_reached": "At this index the profile stops short of the maximum; m up to 1 reaches it.",
    "zero_not_reached": "At this index the profile does not fall to zero; with m up to 1 it does.",
}


@dataclass(frozen=True)
class Outcome:
    title: str
    data: Mapping[str, Any]
    """The JSON object, in SI units."""
    table: Mapping[str, Any] = field(default_factory=dict)
    """A few rows for people to read, by JSON key."""
    warnings: Sequence[str] = ()
    charts: Sequence[Chart] = ()


@dataclass(frozen=True)
class Comparison(Generic[Model]):
    """Several methods fitted to the same readings. The first is the one that was asked for."""

    models: Mapping[str, Model]
    scores: Mapping[str, Score]

    @property
    def chosen(self) -> Model:
        return next(iter(self.models.values()))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [score_row(name, each) for name, each in self.scores.items()]

    def reported(self, outcome: Outcome) -> Outcome:
        """The outcome with this comparison added, or the comparison alone if the chosen fit is poor."""
        name, chosen = next(iter(self.scores.items()))
        if not chosen.poor:
            return replace(outcome, data={**outcome.data, "withheld": False, "comparison": self.rows})
        data = {"method": outcome.data["method"], "withheld": True, "comparison": self.rows}
        return replace(outcome, data=data, table={}, warnings=[f"Withheld: {poor_fit(name, chosen)}"])


def compare(
    fits: Mapping[str, Callable[[], Model]], observed: Floats, *position: Floats
) -> Comparison[Model]:
    """A rival that cannot take these readings is left out; the first method's refusal is an error."""
    models: dict[str, Model] = {}
    for name, fit in fits.items():
        try:
            models[name] = fit()
        except InputError:
            if not models:
                raise
    return Comparison(models, {name: score(observed, model(*position)) for name, model in models.items()})


def rivals(
    fit: Callable[..., Model], options: Mapping[str, Any], others: Mapping[str, Mapping[str, Any]]
) -> dict[str, Callable[[], Model]]:
    """The fit that was asked for, then each of the others that differs from it."""
    stated = {name: value for name, value in options.items() if value is not None}
    label = next((name for name, other in others.items() if other == stated), "as asked")
    return {name: partial(fit, **each) for name, each in {label: stated, **others}.items()}


def score_row(name: str, result: Score) -> dict[str, Any]:
    return {"method": name, "median_error_percent": 100 * result.median_error, "nse": result.nse}


def poor_fit(name: str, result: Score) -> str:
    return (
        f"the fit ({name}) is further from the readings than their own average is "
        f"(NSE {result.nse:.2f}, median error {result.median_error:.0%})."
    )


def flag_warnings(flags: Sequence[str]) -> list[str]:
    return [_FLAG_WARNINGS[flag] for flag in flags]


def refuse_unused(reason: str, **options: Any) -> None:
    """An option that would be ignored is more likely a mistake than not."""
    if unused := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise InputError(f"{', '.join(unused)} cannot be used {reason}")


@contextmanager
def blaming(table: SourceTable) -> Iterator[None]:
    """Put the file's name on an error that its numbers cause."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(table.name):
            raise
        raise InputError(f"{table.name}: {error}") from None


def profile_values(profile: Profile, key: str, at: Sequence[float]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The profile's part of the JSON object, and the short table: at the heights asked for, or at tenths."""
    heights, values = profile.sample()
    shown = np.array(at) if at else np.linspace(heights[0], heights[-1], 11)
    table = {"height_m": shown, key: profile(shown)}
    data = {"parameters": dict(profile.parameters), "flags": profile.flags, "height_m": heights, key: values}
    return data | ({"at": table} if at else {}), table


def profile_chart(
    quantity: Axis, profiles: Mapping[str, Profile], readings: tuple[Floats, Floats] | None = None
) -> Chart:
    """The first profile is drawn solid. ``readings`` are heights and values."""
    series = []
    for position, (name, profile) in enumerate(profiles.items()):
        heights, values = profile.sample()
        mark: Mark = "dashed" if position else "line"
        series.append(Series(name, mark, values, heights, colour=position + bool(position)))
    if readings is not None:
        series.append(Series("readings", "points", readings[1], readings[0], colour=1))
    return Chart("Profile", quantity, Axis("Height above the bed", "m"), series)
