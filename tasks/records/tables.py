"""Stations and their clean records."""

from tasks.core.schema import Column, Table

STATION_ID = Column("station_id", "text", "Station", "Station id; USGS gauges carry the prefix USGS-.")
NAME = Column("name", "text", "Name", "Station name, as its source gives it.")
LATITUDE = Column("latitude", "number", "Latitude", "Degrees north.", "°")
LONGITUDE = Column("longitude", "number", "Longitude", "Degrees east; negative in the Americas.", "°")
DRAINAGE_AREA = Column("drainage_area_km2", "number", "Drainage area", "Area draining to the site.", "km²")
BASIN_PRECIP = Column("precip_mm_yr", "number", "Precipitation", "Mean annual precipitation.", "mm/yr")
FIRST_DATE = Column("first_date", "date", "From", "First day of the record.")
LAST_DATE = Column("last_date", "date", "To", "Last day of the record.")
DATE = Column("date", "date", "Date", "Calendar day at the station, with no time zone.")
TIME = Column("time", "time", "Time", "Time of the measurement in UTC; a time with no zone is taken as UTC.")
DISCHARGE = Column("discharge_m3s", "number", "Discharge", "Discharge; negative is reverse flow.", "m³/s")
STAGE = Column("stage_m", "number", "Stage", "Water level above the gauge's zero.", "m")
PRECIP = Column("precip_mm", "number", "Precipitation", "Depth; empty if missing or failed a check.", "mm")
APPROVAL = Column("approval", "text", "Approval", "approved or provisional, where the source says.")
QUALIFIERS = Column("qualifiers", "text", "Qualifiers", "The source's remarks, such as ESTIMATED,ICE.")
PROVENANCE = Column(
    "provenance",
    "text",
    "Provenance",
    "observed, rated, extrapolated (beyond the gaugings), estimated (from other gauges) or predicted.",
)
MEASUREMENT_ID = Column("measurement_id", "text", "Measurement", "The source's id or number for it.")

STATIONS = Table(
    "stations",
    "Stations",
    "Where each station is and what it drains.",
    (
        STATION_ID,
        NAME,
        Column("state", "text", "State", "Two-letter postal code."),
        Column("huc", "text", "HUC", "Hydrologic unit code."),
        LATITUDE,
        LONGITUDE,
        Column("elevation_m", "number", "Elevation", "Height of the station above sea level.", "m"),
        DRAINAGE_AREA,
        BASIN_PRECIP,
        Column("regulated", "boolean", "Regulated", "Whether dams or diversions control the flow, if known."),
        FIRST_DATE,
        LAST_DATE,
    ),
)

DAILY_FLOW = Table(
    "daily_flow",
    "Daily flow",
    "Mean discharge, one row per station and day.",
    (
        STATION_ID,
        DATE,
        DISCHARGE,
        APPROVAL,
        QUALIFIERS,
        Column("series_id", "text", "Series", "Which of the station's series gave the value."),
    ),
)

GAUGINGS = Table(
    "gaugings",
    "Gaugings",
    "Stage and discharge measured together.",
    (
        STATION_ID,
        TIME,
        STAGE,
        DISCHARGE,
        Column("discharge_sigma_m3s", "number", "Uncertainty", "Stated standard error.", "m³/s"),
        Column("quality", "text", "Quality", "excellent, good, fair or poor, as the hydrographer rated it."),
        Column("control", "text", "Control", "Condition of the control, such as Clear or Ice - Cover."),
        Column("used", "boolean", "Used", "False if the source marks the gauging as not used."),
        APPROVAL,
        QUALIFIERS,
        MEASUREMENT_ID,
    ),
)

CHANNEL_MEASUREMENTS = Table(
    "channel_measurements",
    "Channel measurements",
    "The section at each gauging, summed over its channels.",
    (
        STATION_ID,
        TIME,
        MEASUREMENT_ID,
        DISCHARGE,
        Column("width_m", "number", "Width", "Width of the water surface.", "m"),
        Column("area_m2", "number", "Area", "Wetted area of the section.", "m²"),
        Column("velocity_ms", "number", "Velocity", "Mean velocity in the section.", "m/s"),
    ),
)

OFFICIAL_RATINGS = Table(
    "official_ratings",
    "Official ratings",
    "The current shift-adjusted USGS rating.",
    (STATION_ID, STAGE, DISCHARGE, Column("shift_m", "number", "Shift", "Shift applied to the stage.", "m")),
)

DAILY_PRECIP = Table(
    "daily_precip",
    "Daily precipitation",
    "One row per station and day. A day with no row is missing, not dry.",
    (
        STATION_ID,
        DATE,
        PRECIP,
        Column(
            "reported_mm", "number", "Reported", "The value as reported, even if it failed a check.", "mm"
        ),
        Column("measurement_flag", "text", "Measurement flag", "GHCN flag: T is a trace, P a presumed zero."),
        Column("quality_flag", "text", "Quality flag", "GHCN letter of the check that the value failed."),
        Column("source_flag", "text", "Source flag", "GHCN letter of the value's source."),
        Column("multiday_mm", "number", "Multiday total", "Total of several days ending on this one.", "mm"),
        Column("multiday_days", "integer", "Days in total", "Days that the multiday total covers, if known."),
    ),
)

MONTHLY_PRECIP = Table(
    "monthly_precip",
    "Monthly precipitation",
    "One row per station and month, dated on the month's first day.",
    (STATION_ID, DATE, PRECIP),
)

RECORD_TABLES = {
    table.name: table
    for table in (DAILY_FLOW, GAUGINGS, CHANNEL_MEASUREMENTS, OFFICIAL_RATINGS, DAILY_PRECIP, MONTHLY_PRECIP)
}
