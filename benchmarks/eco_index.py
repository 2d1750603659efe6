"""How often the eco-index finds a change at near-natural gauges, as they are and with water taken out.

python -m benchmarks.eco_index DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tsallis_models import InputError
from tsallis_models.ecology import assess_alteration

IMPACT_YEAR = 1998
SHARES_LEFT = (1.0, 0.75, 0.5)
VARIANTS = {"default": {}, "single years shuffled": {"block_years": 1}, "published": {"method": "published"}}


def detections(flow: pd.Series) -> dict[tuple[str, float], bool]:
    after = flow.index >= f"{IMPACT_YEAR - 1}-10-01"
    return {
        (variant, share): assess_alteration(
            flow * np.where(after, share, 1), IMPACT_YEAR, permutations=99, **options
        ).p_value
        <= 0.05
        for variant, options in VARIANTS.items()
        for share in SHARES_LEFT
    }


def main(folder: Path) -> None:
    gauges = pd.read_csv(folder / "gauges.csv", dtype={"station_id": str}).query("benchmark")["station_id"]
    flows = pd.read_parquet(folder / "daily_flow.parquet", filters=[("station_id", "in", list(gauges[::2]))])
    rows = []
    for station, days in flows.groupby("station_id"):
        try:
            rows.append(detections(days.set_index(pd.DatetimeIndex(days["date"]))["discharge_cfs"]))
        except InputError as error:
            print(f"{station}: {error}")
    print(f"Share of {len(rows)} gauges with p <= 0.05, by the share of flow left from {IMPACT_YEAR} on")
    print(pd.Series(pd.DataFrame(rows).mean().to_dict()).unstack().round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "streamflow")
