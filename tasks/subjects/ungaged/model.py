"""The model for ungaged sites as a release stores it, with the rain stations that estimate precipitation."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tasks.core.errors import StoreError, Withheld
from tasks.store.files import read_json
from tsallis_models.spatial import fit_surface
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.sites import PRECIP

MODEL_NAME = "ungaged"

DESCRIPTIONS = {
    "default": "Kriging of runoff and of the curve's shape over near and similar basins",
    "nearest": "The nearest gauge, scaled by drainage area",
    "regression": "A regression of each quantile on area and the other predictors",
    "published": "Area power laws for the least, mean and greatest flow, then the m = 3 curve",
}


@dataclass(frozen=True)
class RainField:
    stations: pd.DataFrame
    """``longitude``, ``latitude`` and ``precip_mm_yr``; perhaps no rows."""
    reach_km: float

    def around(self, gauges: pd.DataFrame) -> Self:
        """Without stations too far off to inform a gauge or a site near one, as in another state."""
        if not self._reaches(gauges).any():
            return type(self)(self.stations.iloc[:0], self.reach_km)
        distance = nearest(_position(gauges), _position(self.stations), 1)[0][:, 0]
        return type(self)(self.stations[distance <= 3 * self.reach_km], self.reach_km)

    def fill(self, sites: pd.DataFrame) -> np.ndarray:
        """The sites' precipitation, estimated where it is unknown and a rain station is within reach."""
        precip = sites[PRECIP].to_numpy(dtype=float, copy=True)
        wanted = np.isnan(precip) & self._reaches(sites)
        if wanted.any():
            rain, at = self.stations, sites[wanted]
            surface = fit_surface(
                rain["longitude"], rain["latitude"], rain[PRECIP], transform="log", atlas=False
            )
            precip[wanted] = surface.predict(at["longitude"], at["latitude"])
        return precip

    def _reaches(self, sites: pd.DataFrame) -> np.ndarray:
        if self.stations.empty or sites.empty:
            return np.zeros(len(sites), dtype=bool)
        return nearest(_position(self.stations), _position(sites), 1)[0][:, 0] <= self.reach_km


@dataclass(frozen=True)
class UngagedModel:
    region: RegionalDuration
    rain: RainField
    period: str
    skill: list[dict[str, Any]]
    """The rows of ``ungaged_validation``."""
    cautions: list[str]
    """What holds for every prediction, such as the records being short."""

    def to_dict(self) -> dict[str, Any]:
        rain = {"reach_km": self.rain.reach_km, "stations": self.rain.stations.to_dict("list")}
        about = {"period": self.period, "skill": self.skill, "cautions": self.cautions}
        return {**about, "region": self.region.to_dict(), "rain": rain}

    @classmethod
    def read(cls, release: Path) -> Self:
        path = release / "models" / f"{MODEL_NAME}.json"
        try:
            stored = read_json(path)
        except FileNotFoundError:
            raise Withheld(
                f"{release}: this release has no model for ungaged sites. It needs a [streamflow] section "
                "with enough gauges of known area and position; its report says what was lacking."
            ) from None
        try:
            rain = RainField(
                pd.DataFrame(stored["rain"]["stations"], dtype=float), stored["rain"]["reach_km"]
            )
            region = RegionalDuration.from_dict(stored["region"])
            return cls(region, rain, stored["period"], stored["skill"], stored["cautions"])
        except (KeyError, TypeError, ValueError) as error:
            raise StoreError(f"{path}: damaged ({error}). Run the region's update again.") from None


def _position(places: pd.DataFrame) -> np.ndarray:
    return unit_vectors(places["longitude"], places["latitude"])
