"""What a pull does with a station's stored record, short of replacing it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tasks.core.errors import NewerFormatError, SourceError, StoreError
from tasks.core.formatting import counted
from tasks.store.records import RecordInfo, RecordStore


def stored_rows(store: RecordStore, station: str) -> pd.DataFrame | None:
    """None if the record is absent or damaged, and so has to be fetched whole."""
    try:
        return store.read(station)
    except NewerFormatError:
        raise
    except StoreError:
        return None


def confirm(store: RecordStore, station: str, cursor: Mapping[str, Any] | None = None) -> bool:
    """Mark the record as checked now, with these changes to its cursor. False if it cannot be read."""
    info, rows = store.info(station), stored_rows(store, station)
    if info is None or rows is None:
        return False
    store.write(station, rows, cursor={**info.cursor, **(cursor or {})}, cleaning=info.cleaning)
    return True


def emptied(info: RecordInfo | None, rows: pd.DataFrame) -> SourceError | None:
    """Why these rows must not replace the record: an outage is likelier than its withdrawal."""
    if len(rows) or info is None or not info.rows:
        return None
    return SourceError(
        f"the service sent no rows in place of {counted(info.rows, 'stored row')}; if the record was "
        "withdrawn, delete the station's file under clean/"
    )
