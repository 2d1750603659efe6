"""What is known of a site without measuring its flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import unit_vectors

AREA = "drainage_area_km2"
PRECIP = "precip_mm_yr"
REQUIRED = ("latitude", "longitude", AREA)

# The Amazon drains 7 million km2, and the wettest places get 12,000 mm. Far beyond lies a wrong unit.
_LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), AREA: (1e-6, 1e8), PRECIP: (1e-3, 1e5)}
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

    @classmethod
    def of(cls, frame: pd.DataFrame, attributes: Sequence[str]) -> Self:
        table = numeric_columns(frame, attributes)
        if faults := faults_of(table):
            row = min(faults)
            raise InputError(f"site {frame.index[row]!s}: {faults[row]}")
        further = np.reshape([table[name] for name in attributes], (len(attributes), len(frame))).T
        return cls(table["latitude"], table["longitude"], table[AREA], table[PRECIP], further)

    def __len__(self) -> int:
        return len(self.area)

    def __getitem__(self, rows: Any) -> Self:
        columns = (self.latitude, self.longitude, self.area, self.precip, self.attributes)
        return type(self)(*(column[rows] for column in columns))

    @cached_property
    def position(self) -> Floats:
        return unit_vectors(self.longitude, self.latitude)


def numeric_columns(frame: pd.DataFrame, attributes: Sequence[str]) -> dict[str, Floats]:
    """The columns that the model reads, as floats. Optional ones that are absent are NaN."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"sites must be a DataFrame with the columns {', '.join(REQUIRED)}")
    if absent := [name for name in REQUIRED if name not in frame]:
        raise InputError(f"sites has no column {', '.join(absent)}")
    return {
        name: _floats(frame[name], name) if name in frame else np.full(len(frame), np.nan)
        for name in (*REQUIRED, PRECIP, *attributes)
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
    return faults
