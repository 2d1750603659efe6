"""Several methods scored on the same readings, and the withholding of a poor fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import pandas as pd

from tasks.core.answer import Answer, Listing, shown_columns
from tasks.subjects.channels import findings as found
from tasks.subjects.channels.answer import labelled
from tasks.subjects.channels.labels import COMPARISON
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.velocity import Profile, VelocityField
from tsallis_models.velocity.measured import Score, score

Model = TypeVar("Model", Profile, VelocityField)


@dataclass(frozen=True)
class Comparison(Generic[Model]):
    """Several methods fitted to the same readings. The first is the one that was asked for."""

    models: Mapping[str, Model]
    scores: Mapping[str, Score]

    @property
    def chosen(self) -> Model:
        return next(iter(self.models.values()))

    def reported(self, answer: Answer, measured: Mapping[str, Any] | None = None) -> Answer:
        """The answer with this comparison. A poor fit is withheld, but not what was ``measured``."""
        name, chosen = next(iter(self.scores.items()))
        if chosen.poor:
            kept, listings = {"method": self.chosen.method}, []
            findings = [found.WITHHELD(reason=poor_fit(name, chosen))]
        else:
            kept, listings, findings = dict(answer.data), list(answer.listings), list(answer.findings)
        data = {**kept, **(measured or {}), "withheld": chosen.poor}
        return with_scores(labelled(answer.title, data, listings, findings, answer.charts), self.scores)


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


def with_scores(answer: Answer, scores: Mapping[str, Score]) -> Answer:
    rows = [
        {"method": name, "median_error_percent": 100 * each.median_error, "nse": each.nse}
        for name, each in scores.items()
    ]
    listing = Listing(COMPARISON.title, shown_columns(COMPARISON, pd.DataFrame(rows).to_dict("list")))
    return replace(answer, data={**answer.data, "comparison": rows}, listings=[*answer.listings, listing])


def poor_fit(name: str, result: Score) -> str:
    return (
        f"the fit ({name}) is further from the readings than their own average is "
        f"(NSE {result.nse:.2f}, median error {result.median_error:.0%})."
    )
