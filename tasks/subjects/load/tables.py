"""Allowable loads at gauges. Each load and concentration has two columns; the criterion's unit fills one."""

from collections.abc import Mapping
from typing import Any

from tasks.core.schema import Column, Table
from tasks.records.tables import STATION_ID
from tasks.subjects.duration.tables import DAYS, EXCEEDANCE, FLOW_CLASS, flow
from tasks.subjects.load.options import Unit

_LOAD_UNITS = {"mg/L": ("kg_day", "kg/day"), "per 100 mL": ("billion_day", "billion/day")}
_CONCENTRATION_UNITS = {"mg/L": ("mg_l", "mg/L"), "per 100 mL": ("per_100ml", "per 100 mL")}
_LOADS = ("allowable", "lower", "upper", "load", "mean_allowable", "q50_allowable", "q90_allowable")
_CONCENTRATIONS = ("criterion", "concentration")


def with_units(columns: Mapping[Any, Any], unit: Unit) -> dict[str, Any]:
    """The library's columns under the names that carry their unit."""
    endings = dict.fromkeys(_LOADS, _LOAD_UNITS[unit][0]) | dict.fromkeys(
        _CONCENTRATIONS, _CONCENTRATION_UNITS[unit][0]
    )
    return {
        f"{name}_{endings[name]}" if name in endings else name: values for name, values in columns.items()
    }


def load_unit(unit: Unit) -> str:
    return _LOAD_UNITS[unit][1]


def in_each_unit(name: str, label: str, description: str) -> list[Column]:
    units = _LOAD_UNITS if name in _LOADS else _CONCENTRATION_UNITS
    return [Column(f"{name}_{ending}", "number", label, description, unit) for ending, unit in units.values()]


ALLOWABLE = in_each_unit("allowable", "Allowable", "The flow times the criterion, less the margin of safety.")

LOAD_SUMMARY = Table(
    "load_summary",
    "Allowable loads",
    "The load that each gauge's stream may carry at the criterion, less the margin of safety.",
    (
        STATION_ID,
        *in_each_unit("criterion", "Criterion", "The concentration that is not to be exceeded."),
        Column("margin_percent", "number", "Margin of safety", "Share of the load that is held back.", "%"),
        *in_each_unit("mean_allowable", "Mean allowable load", "Mean over the days."),
        *in_each_unit("q50_allowable", "Allowable at Q50", "At the flow exceeded half of the time."),
        *in_each_unit("q90_allowable", "Allowable at Q90", "At the flow exceeded 90% of the time."),
        DAYS,
    ),
)

LOAD_CURVES = Table(
    "load_curves",
    "Load duration curve",
    "The allowable load at the flow of each exceedance.",
    (
        STATION_ID,
        EXCEEDANCE,
        flow("discharge", "Flow", "Observed flow equalled or exceeded."),
        *ALLOWABLE,
        *in_each_unit("lower", "Lower 95%", "At the flow's lower confidence limit; it needs three years."),
        *in_each_unit("upper", "Upper 95%", "At the flow's upper confidence limit."),
    ),
)

LOAD_ZONES = Table(
    "load_zones",
    "Allowable loads by flow zone",
    "The five zones, split at exceedances of 10, 40, 60 and 90%.",
    (STATION_ID, *FLOW_CLASS, flow("discharge", "Flow", "The flow in the middle of the zone."), *ALLOWABLE),
)

STATION_TABLES = (LOAD_SUMMARY, LOAD_ZONES, LOAD_CURVES)

# The command alone takes samples.
SAMPLED_ZONES = Table(
    "load_sampled_zones",
    "Samples by flow zone",
    "How the samples of each zone compare with the criterion.",
    (
        *LOAD_ZONES.columns,
        Column("n_samples", "integer", "Samples", "Samples taken at flows in the zone."),
        Column("n_below_detection", "integer", "Below limit", "Those below a detection limit."),
        Column("n_exceeding", "integer", "Exceeding", "Those above the criterion."),
        Column("n_undecided", "integer", "Undecided", "Those that a laboratory's limit leaves open."),
        *in_each_unit("concentration", "Concentration", "The chosen statistic of the zone's samples."),
        *in_each_unit("load", "Present load", "That concentration times the flow in the middle of the zone."),
        Column("reduction_percent", "number", "Reduction", "From the present to the allowable load.", "%"),
    ),
)

SAMPLES = Table(
    "load_samples",
    "Samples",
    "Each sample against the curve.",
    (
        Column("date", "date", "Date", "The day of the sample."),
        Column("censored", "text", "Limit", "< or > if the concentration is a laboratory's limit."),
        *in_each_unit("concentration", "Concentration", "As reported."),
        flow("discharge", "Flow", "The sample's own flow, or else the day's mean."),
        EXCEEDANCE,
        FLOW_CLASS[0],
        *in_each_unit("load", "Load", "Flow times concentration, or times half of a detection limit."),
        *ALLOWABLE,
        Column("exceeds", "boolean", "Exceeds", "Whether it is above the criterion; empty if undecided."),
    ),
)
