"""The model for ungaged sites as a release stores it, with the rain stations that estimate precipitation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tasks.core.errors import StoreError, Withheld
from tasks.store.files import read_json
from tasks.subjects.ungaged.donors import Donors
from tasks.subjects.ungaged.tables import LOW_FLOWS
from tsallis_models.spatial import fit_surface
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import RegionalDuration, RegionalFlows
from tsallis_models.ungaged.flows.records import DailyRecords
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
    donors: Donors | None = None
    """None in a release from before low flows and daily series were predicted."""
    records: DailyRecords | None = None
    """Read only for daily series, measurements and further low flows."""

    @cached_property
    def flows(self) -> RegionalFlows:
        """Without ``donors``, its low flows are NaN."""
        low_flows = self.donors.low_flows if self.donors else dict.fromkeys(LOW_FLOWS, np.nan)
        table = pd.DataFrame(low_flows, self.region.gauges.index, dtype=float)
        return RegionalFlows(self.region, table, self.records)

    def with_records(self, release: Path, low_flows: Sequence[tuple[int, int]] = ()) -> Self:
        """With the gauges' daily flows and these further nQT, if the release has the flows."""
        if self.donors is None:
            return self
        model = replace(self, records=self.donors.read_records(release))
        flows = model.flows
        for days, years in low_flows:
            flows = flows.with_low_flow(days, years)
        return replace(model, donors=replace(self.donors, low_flows=flows.gauge_low_flows.to_dict("list")))

    def to_dict(self) -> dict[str, Any]:
        rain = {"reach_km": self.rain.reach_km, "stations": self.rain.stations.to_dict("list")}
        about: dict[str, Any] = {"period": self.period, "skill": self.skill, "cautions": self.cautions}
        if self.donors:
            about["donors"] = vars(self.donors)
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
            donors = Donors(**stored["donors"]) if "donors" in stored else None
            return cls(region, rain, stored["period"], stored["skill"], stored["cautions"], donors)
        except (KeyError, TypeError, ValueError) as error:
            raise StoreError(f"{path}: damaged ({error}). Run the region's update again.") from None


def _position(places: pd.DataFrame) -> np.ndarray:
    return unit_vectors(places["longitude"], places["latitude"])
