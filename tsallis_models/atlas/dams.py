"""A user's inventory of dams, placed on the river network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import SITES_AT_ONCE, Surroundings, match_basins
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network, vectors
from tsallis_models.atlas.river_names import NamedMarks, Spots, surely_on
from tsallis_models.atlas.stream_names import stream_name
from tsallis_models.errors import InputError

AREA = "drainage_area_km2"
_REQUIRED = ("name", "latitude", "longitude", "storage_m3")
# Farm ponds share round figures by chance, so only structures this large are taken for one reservoir.
_MIN_SHARED_M3 = 1e6
# No reservoir of one figure spreads further than this many times the square root of its volume in hm3, in km.
_SHORE_KM = 1.0
# A dam of unknown area is not on a stream whose whole basin it could flood this deep.
MAX_DEPTH_M = 3.0
_MAX_REMOTENESS = 2.5


@dataclass(frozen=True, eq=False)
class Dams:
    """One row a reservoir, in the order of the network's rows."""

    table: pd.DataFrame
    """The inventory's columns, as for ``place_dams``;
    ``row``, of the segment that it is on or drains to; and ``on_network``, if their areas agree."""

    def column(self, name: str) -> np.ndarray:
        return self.table[name].to_numpy()

    @cached_property
    def first(self) -> Rows:
        """The dams of network rows i to j, exclusive, are ``first[i]`` to ``first[j]``."""
        return np.searchsorted(self.column("row"), np.arange(len(network().segment) + 1))

    @cached_property
    def running_storage(self) -> Floats:
        return np.append(0, self.column("storage_m3").cumsum())

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(vectors(self.column("latitude"), self.column("longitude")))

    def names_at(self, spots: Spots) -> np.ndarray:
        """Dams' rivers are free text and their areas often wrong, so a name needs a dam on either side."""
        return self._marks.names_at(spots, one_will_do=False)

    @cached_property
    def _marks(self) -> NamedMarks:
        placed = self.table[self.table["on_network"]]
        names = np.array([stream_name(text) for text in placed["river"]], dtype=object)
        rows, area = placed["row"].to_numpy(), placed[AREA].to_numpy()
        position = self.tree.data[placed.index]
        sure = surely_on(rows, area, position)
        return NamedMarks.of(Spots(np.where(sure, rows, -1), area, position), names)


def place_dams(inventory: pd.DataFrame) -> Dams:
    """``inventory`` has ``name``, ``latitude``, ``longitude`` and ``storage_m3``, and may have ``river``,
    ``state``, ``drainage_area_km2`` and ``year_completed``. Dams with no storage, or off the atlas, go.

    A dam is matched to a segment as a site is. Failing that, it belongs to the land on which it stands.
    """
    if missing := [name for name in _REQUIRED if name not in inventory]:
        raise InputError(f"the inventory of dams lacks the columns {', '.join(missing)}")
    numbers = inventory.reindex(columns=[*_REQUIRED[1:], AREA, "year_completed"]).astype(float)
    texts = inventory.reindex(columns=["name", "river", "state"]).astype(object).fillna("").astype(str)
    dams = pd.concat([texts, numbers], axis=1).assign(**{AREA: numbers[AREA].where(numbers[AREA] > 0)})
    usable = np.isfinite(numbers[list(_REQUIRED[1:])]).all(axis=1) & (numbers["storage_m3"] > 0)
    dams = _one_for_each_reservoir(dams[usable.to_numpy()].reset_index(drop=True))
    latitude, longitude, area = dams[["latitude", "longitude", AREA]].to_numpy().T
    rows, sized = np.full(len(dams), -1), ~np.isnan(area)
    unknown = np.full(sized.sum(), np.nan)
    rows[sized] = match_basins(latitude[sized], longitude[sized], area[sized], unknown).row
    on_network, rest = rows >= 0, np.flatnonzero(rows < 0)
    for start in range(0, len(rest), SITES_AT_ONCE):
        some = rest[start : start + SITES_AT_ONCE]
        rows[some] = _home(vectors(latitude[some], longitude[some]), dams["storage_m3"].to_numpy()[some])
    dams = dams.assign(row=rows, on_network=on_network)
    return Dams(dams[rows >= 0].sort_values("row", kind="stable", ignore_index=True))


def _one_for_each_reservoir(dams: pd.DataFrame) -> pd.DataFrame:
    """Dikes and locks with ids of their own repeat their reservoir's storage. That with most area stays."""
    dams = dams.sort_values(AREA, ascending=False, kind="stable", ignore_index=True)
    large = dams.loc[dams["storage_m3"] >= _MIN_SHARED_M3, ["latitude", "longitude", "storage_m3"]]
    pairs = large.reset_index().merge(large.reset_index(), on="storage_m3")
    ends = [vectors(pairs[f"latitude_{end}"], pairs[f"longitude_{end}"]) for end in "xy"]
    km = EARTH_RADIUS_KM * np.linalg.norm(ends[0] - ends[1], axis=1)
    pairs = pairs[km < _SHORE_KM * np.sqrt(pairs["storage_m3"] / 1e6)]
    links = coo_array((np.ones(len(pairs)), (pairs["index_x"], pairs["index_y"])), shape=(len(dams),) * 2)
    return dams[~pd.Index(connected_components(links, directed=False)[1]).duplicated()]


def _home(position: Floats, storage: Floats) -> Rows:
    near = Surroundings.of(position)
    remoteness = near.remoteness
    could_hold = storage[:, None] < MAX_DEPTH_M * 1e6 * network().basin_area[near.rows]
    best = (remoteness - _MAX_REMOTENESS * (could_hold & (remoteness < _MAX_REMOTENESS))).argmin(axis=1)
    return np.where(near.covered, near.rows[np.arange(len(position)), best], -1)
