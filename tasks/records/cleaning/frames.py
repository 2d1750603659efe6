"""Long frames at little cost. Until the end, their ids and flags are categories and not text."""

from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from tasks.core.schema import Table

DAY_TYPE = "datetime64[ms]"
MS_PER_DAY = 86_400_000


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """As ``pd.concat``, but categories stay categories."""
    if len(frames) == 1:
        return frames[0]
    categories: dict[str, set[str]] = {}
    for frame in frames:
        for name, column in frame.select_dtypes("category").items():
            categories.setdefault(name, set()).update(column.cat.categories)
    types = {
        name: pd.CategoricalDtype(pd.Index(sorted(texts), dtype="str")) for name, texts in categories.items()
    }
    return pd.concat(
        [frame.assign(**dict.fromkeys(types.keys() - set(frame))).astype(types) for frame in frames]
    )


def conformed(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """What ``table.conform`` gives, without copying the columns that are right already."""
    no_text = pd.array(pa.nulls(len(rows), pa.large_string()), dtype="str", copy=False)
    columns: dict[str, Any] = {}
    for name, dtype in table.conform({}).dtypes.items():
        if name not in rows:
            columns[name] = no_text if dtype == "str" else pd.Series(index=range(len(rows)), dtype=dtype)
        elif isinstance(rows[name].dtype, pd.CategoricalDtype):
            columns[name] = pd.array(pa.array(rows[name]).cast(pa.large_string()), dtype="str", copy=False)
        elif rows[name].dtype == dtype:
            columns[name] = rows[name].reset_index(drop=True)
        else:
            columns[name] = table.conform(rows[[name]])[name]
    return pd.DataFrame(columns, copy=False)


def station_spans(frame: pd.DataFrame) -> dict[str, slice]:
    """Where each station's rows lie in a clean frame, which is sorted by station."""
    stations = frame["station_id"].array
    starts = np.flatnonzero(np.r_[len(frame) > 0, stations[1:] != stations[:-1]])
    return dict(zip(stations[starts], starmap(slice, pairwise([*starts.tolist(), len(frame)])), strict=True))


def mentions(rows: Any, column: str, pattern: str) -> NDArray[np.bool_]:
    """Rows whose text matches a regular expression; none if the column is absent."""
    if column not in rows:
        return np.zeros(len(rows), dtype=bool)
    if pd.isna(rows[column]).all():
        return np.zeros(len(rows[column]), dtype=bool)
    texts = pd.Categorical(rows[column])
    return np.append(texts.categories.astype("str").str.contains(pattern), False)[texts.codes]
