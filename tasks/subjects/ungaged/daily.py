"""The daily series of a batch, written a few sites at a time so that memory does not grow with the list."""

from collections.abc import Collection, Hashable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.store.files import write_parquet
from tasks.subjects.ungaged.tables import PREDICTED_DAILY

_ROWS_AT_ONCE = 250_000


def write_daily(
    path: Path,
    sites: pd.DataFrame,
    dates: pd.DatetimeIndex,
    series: Iterator[np.ndarray],
    used: pd.DataFrame,
    keep: Collection[Hashable],
) -> tuple[dict[Hashable, pd.Series], int]:
    """``used`` are measurements. Returns the series of the sites in ``keep``, and how many lack a day."""
    days, kept, gappy = dates.to_numpy().astype("datetime64[D]"), {}, 0
    measured, step = dict(list(used.groupby("site")["date"])), max(_ROWS_AT_ONCE // len(days), 1)
    # The empty table gives the schema its format version.
    write_parquet(path, PREDICTED_DAILY.to_arrow({}))
    encoding = {"date": "DELTA_BINARY_PACKED", "discharge_m3s": "BYTE_STREAM_SPLIT"}
    with pq.ParquetWriter(
        path,
        pq.read_schema(path),
        use_dictionary=["site_id", "line", "provenance"],
        column_encoding=encoding,
        compression="zstd",
    ) as writer:
        for start in range(0, len(sites), step):
            some, flows = sites.iloc[start : start + step], np.array(list(islice(series, step)))
            is_measured = np.zeros(flows.shape, bool)
            for row, site in enumerate(some.index):
                if site in measured:
                    is_measured[row] = dates.isin(measured[site])
                if site in keep:
                    kept[site] = pd.Series(flows[row].copy(), dates)
            gappy += int(np.isnan(flows).any(axis=1).sum())
            of_row = np.repeat(np.arange(len(some)), len(days))
            columns = {
                **{name: pa.array(some[name].tolist()).take(of_row) for name in ("site_id", "line")},
                "date": np.tile(days, len(some)),
                "discharge_m3s": flows.ravel(),
                "measured": is_measured.ravel(),
                "provenance": pa.array(["predicted", "observed"]).take(is_measured.ravel().astype(np.int8)),
            }
            writer.write_table(PREDICTED_DAILY.to_arrow(columns))
    return kept, gappy
