"""The tables that a prediction adds for a permit, an intake or a load limit."""

from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.subjects.duration.tables import EXCEEDANCE, FLOW_CLASS, MONTH, SEASON, flow
from tasks.subjects.intake import tables as intake
from tasks.subjects.load.tables import ALLOWABLE, in_each_unit
from tasks.subjects.ungaged.tables import SITE_ID

SIDES = ("lower", "upper")
FIGURES = {column.name: column for column in (*intake.OF_A_PERIOD, *intake.OF_A_DRY_YEAR, intake.STORAGE)}


def limit_name(name: str, side: str) -> str:
    """The side goes before the unit: mean_taken_lower_m3s."""
    stem, _, unit = name.rpartition("_")
    return f"{stem}_{side}_{unit}"


def _with_band(column: Column, label: str = "") -> list[Column]:
    limits = (
        replace(
            column,
            name=limit_name(column.name, side),
            label=f"{label}{side}" if label else side.capitalize(),
            description=f"The {side} limit of its 90% band.",
        )
        for side in SIDES
    )
    return [column, *limits]


def _limits(of: Column, ending: str) -> list[Column]:
    return [
        replace(limit, name=f"{side}_{ending}") for side, limit in zip(SIDES, _with_band(of)[1:], strict=True)
    ]


_FLOW = flow("discharge", "Flow", "The predicted flow.")

PREDICTED_MONTHLY = Table(
    "predicted_monthly",
    "Flows by month",
    "Each site's mean, median and Q90 in each calendar month, with 90% bands.",
    (
        SITE_ID,
        MONTH,
        *_with_band(flow("mean", "Mean", "Mean flow of the month."), "Mean "),
        *_with_band(
            flow("q50", "Median", "Flow equalled or exceeded on half of the month's days."), "Median "
        ),
        *_with_band(flow("q90", "Q90", "Flow equalled or exceeded on 90% of the month's days."), "Q90 "),
    ),
)

PREDICTED_SEASONAL_LOW_FLOWS = Table(
    "predicted_seasonal_low_flows",
    "Design low flows by season",
    "The nQT of each season that was asked for, with 90% bands.",
    (
        SITE_ID,
        SEASON,
        Column("statistic", "text", "Statistic", "An nQT, such as 7Q10."),
        _FLOW,
        *_limits(_FLOW, "m3s"),
        Column("note", "text", "Note", "Why the flow is withheld."),
    ),
)

PREDICTED_YIELD = Table(
    "predicted_yield",
    "Yield of the intake",
    "What the intake could take at each site in a mean and in a dry year, with 90% bands.",
    (
        SITE_ID,
        intake.BYPASS,
        intake.CAPACITY,
        *(each for column in FIGURES.values() for each in _with_band(column, f"{column.label}, ")),
        Column("findings", "text", "Codes", "The codes of the reasons, separated by spaces."),
        Column("withheld", "text", "Withheld", "Which figures are withheld, and why."),
    ),
)

PREDICTED_YIELD_DURATION = Table(
    "predicted_yield_duration",
    "Duration of flow taken and power",
    "The flow taken and the power that are equalled or exceeded for each share of the time, with 90% bands.",
    (
        SITE_ID,
        EXCEEDANCE,
        intake.TAKEN,
        *_limits(intake.TAKEN, "m3s"),
        intake.POWER,
        *_limits(intake.POWER, "kw"),
    ),
)

PREDICTED_LOADS = Table(
    "predicted_loads",
    "Allowable loads",
    "The load that each site's stream may carry at the flow of each exceedance, with 90% bands.",
    (
        SITE_ID,
        EXCEEDANCE,
        replace(FLOW_CLASS[0], label="Zone", description="The flow zone whose middle this is, if any."),
        _FLOW,
        *ALLOWABLE,
        *in_each_unit("lower", "Lower", "The lower limit of its 90% band."),
        *in_each_unit("upper", "Upper", "The upper limit of its 90% band."),
    ),
)
