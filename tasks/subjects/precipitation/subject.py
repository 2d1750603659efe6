"""Precipitation in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.regional import regionalise
from tasks.subjects.precipitation.station import analyse
from tasks.subjects.precipitation.tables import CLUSTERS, REGIONAL, STATION_TABLES

SUBJECT = Subject(
    name="precipitation",
    title="Precipitation",
    reads=("precipitation",),
    options=PrecipitationOptions,
    analyse=analyse,
    version=2,
    tables=STATION_TABLES,
    noun="precipitation result",
    how_to_read=(
        "Apportionment entropy measures how evenly a year's precipitation is spread. It is easiest to read "
        "as effective rain days or months: 20 days means as even as 20 equally wet days. Intensity entropy "
        "measures how widely the monthly totals range. Much precipitation, evenly spread, is the most "
        "dependable supply."
    ),
    regionalise=regionalise,
    regional_tables=(REGIONAL, CLUSTERS),
)
