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
from tsallis_models.ungaged.low_flows import USUAL_DESIGN_FLOWS, low_flows_of
from tsallis_models.ungaged.nationwide import MONTHS

AREA = "drainage_area_km2"
PLACE = ["latitude", "longitude", AREA]
QUANTILE_COLUMNS = [f"q{percent:g}_m3s" for percent in TABULATED_PERCENTS]
MONTH_COLUMNS = [f"{month}_m3s" for month in MONTHS]
OTHER_LOW_FLOWS = ["1Q10", "7Q2", "30Q5", "harmonic_mean"]
DESIGN_COLUMNS = [f"score_{days}q{years:g}" for days in DESIGN_DAYS for years in DESIGN_YEARS]


@cache
def national_gauges(folder: Path) -> pd.DataFrame:
    """A row for each gauge in the atlas, with NaN for what is not known of it."""
    many, curves = (
        pd.read_parquet(folder / "national" / f"{name}.parquet").set_index("station_id")
        for name in ("means_and_low_points", "curves")
    )
    table = many.join(curves.drop(columns=[*PLACE, "mean_m3s"])).select_dtypes("number").astype(float)
    return table[basins_of(table).covered].join(_from_daily_records(folder)).sort_index()


def basins_of(gauges: pd.DataFrame) -> Basins:
    return match_basins(*gauges[PLACE].to_numpy().T, np.full(len(gauges), np.nan))


def _from_daily_records(folder: Path) -> pd.DataFrame:
    """OTHER_LOW_FLOWS and, at gauges that never run dry, the normal score of each nQT on their curves."""
    sites, flows = national(folder)
    rows = {}
    for station in sites.index[sites["benchmark"]]:
        record = FlowRecord.of(flows[station])
        rows[station] = low_flows_of(record, USUAL_DESIGN_FLOWS)
        curve = observed_discharge(record.ascending, TABULATED_PERCENTS / 100)
        lows = [yearly_lows(record, days)[1] for days in DESIGN_DAYS]
        if curve[-1] > 0 and len(lows[0]) >= MIN_YEARS:
            design = np.ravel([log_pearson_quantile(each, 1 / np.array(DESIGN_YEARS)) for each in lows])
            rows[station] |= dict(
                zip(DESIGN_COLUMNS, np.interp(design, curve[::-1], CURVE_SCORES[::-1]), strict=True)
            )
    return pd.DataFrame.from_dict(rows, orient="index")[[*OTHER_LOW_FLOWS, *DESIGN_COLUMNS]]
