"""Which column of a table of records holds what: the station, the value, its unit and the remarks."""

from tasks.records.columns.station import NAME_NAMES, STATION_NAMES, station_column
from tasks.records.columns.unit import value_factor
from tasks.records.columns.value import find_value

__all__ = ["NAME_NAMES", "STATION_NAMES", "find_value", "station_column", "value_factor"]
