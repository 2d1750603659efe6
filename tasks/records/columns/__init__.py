"""Which column of a table of records holds what: the station, the value, its unit and the remarks."""

from tasks.records.columns.labels import rows_of_quantity
from tasks.records.columns.remarks import qualifier, remarks
from tasks.records.columns.reshape import stacked, unpivoted
from tasks.records.columns.station import (
    NAME_NAMES,
    STATION_NAMES,
    file_station,
    separate_series,
    station_column,
    station_ids,
)
from tasks.records.columns.unit import value_factor
from tasks.records.columns.value import find_value, unnamed_value

__all__ = [
    "NAME_NAMES",
    "STATION_NAMES",
    "file_station",
    "find_value",
    "qualifier",
    "remarks",
    "rows_of_quantity",
    "separate_series",
    "stacked",
    "station_column",
    "station_ids",
    "unnamed_value",
    "unpivoted",
    "value_factor",
]
