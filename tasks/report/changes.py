"""What differs between a station summary and the same table in the release before."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.schema import Table

# Refits on another machine differ in their last digits; that is no news.
_SMALLEST_CHANGE = 1e-6


def changes_in(table: Table, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Rows of the ``changes`` table. Of a changed station's figures, the one that moved most is named."""
    old, new = before.set_index("station_id"), after.set_index("station_id")
    for change, stations in (
        ("added", new.index.difference(old.index)),
        ("removed", old.index.difference(new.index)),
    ):
        yield from ({"station_id": station, "table": table.name, "change": change} for station in stations)

    columns = [c for c in table.columns if c.kind in ("number", "integer") and c.name in old]
    both, names = new.index.intersection(old.index), [column.name for column in columns]
    was, now = (frame.loc[both, names].to_numpy(float, na_value=np.nan) for frame in (old, new))
    with np.errstate(invalid="ignore"):
        moved = np.nan_to_num(np.abs(now - was) / np.maximum(np.abs(now), np.abs(was)))
    moved[np.isnan(was) != np.isnan(now)] = 1
    # A flow or a depth means more to a reader than a fit statistic that doubled from nearly nothing.
    rank = np.where(moved > _SMALLEST_CHANGE, moved + [3 * bool(column.unit) for column in columns], 0)
    for row in np.flatnonzero(rank.any(axis=1)):
        most = rank[row].argmax()
        yield {
            "station_id": both[row],
            "table": table.name,
            "change": "changed",
            "column": names[most],
            "before": was[row, most],
            "after": now[row, most],
        }
