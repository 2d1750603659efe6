"""Rating curves in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.rating.known import note_unmatched
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.station import analyse
from tasks.subjects.rating.tables import STATION_TABLES

SUBJECT = Subject(
    name="rating",
    title="Rating curves",
    reads=("gaugings", "streamflow"),
    options=RatingOptions,
    analyse=analyse,
    version=5,
    tables=STATION_TABLES,
    regionalise=note_unmatched,
    noun="rating",
    headline=("scatter_percent", "stage_min_m", "stage_max_m", "n_gaugings"),
    how_to_read=(
        "A rating turns the water level at a gauge into discharge. It is fitted to gaugings, at which both "
        "were measured, and its band shows where a new gauging should fall. Trust it only between the "
        "lowest and highest gauged levels, and less after a flood, which can move the bed."
    ),
)
