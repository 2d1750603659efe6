"""The columns that the soil commands print, by their JSON keys."""

from tasks.core.schema import Column, Table

_ERRORS = (
    Column("rmse", "number", "RMSE", "Root mean square error at the readings."),
    Column("held_out_rmse", "number", "Held out", "The same, at readings left out of the fit."),
)

EQUATION_PARAMETERS = Table(
    "equations",
    "Parameters",
    "One row for each infiltration equation.",
    (
        Column("equation", "text", "Equation", "Name of the equation."),
        Column("initial_rate_mm_h", "number", "Initial", "The rate at ponding.", "mm/h"),
        Column("steady_rate_mm_h", "number", "Steady", "The final rate.", "mm/h"),
        Column("retention_mm", "number", "Retention", "Water that the soil can store.", "mm"),
    ),
)
EQUATION_ERRORS = Table("errors", "Errors", "In the unit of the test's readings.", _ERRORS)

PROFILES = Table(
    "profiles",
    "Profiles",
    "One row for each moisture profile.",
    (
        Column("name", "text", "Profile", "Name of the profile."),
        Column("phase", "text", "Phase", "Whether the soil is wetting, drying or both."),
        Column("mean_saturation", "number", "Mean", "Effective saturation, averaged over depth."),
        *_ERRORS,
        Column("straight_line_rmse", "number", "Straight lines, held out", "The same for interpolation."),
    ),
)
PROFILE = Table(
    "profile",
    "Profile",
    "Saturation with depth.",
    (
        Column("depth_m", "number", "Depth", "Depth below the surface.", "m"),
        Column("saturation", "number", "Saturation", "Effective saturation in the profile."),
        Column("observed", "number", "Read", "Effective saturation that was measured."),
    ),
)
COURSE = Table(
    "course",
    "Column",
    "A column of soil through time.",
    (
        Column("time_h", "number", "Time", "Time since the start.", "h"),
        Column("water_mm", "number", "Water added", "Net water added by then.", "mm"),
        Column("mean_saturation", "number", "Mean saturation", "Averaged over the column."),
        Column("surplus_mm", "number", "Surplus", "Water that the column cannot hold.", "mm"),
        Column("front_depth_m", "number", "Wetting front", "Depth of the wetting front.", "m"),
    ),
)
