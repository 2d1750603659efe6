"""Rating curves at gauges."""

from tasks.core.schema import Column, Table
from tasks.records.tables import DATE, DISCHARGE, FIRST_DATE, LAST_DATE, PROVENANCE, STAGE, STATION_ID, TIME

RATED = Column("discharge_m3s", "number", "Discharge", "Discharge that the rating gives.", "m³/s")
_SHIFT = Column("shift_m", "number", "Shift", "Add it to the stage before using the equation.", "m")
_FACTOR = Column("factor", "number", "Factor", "Multiply the equation's discharge by it.")
_BANDS = (
    Column("curve_lower_m3s", "number", "Curve, low", "Lower 95% limit of the rating.", "m³/s"),
    Column("curve_upper_m3s", "number", "Curve, high", "Upper 95% limit of the rating.", "m³/s"),
    Column("gauging_lower_m3s", "number", "Gauging, low", "Lower 95% limit of a new gauging.", "m³/s"),
    Column("gauging_upper_m3s", "number", "Gauging, high", "Upper 95% limit of a new gauging.", "m³/s"),
    Column("extrapolated", "boolean", "Extended", "Whether the stage lies beyond the gaugings."),
)
_INSIDE_MOVE = Column("inside_move", "boolean", "In a move", "Whether it depends on when the rating moved.")
_SUSPECT = Column("suspect", "boolean", "Suspect", "Whether the logger's stage is in doubt.")
_CORRECTION = Column("correction_m", "number", "Correction", "Added to the logger's stage, on request.", "m")

RATING_SUMMARY = Table(
    "rating_summary",
    "Ratings",
    "Each gauge's rating, and how well it fits.",
    (
        STATION_ID,
        Column("method", "text", "Method", "default is the segmented rating that follows shifts."),
        Column("n_gaugings", "integer", "Gaugings", "Gaugings fitted, with zero flows and outliers."),
        Column("n_zero_flow", "integer", "Zero flows", "Fitted gaugings that found no flow."),
        Column(
            "n_outliers", "integer", "Outliers", "Gaugings so far from the rest that they count for little."
        ),
        Column("n_left_out", "integer", "Left out", "Gaugings under ice, marked unused, or incomplete."),
        FIRST_DATE,
        LAST_DATE,
        Column("rating_date", "date", "Rating of", "The day for which the table holds."),
        _SHIFT,
        _FACTOR,
        Column("zero_flow_stage_m", "number", "Zero flow", "Stage at which the rating reaches zero.", "m"),
        Column("stage_min_m", "number", "Gauged from", "Lowest stage that gaugings support.", "m"),
        Column("stage_max_m", "number", "Gauged to", "Highest stage that gaugings support.", "m"),
        Column("scatter_percent", "number", "Scatter", "Typical error of the rating at a gauging.", "%"),
        Column("n_moves", "integer", "Moves", "Times that the rating moved by more than its scatter."),
        Column(
            "official_difference_percent",
            "number",
            "Against USGS",
            "Median difference from the official rating, over the gauged stages.",
            "%",
        ),
    ),
)

RATING_TABLE = Table(
    "rating_table",
    "Rating tables",
    "Discharge at each stage, with 95% limits.",
    (
        STATION_ID,
        STAGE,
        RATED,
        *_BANDS,
        Column("official_m3s", "number", "USGS", "Discharge from the current official rating.", "m³/s"),
        Column(
            "official_difference_percent", "number", "Against USGS", "This rating less the official.", "%"
        ),
    ),
)

RATING_EQUATION = Table(
    "rating_equation",
    "Rating equations",
    "The latest rating, one formula for each range of stage h. A caret raises to a power.",
    (
        STATION_ID,
        Column("stage_from_m", "number", "Above", "The formula holds above this stage.", "m"),
        Column("stage_to_m", "number", "Up to", "The formula holds up to this stage.", "m"),
        Column("formula", "text", "Discharge", "Discharge at stage h, in the units named beside it."),
        Column("stage_unit", "text", "h in", "Unit of h in the formula."),
        Column("discharge_unit", "text", "Discharge in", "Unit of the formula's result."),
    ),
)

RATING_SHIFTS = Table(
    "rating_shifts",
    "Rating shifts",
    "From the latest rating to that of an earlier day. Between days, prorate the shift and ln factor.",
    (
        STATION_ID,
        Column("date", "date", "Date", "A day with a gauging, or the eve or day of a move, in UTC."),
        _SHIFT,
        _FACTOR,
    ),
)

RATING_MOVES = Table(
    "rating_moves",
    "Rating moves",
    "When each rating moved, and by how much at the median gauged flow.",
    (
        STATION_ID,
        Column("start_date", "date", "After", "Last day known to be before the move."),
        Column("end_date", "date", "By", "First day known to be after the move."),
        Column(
            "shift_m", "number", "Shift", "Positive is scour: the same flow passes at a lower stage.", "m"
        ),
        Column("discharge_change_percent", "number", "Change", "Change of discharge at the same stage.", "%"),
        Column("cause", "text", "Cause", "drift, flood, sudden step, stated shift or stated datum change."),
    ),
)

RATING_GAUGINGS = Table(
    "rating_gaugings",
    "Gaugings against the rating",
    "Every gauging, beside the rating of its day.",
    (
        STATION_ID,
        TIME,
        STAGE,
        DISCHARGE,
        Column("rated_m3s", "number", "Rated", "Discharge from the rating of that day.", "m³/s"),
        Column("difference_percent", "number", "Difference", "The gauging less the rating.", "%"),
        Column("status", "text", "Status", "used, zero flow, outlier, or why the gauging was left out."),
        Column(
            "number", "integer", "Number", "The gauging's place in this list, by which it can be left out."
        ),
    ),
)

RATED_STAGES = Table(
    "rated_stages",
    "Discharge from stage",
    "A series of stages, each put through the rating of its day.",
    (STATION_ID, TIME, STAGE, RATED, *_BANDS, _INSIDE_MOVE, _SUSPECT, _CORRECTION, PROVENANCE),
)

RATED_DAILY = Table(
    "rated_daily",
    "Daily mean discharge",
    "Time-weighted means of the rated stages. A day is marked if any of its readings is.",
    (STATION_ID, DATE, RATED, *_BANDS[:2], _BANDS[-1], _INSIDE_MOVE, _SUSPECT, PROVENANCE),
)

STAGE_CORRECTIONS = Table(
    "stage_corrections",
    "Corrections of the logger",
    "The logger beside each gauging. Between gaugings the correction is prorated in time.",
    (
        STATION_ID,
        TIME,
        Column("gauged_stage_m", "number", "Gauged stage", "The gauging's stage.", "m"),
        Column("logged_stage_m", "number", "Logger", "The logger's stage then, before correction.", "m"),
        _CORRECTION,
        Column("number", "integer", "Number", "The gauging's number, by which it can be left out."),
    ),
)

STATION_TABLES = (RATING_SUMMARY, RATING_TABLE, RATING_EQUATION, RATING_SHIFTS, RATING_MOVES, RATING_GAUGINGS)
TABLES = (*STATION_TABLES, RATED_STAGES, RATED_DAILY, STAGE_CORRECTIONS)
