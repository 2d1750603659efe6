"""Results for a batch of cross-sections."""

from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.records.tables import DISCHARGE

_KEY = (
    Column("section", "text", "Section", "The section's name in the input table."),
    Column("date", "text", "Date", "The gauging's date, as the input table writes it."),
    Column("line", "integer", "Line", "The section's first line in the input table."),
)

SECTIONS = Table(
    "sections",
    "Cross-sections",
    "Discharge and the shape of the flow, one row per section and date.",
    (
        *_KEY,
        Column("method", "text", "Method", "How the velocity field was fitted."),
        Column("coordinates", "text", "Coordinates", "The map from position to probability."),
        Column("width_m", "number", "Width", "Width of the water surface.", "m"),
        Column("area_m2", "number", "Area", "Wetted area of the section.", "m²"),
        replace(DISCHARGE, description="By the mid-section method, or else mean velocity times area."),
        Column("mean_velocity_ms", "number", "Mean velocity", "Discharge over area.", "m/s"),
        Column("max_velocity_ms", "number", "Maximum velocity", "The greatest velocity.", "m/s"),
        Column("peak_station_m", "number", "Station of the maximum", "Distance across the section.", "m"),
        Column("peak_height_m", "number", "Height of the maximum", "Height above the bed.", "m"),
        Column("momentum_coefficient", "number", "Momentum coefficient", "Mean of u² over the mean squared."),
        Column("energy_coefficient", "number", "Energy coefficient", "Mean of u³ over the mean cubed."),
        Column("n_readings", "integer", "Readings", "Point readings fitted; empty if there were none."),
        Column("median_error_percent", "number", "Median error", "Relative error at those readings.", "%"),
        Column("nse", "number", "NSE", "Nash-Sutcliffe efficiency at those readings."),
        Column("entropy_discharge_m3s", "number", "Entropy estimate", "From entropy profiles.", "m³/s"),
        Column("n_verticals", "integer", "Verticals", "Verticals with readings."),
        Column("velocity_rule", "text", "Rule", "How the readings in a vertical gave its mean velocity."),
        Column(
            "warning", "text", "Warning", "Doubts about a gauging, and why its field is withheld if it is."
        ),
    ),
)

SECTION_VELOCITIES = Table(
    "section_velocities",
    "Velocity fields",
    "Fitted velocity in the middle of 20 strips by 10 layers of each section.",
    (
        *_KEY,
        Column("station_m", "number", "Station", "Distance across the section.", "m"),
        Column("depth_m", "number", "Depth", "Depth of the water at this station.", "m"),
        Column("height_m", "number", "Height", "Height above the bed at this station.", "m"),
        Column("velocity_ms", "number", "Velocity", "Velocity along the channel.", "m/s"),
    ),
)

SECTIONS_LEFT_OUT = Table(
    "sections_left_out",
    "Sections left out",
    "Each section that has no result, and why.",
    (
        *_KEY[:2],
        Column("line", "integer", "Line", "The line at fault, or else the section's first."),
        Column("cause", "text", "Cause", "What is wrong."),
    ),
)

TABLES = (SECTIONS, SECTION_VELOCITIES, SECTIONS_LEFT_OUT)
