"""NOAA's CSV and JSON downloads state no unit, but NOAA writes each unit to its own number of decimals."""

import numpy as np

from tasks.core.station_ids import is_ghcn_id
from tasks.readers.headings import key
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion
from tasks.records.columns.station import station_column

_ARCHIVE_HEADINGS = ["station", "date", "latitude", "longitude", "elevation", "name"]
_ENOUGH_VALUES = 10
_BEYOND_A_DAY_IN_INCHES = 20


def noaa_unit(table: SourceTable, column: str) -> str | None:
    """The unit of a NOAA download if the file gives firm evidence of it, with a warning that says so."""
    station = station_column(table)
    if not (station and len(table) and is_ghcn_id(table.cells(station).texts[0].as_py())):
        return None
    if key(column) not in ("prcp", "mdpr") and not table.has("datatype"):
        return None
    settled, chosen = table.source.settled, table.options.precip_unit
    if "noaa_unit" not in settled and (evidence := _evidence(table, table.find("prcp") or column)):
        settled["noaa_unit"], reason = evidence
        if chosen is None:
            table.source.warn(f"states no unit, and was read as {evidence[0]}: {reason}.")
        elif conversion(chosen, "mm") != conversion(evidence[0], "mm"):
            table.source.warn(f"was read as {chosen}, as asked, but looks like {evidence[0]}: {reason}.")
    return settled.get("noaa_unit")


def _evidence(table: SourceTable, column: str) -> tuple[str, str] | None:
    texts = [text for text in table.cells(column).texts.to_pylist() if text]
    archive = list(map(key, table.columns[:6])) == _ARCHIVE_HEADINGS or table.has("datatype")
    if archive and all(text.lstrip("-").isdigit() for text in texts):
        return "0.1mm", "in this layout NOAA writes whole tenths of a millimetre"
    values = np.unique(table.numbers(column, blanks=("t", "m")))
    values = values[values > 0]
    whole, tenths, hundredths = (np.isclose(values, values.round(places)) for places in range(3))
    if hundredths.all() and (~tenths).sum() >= _ENOUGH_VALUES and values.max() < _BEYOND_A_DAY_IN_INCHES:
        return "inches", "the values have two decimals, which NOAA gives only to inches"
    if tenths.all() and (~whole).sum() >= _ENOUGH_VALUES and values.max() > _BEYOND_A_DAY_IN_INCHES:
        return "mm", "the values have one decimal, which NOAA gives only to millimetres"
    return None
