"""A USGS rating file, read for comparison."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.core.station_ids import is_usgs_id, usgs_id
from tasks.core.units import M3S_PER_CFS, M_PER_FT
from tasks.readers.options import ReadOptions
from tasks.readers.table import read_table
from tsallis_models.errors import InputError

_POINTS_BETWEEN = 50


def read_official(path: Path, station_id: str) -> pd.DataFrame:
    """stage_m and discharge_m3s of a base or an expanded rating, in RDB."""
    table = read_table(path, ReadOptions())
    if not (table.find("indep") and table.find("dep")):
        raise InputError(f"{path}: is not a USGS rating in RDB, which has the columns INDEP and DEP.")
    stage, flow = (table.numbers(table.require(name)) for name in ("indep", "dep"))
    points = pd.Series(flow, stage)[np.isfinite(stage + flow)].sort_index()
    if len(points) < 2:
        raise InputError(f"{path}: a rating needs at least two rows of INDEP and DEP.")
    header = path.read_text(encoding="latin-1")
    if named := re.search(r'STATION .*NUMBER="([^"]+)', header):
        require_same_gauge(path, named[1].strip(), station_id)
    stage, flow = points.index.to_numpy(), points.to_numpy()
    # A base rating lists a few points, to be joined on logarithmic axes. An expanded one needs no joining.
    if 'EXPANSION="logarithmic"' in header and np.diff(stage).max() > 0.1:
        stage, flow = _expanded(
            stage, flow, _numbers("OFFSET", header) or [0], _numbers("BREAKPOINT", header)
        )
    return pd.DataFrame({"stage_m": stage * M_PER_FT, "discharge_m3s": flow * M3S_PER_CFS})


def require_same_gauge(path: Path, named: str, station_id: str) -> None:
    """Only site numbers are compared, since any other id may be just the name of a file."""
    if is_usgs_id(named) and is_usgs_id(station_id) and usgs_id(named) != usgs_id(station_id):
        raise InputError(f"{path}: is of {named}, but the gaugings are of {station_id}.")


def _numbers(key: str, header: str) -> list[float]:
    return [float(text) for text in re.findall(rf"\b{key}\d=(-?\d+\.?\d*(?:E[-+]?\d+)?)", header)]


def _expanded(
    stage: np.ndarray, flow: np.ndarray, offsets: list[float], breakpoints: list[float]
) -> tuple[np.ndarray, np.ndarray]:
    stages, flows = [], []
    for row in range(len(stage) - 1):
        offset = offsets[min(int(np.searchsorted(breakpoints, stage[row], "right")), len(offsets) - 1)]
        spaced = np.geomspace if stage[row] > offset and min(flow[row : row + 2]) > 0 else np.linspace
        stages.append(offset + spaced(stage[row] - offset, stage[row + 1] - offset, _POINTS_BETWEEN))
        flows.append(spaced(flow[row], flow[row + 1], _POINTS_BETWEEN))
    return np.concatenate(stages), np.concatenate(flows)
