"""How well each map predicts its own stations."""

import pandas as pd

from tasks.core.schema import Column, Table
from tasks.core.units import UnitSystem, display_unit

MAP_VALIDATION = Table(
    "map_validation",
    "Skill of the maps",
    "Each station estimated from the others, by our kriging and by inverse-distance weighting (IDW).",
    (
        Column("map", "text", "Map", "The name that the map's files begin with."),
        Column("title", "text", "Title", "What the map shows."),
        Column("stations", "integer", "Stations", "Stations with a position and a value."),
        Column(
            "r2", "number", "R²", "Share of the variance explained: 1 is perfect, 0 no better than a mean."
        ),
        Column("idw_r2", "number", "R² of IDW", "The same for the 12 nearest stations, by 1 / distance²."),
        Column(
            "scale", "text", "Scale", "The scale of the interpolation and of R²: linear, log or square root."
        ),
        Column("rmse", "number", "RMSE", "Root mean square error, in the unit that the row names."),
        Column("idw_rmse", "number", "RMSE of IDW", "The same for inverse-distance weighting."),
        Column("unit", "text", "Unit", "The unit of both errors."),
        Column("coverage_90", "number", "Within 90% band", "Share of stations inside their 90% error band."),
        Column("interpolated", "boolean", "Interpolated", "False if the map shows the stations alone."),
        Column("drift", "text", "Drift", "The atlas's grids that the map follows between stations, or none."),
        Column("r2_without_drift", "number", "R² without drift", "The same R² from the stations alone."),
    ),
)


def errors_in_units(rows: pd.DataFrame, units: UnitSystem) -> pd.DataFrame:
    """Rows of MAP_VALIDATION as a report shows them. Each row has a unit of its own."""
    shown = [display_unit(unit, units) for unit in rows["unit"]]
    errors = {name: rows[name] * [factor for _, factor in shown] for name in ("rmse", "idw_rmse")}
    return rows.assign(unit=[unit for unit, _ in shown], **errors)
