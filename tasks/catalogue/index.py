"""Every table of results, by name."""

from tasks.catalogue import duration, eco_index, maps, precipitation, rating, release

RESULT_TABLES = {
    table.name: table
    for subject in (duration, rating, eco_index, precipitation, maps, release)
    for table in subject.TABLES
}
