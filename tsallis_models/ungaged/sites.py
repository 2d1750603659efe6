"""What is known of a site without measuring its flow: its place, its basin, and the gauges on its river."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.basins import CENTROID, SEGMENT, unknown_segments
from tsallis_models.atlas.matching import Basins, match_basins
from tsallis_models.atlas.network import Rows, network
from tsallis_models.errors import InputError
from tsallis_models.national.traits import AREA_SPREAD, PRECIP_SPREAD, TRAITS, traits_of
from tsallis_models.spatial.sphere import unit_vectors
from tsallis_models.ungaged.national_start import NationalStart

AREA = "drainage_area_km2"
PRECIP = "precip_mm_yr"
REQUIRED = ("latitude", "longitude", AREA)
# With these a user says where a basin is, in place of the atlas's search.
PLACEMENT = (SEGMENT, *CENTROID)

# The Amazon drains 7 million km2, and the wettest places get 12,000 mm. Far beyond lies a wrong unit.
_LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), AREA: (1e-6, 1e8), PRECIP: (1e-3, 1e5)}
_LIMITS |= {CENTROID[0]: _LIMITS["latitude"], CENTROID[1]: _LIMITS["longitude"]}
_ATTRIBUTE_LIMITS = (-1e100, 1e100)

REGULATED = "regulated"

_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Sites:
    latitude: Floats
    longitude: Floats
    area: Floats
    precip: Floats
    """NaN where unknown, as are attributes."""
    attributes: Floats
    """Sites x further attributes."""
    basins: Basins | None = None
    """None without the atlas."""
    national: NationalStart | None = None
    """None unless the model starts from the national one."""

    @classmethod
    def of(cls, frame: pd.DataFrame, attributes: Sequence[str], atlas: bool = False) -> Self:
        table = numeric_columns(frame, attributes, placed=atlas)
        if faults := faults_of(table):
            row = min(faults)
            raise InputError(f"site {frame.index[row]!s}: {faults[row]}")
        further = np.reshape([table[name] for name in attributes], (len(attributes), len(frame))).T
        basins = _basins(table, len(frame)) if atlas else None
        return cls(table["latitude"], table["longitude"], table[AREA], table[PRECIP], further, basins)

    def __len__(self) -> int:
        return len(self.area)

    def __getitem__(self, rows: Any) -> Self:
        basins = None if self.basins is None else self.basins[rows]
        place = self.latitude[rows], self.longitude[rows]
        national = None if self.national is None else self.national[rows]
        return type(self)(*place, self.area[rows], self.precip[rows], self.attributes[rows], basins, national)

    @cached_property
    def position(self) -> Floats:
        return unit_vectors(self.longitude, self.latitude)

    @property
    def centre(self) -> Floats:
        """The basin's centroid where it is known, and otherwise the site's position."""
        if self.basins is None:
            return self.position
        return np.where(np.isnan(self.basins.centroid), self.position, self.basins.centroid)

    @property
    def in_atlas(self) -> np.ndarray:
        return np.zeros(len(self), dtype=bool) if self.basins is None else self.basins.covered


def _basins(table: Mapping[str, Floats], count: int) -> Basins:
    segment, north, east = (table.get(name, np.full(count, np.nan)) for name in PLACEMENT)
    basins = match_basins(table["latitude"], table["longitude"], table[AREA], segment)
    given = np.isfinite(north + east)
    basins.centroid[given] = unit_vectors(east[given], north[given])
    return basins


def numeric_columns(
    frame: pd.DataFrame, attributes: Sequence[str], placed: bool = False
) -> dict[str, Floats]:
    """The columns that the model reads, as floats. Optional ones that are absent are NaN.

    ``placed`` adds those of PLACEMENT that the frame has.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"sites must be a DataFrame with the columns {', '.join(REQUIRED)}")
    if absent := [name for name in REQUIRED if name not in frame]:
        raise InputError(f"sites has no column {', '.join(absent)}")
    placement = [name for name in PLACEMENT if placed and name in frame]
    return {
        name: _floats(frame[name], name) if name in frame else np.full(len(frame), np.nan)
        for name in (*REQUIRED, PRECIP, *attributes, *placement)
    }


def _floats(column: pd.Series, name: str) -> Floats:
    try:
        return column.to_numpy(float, na_value=np.nan).reshape(len(column))
    except (TypeError, ValueError) as error:
        raise InputError(f"column {name} of sites must be one column of numbers: {error}") from None


def faults_of(
    table: Mapping[str, Floats] | pd.DataFrame, missing: Mapping[str, str] | None = None
) -> dict[int, str]:
    """Row position > why the site cannot be used, for the result of ``numeric_columns``.

    ``missing`` has other words for the columns in which NaN means more than that.
    """
    faults: dict[int, str] = {}
    for name in table:
        values, (low, high) = np.asarray(table[name]), _LIMITS.get(name, _ATTRIBUTE_LIMITS)
        unknown = np.isnan(values) & (name in REQUIRED)
        absent = f"{name} is {(missing or {}).get(name, 'missing')}"
        for row in np.flatnonzero(unknown | (values < low) | (values > high)).tolist():
            faults.setdefault(row, absent if unknown[row] else f"{name} cannot be {values[row]:g}")
    if SEGMENT in table:
        segment = np.asarray(table[SEGMENT])
        for row in np.flatnonzero(unknown_segments(segment)).tolist():
            faults.setdefault(row, f"{SEGMENT} {segment[row]:g} is not a segment that has a basin")
    return faults


@dataclass(frozen=True)
class Predictors:
    """What is used besides place and area."""

    precip: bool = False
    attributes: bool = False
    atlas: bool = False

    @property
    def name(self) -> str:
        used = {"area": True, "precip": self.precip, "atlas": self.atlas, "attributes": self.attributes}
        return "+".join(name for name, is_used in used.items() if is_used)

    @property
    def is_learned(self) -> bool:
        """Whether the gauges choose the covariance. With the atlas alone, a fixed one predicts as well."""
        return self.attributes or not self.atlas

    def of(self, sites: Sites) -> Floats:
        columns = [np.log(sites.area), *[np.log(sites.precip)] * self.precip]
        if self.atlas:
            columns.append(traits_of(sites.basins))
        return np.column_stack([*columns, *[sites.attributes] * self.attributes])

    def spreads(self, at_gauges: Floats) -> Floats:
        """The unit of each column of ``of``. The user's attributes take theirs from the gauges."""
        spreads = np.where(np.ptp(at_gauges, axis=0) > 0, at_gauges.std(axis=0), np.inf)
        national = [AREA_SPREAD, *[PRECIP_SPREAD] * self.precip, *[1.0] * (len(TRAITS) * self.atlas)]
        spreads[: len(national)] = national
        return spreads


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
