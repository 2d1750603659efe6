"""Charts of a flow regime before and after an impact."""

from tasks.core.chart import Axis, Chart, Series
from tasks.subjects.eco_index.tables import ANNUAL_COLUMNS
from tsallis_models.ecology import Alteration
from tsallis_models.ecology.names import NAMES

_INDICATORS_DRAWN = 15
_BEFORE, _AFTER, _CHANCE = 0, 2, 7


def alteration_charts(alteration: Alteration) -> list[Chart]:
    ranked = alteration.indicators.sort_values("non_satisfaction", ascending=False, kind="stable").index
    # The runner-up is often the same flood or drought over a longer window.
    unlike = next(name for name in ranked if ANNUAL_COLUMNS[name].unit != ANNUAL_COLUMNS[ranked[0]].unit)
    return [
        _levels(alteration, list(ranked[:_INDICATORS_DRAWN])),
        _seasons(alteration),
        *(_course(alteration, name) for name in (ranked[0], unlike)),
    ]


def _periods(alteration: Alteration) -> list[tuple[str, list[int], int]]:
    periods = ("Before", alteration.years_before, _BEFORE), ("After", alteration.years_after, _AFTER)
    return [(f"{name}, {years[0]}-{years[-1]}", list(years), colour) for name, years, colour in periods]


def _levels(alteration: Alteration, names: list[str]) -> Chart:
    rows, positions = alteration.indicators.loc[names], list(range(len(names)))
    return Chart(
        "Indicators that changed most",
        Axis("Non-satisfaction level"),
        Axis("", categories=[ANNUAL_COLUMNS[name].label for name in names], reverse=True),
        [
            Series("Observed", "points", rows["non_satisfaction"].tolist(), positions, colour=_AFTER),
            Series("Years shuffled", "crosses", rows["baseline"].tolist(), positions, colour=_CHANCE),
        ],
        "The change in each indicator's entropy, beside its mean when the years are shuffled.",
    )


def _seasons(alteration: Alteration) -> Chart:
    months, positions, series = NAMES[:12], list(range(12)), []
    for name, years, colour in _periods(alteration):
        low, middle, high = alteration.annual.values.loc[years, months].quantile([0.25, 0.5, 0.75]).to_numpy()
        series += [
            Series(name, "line", positions, middle.tolist(), colour=colour),
            Series("Middle half of those years", "band", positions, low.tolist(), high.tolist(), colour),
        ]
    return Chart(
        "Flow through the year",
        Axis("Month", categories=[month[:3].title() for month in months]),
        Axis("Discharge", "m³/s"),
        series,
        "Each month's flow in the median year of each period.",
    )


def _course(alteration: Alteration, indicator: str) -> Chart:
    column, values = ANNUAL_COLUMNS[indicator], alteration.annual.values[indicator]
    return Chart(
        f"{column.label}, year by year",
        Axis("Water year"),
        Axis(column.label, column.unit),
        [
            Series(name, "points", years, values.loc[years].tolist(), colour=colour)
            for name, years, colour in _periods(alteration)
        ],
        "Of the indicators of its kind, the one whose entropy changed most.",
    )
