"""Tables that describe a release itself."""

from tasks.core.schema import Column, Table
from tasks.records.tables import NAME, STATION_ID, STATIONS
from tsallis_models.findings import Catalogue

CODES = Catalogue("Reasons for leaving a station out")
NO_DATA = CODES.add("no_data", "grave", "The source has no rows for the station.", "no data")
FAILED = CODES.add(
    "failed", "grave", "The station's pull or analysis failed, for the cause given.", "{cause}"
)
KEPT_OUT = CODES.add(
    "kept_out",
    "grave",
    "The station has a grave suspect, and keep_suspects does not name it.",
    "Kept out of regional models and maps as a suspect.",
)

UPDATE_CODES = Catalogue("Regional updates")
STALE = UPDATE_CODES.add(
    "stale_record",
    "warning",
    "The pull failed, and the stored record is no older than max_stale_days.",
    "The stored record, {age_days:g} days old, was used: {cause}",
)

_CODE = Column("code", "text", "Code", "Its code in the manual's list of findings.")
_RECORD_KIND = Column("section", "text", "Records", "streamflow, gaugings or precipitation.")
_REASON = Column("reason", "text", "Reason", "Why.")

RIVER = Column("river", "text", "River", "The stream's name, where that is sure.")
STORAGE_DAYS = Column(
    "storage_days",
    "number",
    "Storage upstream",
    "The capacity of the known reservoirs upstream, in days of mean flow; empty if none were looked for.",
    "days",
)

RELEASE_STATIONS = Table(
    "stations",
    "Stations",
    "Every station of the region, once for each kind of record asked of it.",
    (
        STATION_ID,
        _RECORD_KIND,
        *STATIONS.columns[1:],
        Column("stale_days", "number", "Age", "If the source failed: age of the stored record used.", "days"),
        RIVER,
        STORAGE_DAYS,
    ),
)

LEFT_OUT = Table(
    "left_out",
    "Left out",
    "Stations missing from a result, with the reason.",
    (
        STATION_ID,
        NAME,
        _RECORD_KIND,
        Column("step", "text", "Step", "Where the station dropped out."),
        _REASON,
        _CODE,
    ),
)

CLEANING = Table(
    "cleaning",
    "Cleaning",
    "What cleaning dropped or flagged at each station.",
    (
        STATION_ID,
        Column("table", "text", "Table", "The table of records."),
        _REASON,
        Column("rows", "integer", "Rows", "Rows affected."),
    ),
)

WARNINGS = Table(
    "warnings",
    "Warnings",
    "Cautions that go with a station's published results.",
    (
        STATION_ID,
        Column("analysis", "text", "Analysis", "The result that the warning is about."),
        Column("warning", "text", "Warning", "What to keep in mind."),
        _CODE,
        Column("suspect", "boolean", "Suspect", "Whether it repeats a row of the table suspects."),
    ),
)

SUSPECTS = Table(
    "suspects",
    "Suspects",
    "What reads well in a station's record or description, but is unlikely to be true.",
    (
        STATION_ID,
        _RECORD_KIND,
        Column("check", "text", "Check", "The code of the check that found it."),
        Column("message", "text", "Finding", "What was found, with the date or the figure."),
        Column("grave", "boolean", "Grave", "Whether it could spoil regional models and maps."),
        Column("kept_out", "boolean", "Kept out", "Whether it kept the station out of them."),
    ),
)

CHANGES = Table(
    "changes",
    "Changes",
    "What differs from the release before.",
    (
        STATION_ID,
        Column("table", "text", "Table", "The summary table in which the station changed."),
        Column("change", "text", "Change", "added, removed or changed."),
        Column("column", "text", "Column", "For a changed station, the column that moved most."),
        Column("before", "number", "Before", "Its earlier value, in that column's unit."),
        Column("after", "number", "After", "Its new value."),
    ),
)

TABLES = (RELEASE_STATIONS, LEFT_OUT, CLEANING, WARNINGS, SUSPECTS, CHANGES)
