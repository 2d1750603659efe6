"""What is known of a site without measuring its flow."""

from collections.abc import Sequence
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
        columns = (table[name].to_numpy() for name in (*REQUIRED, PRECIP))
        latitude, longitude, area, precip = columns
        return cls(latitude, longitude, area, precip, table[list(attributes)].to_numpy(dtype=float))

    def __len__(self) -> int:
        return len(self.area)

    def __getitem__(self, rows: Any) -> Self:
        columns = (self.latitude, self.longitude, self.area, self.precip, self.attributes)
        return type(self)(*(column[rows] for column in columns))

    @cached_property
    def position(self) -> Floats:
        return unit_vectors(self.longitude, self.latitude)


def numeric_columns(frame: pd.DataFrame, attributes: Sequence[str]) -> pd.DataFrame:
    """The columns that the model reads, as floats. Optional ones that are absent are NaN."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"sites must be a DataFrame with the columns {', '.join(REQUIRED)}")
    if absent := [name for name in REQUIRED if name not in frame]:
        raise InputError(f"sites has no column {', '.join(absent)}")
    columns = {}
    for name in (*REQUIRED, PRECIP, *attributes):
        try:
            values = pd.to_numeric(frame[name]).to_numpy(float, na_value=np.nan) if name in frame else np.nan
        except (TypeError, ValueError) as error:
            raise InputError(f"column {name} of sites must be numbers: {error}") from None
        columns[name] = values
    return pd.DataFrame(columns, index=frame.index)


def faults_of(table: pd.DataFrame) -> dict[int, str]:
    """Row position > why the site cannot be used, for the result of ``numeric_columns``."""
    faults: dict[int, str] = {}
    for name in table:
        values, (low, high) = table[name].to_numpy(), _LIMITS.get(name, _ATTRIBUTE_LIMITS)
        unknown = np.isnan(values) & (name in REQUIRED)
        for row in np.flatnonzero(unknown | (values < low) | (values > high)).tolist():
            faults.setdefault(
                row, f"{name} is missing" if unknown[row] else f"{name} cannot be {values[row]:g}"
            )
    return faults
