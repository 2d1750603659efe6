"""What is known of a site without measuring its flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.basins import CENTROID, SEGMENT, unknown_segments
from tsallis_models.atlas.matching import Basins, match_basins
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import unit_vectors

AREA = "drainage_area_km2"
PRECIP = "precip_mm_yr"
REQUIRED = ("latitude", "longitude", AREA)
# With these a user says where a basin is, in place of the atlas's search.
PLACEMENT = (SEGMENT, *CENTROID)

# The Amazon drains 7 million km2, and the wettest places get 12,000 mm. Far beyond lies a wrong unit.
_LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), AREA: (1e-6, 1e8), PRECIP: (1e-3, 1e5)}
_LIMITS |= {CENTROID[0]: _LIMITS["latitude"], CENTROID[1]: _LIMITS["longitude"]}
_ATTRIBUTE_LIMITS = (-1e100, 1e100)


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
        return type(self)(*place, self.area[rows], self.precip[rows], self.attributes[rows], basins)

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


def faults_of(table: Mapping[str, Floats] | pd.DataFrame) -> dict[int, str]:
    """Row position > why the site cannot be used, for the result of ``numeric_columns``."""
    faults: dict[int, str] = {}
    for name in table:
        values, (low, high) = np.asarray(table[name]), _LIMITS.get(name, _ATTRIBUTE_LIMITS)
        unknown = np.isnan(values) & (name in REQUIRED)
        for row in np.flatnonzero(unknown | (values < low) | (values > high)).tolist():
            faults.setdefault(
                row, f"{name} is missing" if unknown[row] else f"{name} cannot be {values[row]:g}"
            )
    if SEGMENT in table:
        segment = np.asarray(table[SEGMENT])
        for row in np.flatnonzero(unknown_segments(segment)).tolist():
            faults.setdefault(row, f"{SEGMENT} {segment[row]:g} is not a segment that has a basin")
    return faults
