"""Allowable loads in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.load.options import LoadOptions
from tasks.subjects.load.station import analyse
from tasks.subjects.load.tables import STATION_TABLES

SUBJECT = Subject(
    name="load",
    title="Allowable loads",
    reads=("streamflow",),
    options=LoadOptions,
    is_optional=True,
    only=lambda options: options.stations or None,
    analyse=analyse,
    tables=STATION_TABLES,
    noun="load duration curve",
    headline=tuple(
        f"{flow}_allowable_{unit}" for flow in ("mean", "q50", "q90") for unit in ("kg_day", "billion_day")
    ),
    how_to_read=(
        "The allowable load is the flow times a water-quality criterion, so it falls with the flow. A sample "
        "whose load lies above the curve exceeds the criterion."
    ),
)
