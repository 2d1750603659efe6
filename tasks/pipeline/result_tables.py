"""Every table of results, by name."""

from tasks.maps import tables as maps
from tasks.report import release_tables as release
from tasks.subjects.duration import tables as duration
from tasks.subjects.eco_index import tables as eco_index
from tasks.subjects.precipitation import tables as precipitation
from tasks.subjects.rating import tables as rating

RESULT_TABLES = {
    table.name: table
    for subject in (duration, rating, eco_index, precipitation, maps, release)
    for table in subject.TABLES
}
