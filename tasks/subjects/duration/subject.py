"""Flow duration in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.station import analyse, analyse_batch
from tasks.subjects.duration.tables import STATION_TABLES

SUBJECT = Subject(
    name="duration",
    title="Flow duration",
    reads=("streamflow",),
    options=DurationOptions,
    analyse=analyse,
    analyse_batch=analyse_batch,
    version=6,
    tables=STATION_TABLES,
    noun="duration curve",
    headline=("mean_m3s", "q50_m3s", "q90_m3s", "low_7q10_m3s", "q10_m3s"),
    how_to_read=(
        "A flow duration curve gives the share of days on which a flow is equalled or exceeded. Q50 is the "
        "middle flow, and Q90, which the river reaches on 9 days in 10, is a low one. The curve describes "
        "the years on record: a short record may hold no drought. The 7Q10, on which permits are often "
        "written, is the least 7-day mean flow that recurs once in ten years."
    ),
)
