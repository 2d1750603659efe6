"""What a batch of predictions must say of the release's suspect gauges."""

from pathlib import Path

import pandas as pd

from tasks.core.formatting import counted
from tasks.core.schema import to_frame
from tasks.report.release_tables import SUSPECTS
from tasks.store.files import read_parquet
from tasks.subjects.ungaged.tables import DONOR_RANKS

_NAMED_IN_FULL = 10


def read_suspects(release: Path) -> pd.DataFrame:
    """Those that bear on predictions. An older release has none."""
    path = release / "tables" / f"{SUSPECTS.name}.parquet"
    rows = to_frame(read_parquet(path)) if path.exists() else SUSPECTS.from_rows([])
    return rows[(rows["section"] == "streamflow") | ((rows["section"] == "precipitation") & rows["grave"])]


def suspect_warnings(suspects: pd.DataFrame) -> list[str]:
    ranked = suspects.sort_values(["grave", "kept_out"], ascending=[False, True], kind="stable")
    out = set(suspects.loc[suspects["kept_out"], "station_id"])
    warnings = [
        f"Suspect {row.station_id}, {'kept out of' if row.station_id in out else 'not kept out of'} "
        f"the model: {row.message}"
        for row in ranked.head(_NAMED_IN_FULL).itertuples()
    ]
    if (further := len(ranked) - _NAMED_IN_FULL) > 0:
        warnings.append(f"The release's table suspects has {counted(further, 'more finding')}.")
    return warnings


def with_suspect_donors(predictions: pd.DataFrame, suspects: pd.DataFrame, gauges: pd.Index) -> pd.DataFrame:
    """Adds to the warnings of each site that draws on a suspect among the model's ``gauges``."""
    used = suspects[(suspects["section"] == "streamflow") & suspects["station_id"].isin(gauges)]
    donors = predictions[[f"gauge_{rank}" for rank in DONOR_RANKS]]
    warnings = predictions["warnings"].astype(object)
    for row in used.itertuples():
        # A grave suspect bends the whole region's trend, and so touches every site.
        touched = donors.isin([row.station_id]).any(axis=1) | row.grave
        text = f" It draws on the suspect gauge {row.station_id}. {row.message}"
        warnings[touched] = [f"{so_far}{text}".lstrip() for so_far in warnings[touched].fillna("")]
    return predictions.assign(warnings=warnings)
