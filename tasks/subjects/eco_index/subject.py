"""Hydrologic alteration in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.eco_index.options import EcoIndexOptions
from tasks.subjects.eco_index.station import analyse
from tasks.subjects.eco_index.tables import STATION_TABLES

SUBJECT = Subject(
    name="eco_index",
    title="Hydrologic alteration",
    reads=("streamflow",),
    options=EcoIndexOptions,
    analyse=analyse,
    version=1,
    tables=STATION_TABLES,
    noun="eco-index result",
    how_to_read=(
        "The eco-index measures how much the flow regime changed after an impact such as a dam. Chance "
        "alone makes it greater than zero, so compare it with its baseline: a small p-value means that the "
        "change is more than chance. It does not say what caused the change."
    ),
    is_optional=True,
    only=lambda options: options.impacts,
)
