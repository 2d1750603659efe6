"""Which gauges lie up- and downstream of a site."""

import numpy as np
import pandas as pd

from tsallis_models.atlas.matching import Basins
from tsallis_models.atlas.network import Rows, network
from tsallis_models.ungaged.sites import AREA, REQUIRED, Sites, faults_of, numeric_columns

REGULATED = "regulated"

_PAIRS_AT_ONCE = 2_000_000


def basin_ends(basins: Basins) -> Rows:
    """Network rows from a site's ``row`` up to this are its basin; none unless the basin was found."""
    found = basins.row >= 0
    return np.where(found, network().basin_end[basins.row], -1) if found.any() else basins.row


def known_stations(sites: pd.DataFrame) -> pd.DataFrame:
    """Position, area and REGULATED of every station that has them, whether or not a model learns from it."""
    table = pd.DataFrame(numeric_columns(sites, (), placed=True), index=sites.index.map(str))
    regulated = np.zeros(len(sites), dtype=bool)
    for name in {REGULATED, "regulation_class"} & set(sites.columns):
        words = sites[name].astype(str).str.strip().str.lower()
        regulated |= words.isin(["true", "1", "1.0", "yes", "regulated"]).to_numpy()
    faulty = table.index[list(faults_of(table))]
    kept = [name for name in table if name in REQUIRED or name == "atlas_segment"]
    return table[kept].assign(**{REGULATED: regulated.astype(float)}).drop(faulty).sort_index()


def gauges_on_river(sites: Sites, stations: pd.DataFrame) -> dict[str, np.ndarray]:
    """For each site, the ids of the next gauge upstream, downstream, and upstream and regulated; or None.

    Of several branches upstream, the gauge that drains most counts as next.
    """
    stations = stations.sort_values(AREA, ascending=False, kind="stable")
    gauges, regulated = Sites.of(stations, (), atlas=True), stations[REGULATED].to_numpy() > 0
    theirs, ours = gauges.basins, sites.basins
    assert theirs is not None and ours is not None
    their_end, our_end = basin_ends(theirs), basin_ends(ours)
    chosen = np.full((3, len(sites)), -1)
    step = max(_PAIRS_AT_ONCE // len(gauges), 1)
    for start in range(0, len(sites), step):
        rows = slice(start, start + step)
        row, below = ours.row[rows, None], ours.below[rows, None]
        upstream = (row <= theirs.below) & (theirs.below < our_end[rows, None])
        upstream &= (row != theirs.row) | (gauges.area <= sites.area[rows, None])
        downstream = (theirs.row <= below) & (below < their_end) & ~upstream
        chosen[0, rows], chosen[2, rows] = _first(upstream), _first(upstream & regulated)
        chosen[1, rows] = np.where(downstream.any(axis=1), len(gauges) - 1 - _first(downstream[:, ::-1]), -1)
    ids = np.array([*stations.index, None], dtype=object)[chosen]
    return dict(zip(("upstream_gauge", "downstream_gauge", "regulated_gauge"), ids, strict=True))


def _first(holds: np.ndarray) -> Rows:
    return np.where(holds.any(axis=1), holds.argmax(axis=1), -1)
