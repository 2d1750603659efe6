"""The gauges that the national model is trained and scored on, from the reference records."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import national
from tsallis_models.atlas.matching import Basins, match_basins
from tsallis_models.duration.log_pearson import log_pearson_quantile
from tsallis_models.duration.low_flows import MIN_YEARS, yearly_lows
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.national.prior import CURVE_SCORES, DESIGN_DAYS, DESIGN_YEARS

AREA = "drainage_area_km2"
PLACE = ["latitude", "longitude", AREA]
QUANTILE_COLUMNS = [f"q{percent:g}_m3s" for percent in TABULATED_PERCENTS]
MONTH_COLUMNS = [f"{month}_m3s" for month in "jan feb mar apr may jun jul aug sep oct nov dec".split()]  # noqa: SIM905
DESIGN_COLUMNS = [f"score_{days}q{years:g}" for days in DESIGN_DAYS for years in DESIGN_YEARS]


@cache
def national_gauges(folder: Path) -> pd.DataFrame:
    """A row for each gauge in the atlas, with NaN for what is not known of it."""
    many, curves = (
        pd.read_parquet(folder / "national" / f"{name}.parquet").set_index("station_id")
        for name in ("means_and_low_points", "curves")
    )
    table = many.join(curves.drop(columns=[*PLACE, "mean_m3s"])).select_dtypes("number").astype(float)
    return table[basins_of(table).covered].join(_design_scores(folder)).sort_index()


def basins_of(gauges: pd.DataFrame) -> Basins:
    return match_basins(*gauges[PLACE].to_numpy().T, np.full(len(gauges), np.nan))


def _design_scores(folder: Path) -> pd.DataFrame:
    """The normal score at which each nQT lies on its own gauge's curve, at gauges that never run dry."""
    sites, flows = national(folder)
    rows = {}
    for station in sites.index[sites["benchmark"]]:
        record = FlowRecord.of(flows[station])
        curve = observed_discharge(record.ascending, TABULATED_PERCENTS / 100)
        lows = [yearly_lows(record, days)[1] for days in DESIGN_DAYS]
        if curve[-1] > 0 and len(lows[0]) >= MIN_YEARS:
            design = np.ravel([log_pearson_quantile(each, 1 / np.array(DESIGN_YEARS)) for each in lows])
            rows[station] = np.interp(np.log(design), np.log(curve[::-1]), CURVE_SCORES[::-1])
    return pd.DataFrame.from_dict(rows, orient="index", columns=DESIGN_COLUMNS)
