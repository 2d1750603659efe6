"""Flow records for the duration benchmarks, and how they report."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS

SAMPLE = Path(__file__).parent.parent / "flows" / "sample"

Flows = dict[str, pd.Series]


def national(folder: Path) -> tuple[pd.DataFrame, Flows]:
    return _read(folder / "streamflow" / "gauges.csv", folder / "streamflow" / "daily_flow.parquet")


def lake_erie(folder: Path) -> Flows:
    flows = _flows(folder / "streamflow" / "lake_erie_daily_flow.parquet")
    return {name: series.dropna() for name, series in flows.items()}


def virginia() -> tuple[pd.DataFrame, Flows]:
    """The gauges with a whole record of 2017."""
    sites, flows = _read(SAMPLE / "virginia_gauges.csv", SAMPLE / "virginia_daily_flow.parquet")
    return sites, {name: year for name, series in flows.items() if len(year := series.loc["2017"]) >= 330}


def report(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def verdict(targets: Mapping[str, bool]) -> int:
    """Print each target's outcome; the exit code is 1 if any was missed."""
    print()
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    return int(not all(targets.values()))


def _read(gauges: Path, daily: Path) -> tuple[pd.DataFrame, Flows]:
    sites = pd.read_csv(gauges, dtype={"station_id": str}, index_col="station_id")
    sites["drainage_area_km2"] = sites["drainage_area_sqmi"] * KM2_PER_MI2
    return sites, _flows(daily)


def _flows(daily: Path) -> Flows:
    rows = pq.read_table(daily).to_pandas(date_as_object=False).set_index("date")
    return {name: cfs * M3S_PER_CFS for name, cfs in rows.groupby("station_id")["discharge_cfs"]}
