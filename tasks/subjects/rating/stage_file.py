"""A logger's file of stages, as read."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tasks.core.formatting import counted
from tasks.readers.options import ReadOptions
from tasks.records.read import read_rows
from tasks.subjects.rating.official import require_same_gauge
from tsallis_models.rating.gaugings import says_ice


@dataclass(frozen=True)
class StageFile:
    path: Path
    readings: pd.DataFrame
    """stage_m; time, in UTC; and local, the time on the logger's clock. Either time may be NaT."""
    warnings: list[str]

    @property
    def record(self) -> pd.Series | None:
        """The dated stages, if there are any."""
        dated = self.readings.dropna()
        return dated.set_index("time")["stage_m"] if len(dated) else None


def read_stages(path: Path, options: ReadOptions, station_id: str) -> StageFile:
    rows, source = read_rows("stages", path, options.of("stages"))
    if "station_id" in rows:
        require_same_gauge(path, rows["station_id"].iloc[0], station_id)
    stage = rows["stage_m"].where(rows["problem"].isna())
    if stage.isna().all():
        column = source.understood.columns["stage"].column
        raise source.refusal(f"has no stages: every value of {column!r} is missing.")
    if (iced := says_ice(rows["remarks"].str.strip()) & stage.notna()).any():
        source.warn(f"left out {counted(int(iced.sum()), 'stage')} under ice, where no rating holds.")
    return StageFile(
        path, rows[["stage_m", "time", "local"]].assign(stage_m=stage.mask(iced)), source.warnings
    )
