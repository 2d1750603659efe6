"""The yield of an intake in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.intake.options import YieldOptions
from tasks.subjects.intake.station import analyse
from tasks.subjects.intake.tables import STATION_TABLES

SUBJECT = Subject(
    name="yield",
    title="Yield of an intake",
    reads=("streamflow",),
    options=YieldOptions,
    is_optional=True,
    only=lambda options: options.stations or None,
    analyse=analyse,
    tables=STATION_TABLES,
    noun="yield",
    headline=("mean_taken_m3s", "dry_year_taken_m3s", "energy_mwh", "storage_needed_m3", "shortfall_days"),
    how_to_read=(
        "The flow taken on a day is the stream's flow less the bypass, up to the intake's capacity. A day of "
        "shortfall does not fill the capacity. The storage would have met the demand through the worst "
        "drought on record; a worse one may come."
    ),
)
