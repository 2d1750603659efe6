"""A whole update of 9,000 gauges with reaches, beside one of 900, and the 900 again on a local Dask cluster.

    python -m benchmarks.country DATA_FOLDER [--gauges 9000] [--keep FOLDER]

Positions and areas are those of real USGS gauges, from DATA_FOLDER/places/gauges.parquet. The records are
synthetic: each is that of the nearest gauge in DATA_FOLDER/streamflow, scaled by area and with some noise,
and one is repeated back to 1890. They are good for time and memory only. Exits with 1 if a limit is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.commands import Check, Version, report, unequal_tables, write_region
from tasks.core.rounding import significant
from tasks.core.units import KM2_PER_MI2
from tests.support.processes import dask_cluster, prefect_server
from tsallis_models.spatial.sphere import nearest, unit_vectors

_SCALE = 10
_MOST_GB = 6
_MOST_CPU_RATIO = 12
_OLDEST_DAY = np.datetime64("1890-01-01")
_NOISE = 0.05
_GAUGES_AT_ONCE = 80


def real_gauges(data: Path, count: int) -> pd.DataFrame:
    """In the conterminous states, in the order of their ids. Those of GAGES-II are taken first."""
    gauges = pd.read_parquet(data / "places/gauges.parquet")
    gauges = gauges[
        gauges["latitude"].between(24, 50)
        & gauges["longitude"].between(-125, -66)
        & (gauges["drainage_area_km2"] > 0)
    ]
    ranked = gauges.sample(frac=1, random_state=0).sort_values("gagesii_class", key=pd.isna, kind="stable")
    columns = ["station_id", "name", "latitude", "longitude", "drainage_area_km2"]
    return ranked.head(count).sort_values("station_id")[columns]


def write_recycled(data: Path, gauges: pd.DataFrame, region: Path) -> Path:
    donors = pd.read_csv(data / "streamflow/gauges.csv", dtype={"station_id": str})
    records = dict(list(pd.read_parquet(data / "streamflow/daily_flow.parquet").groupby("station_id")))
    donors = donors[donors["station_id"].isin(records)]
    places = (unit_vectors(each["longitude"], each["latitude"]) for each in (donors, gauges))
    donors = donors.iloc[nearest(*places, 1)[1][:, 0]]
    ratios = gauges["drainage_area_km2"].to_numpy() / (donors["drainage_area_sqmi"].to_numpy() * KM2_PER_MI2)
    random = np.random.default_rng(0)

    def recycled(row: int) -> pa.Table:
        record = records[donors["station_id"].iloc[row]]
        days, flows = (
            pa.array(record["date"]).to_numpy(zero_copy_only=False),
            record["discharge_cfs"].to_numpy(),
        )
        if row == 0:
            days = np.arange(_OLDEST_DAY, days[-1] + 1)
            flows = np.resize(flows[::-1], len(days))[::-1]
        flows = significant(flows * ratios[row] * random.lognormal(0, _NOISE, len(flows)), 3)
        station = pa.repeat(gauges["station_id"].iloc[row], len(days))
        return pa.table({"station_id": station, "date": days, "discharge_cfs": flows})

    with pq.ParquetWriter(flows_file := region.with_suffix(".parquet"), recycled(0).schema) as writer:
        for start in range(0, len(gauges), _GAUGES_AT_ONCE):
            rows = range(start, min(start + _GAUGES_AT_ONCE, len(gauges)))
            writer.write_table(pa.concat_tables(map(recycled, rows)))
    gauges.to_csv(gauges_file := region.with_suffix(".csv"), index=False)
    # The noise makes suspects of many dry streams, which would leave the model a quarter smaller.
    region.write_text("keep_suspects = true\n" + write_region(region, flows_file, gauges_file).read_text())
    return region


def disk_use(workspace: Path) -> str:
    return ", ".join(
        f"{part} {sum(path.lstat().st_size for path in (workspace / part).rglob('*')) / 1e6:,.0f} MB"
        for part in ("clean", "regions", "published")
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--gauges", type=int, default=9000, help="in the larger region")
    parser.add_argument("--keep", type=Path, help="a new folder to work in and keep")
    arguments = parser.parse_args()
    gauges, present = real_gauges(arguments.data, arguments.gauges), Version()
    present.compile()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := (arguments.keep or Path(scratch, "country")).absolute()).mkdir()
        small = write_recycled(arguments.data, few := gauges[::_SCALE], folder / "small.toml")
        large = write_recycled(arguments.data, gauges, folder / "large.toml")
        (on_dask := folder / "dask.toml").write_text(small.read_text())
        with prefect_server(folder) as api:
            tenth = present.update(f"{len(few):,} gauges", small, api.url)
            whole = present.update(f"{len(gauges):,} gauges", large, api.url)
            print(f"Disk: {disk_use(large.with_suffix(''))}")
            with dask_cluster(folder) as (address, _):
                what = f"{len(few):,} gauges on Dask, less the cluster's own use"
                present.update(what, on_dask, api.url, "--dask-scheduler", address)
        return report(
            [
                Check(f"Peak memory of {len(gauges):,} gauges, GB", whole.peak_gb, _MOST_GB),
                Check(
                    f"Their CPU time over that of {len(few):,}",
                    whole.cpu_seconds / tenth.cpu_seconds,
                    _MOST_CPU_RATIO,
                ),
                unequal_tables("Tables that differ on Dask", small, on_dask),
            ]
        )


if __name__ == "__main__":
    sys.exit(main())
