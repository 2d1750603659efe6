"""What a release keeps for ungaged sites: the model, its skill, its gauges' daily flows and rain stations.

The flows are kept so that later pulls cannot change a release's predictions.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.errors import StoreError, Withheld
from tasks.store.files import decode_parquet, encode_parquet
from tasks.store.releases import Release
from tasks.subjects.ungaged.tables import PRECIP
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.spatial import fit_surface
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged.model import RegionalModel

MODEL_NAME = "ungaged"
DONOR_FILE = "models/ungaged_donors.parquet"

CODES = Catalogue("Stored models for ungaged sites")
_CAUTION = CODES.add(
    "region_caution", "warning", "A warning about the model, from a release that kept no codes.", "{text}"
)

_COLUMNS_AT_ONCE = 200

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
class Donors:
    """What a release has besides curves, if it kept its gauges' daily flows."""

    daily_skill: list[dict[str, Any]]
    """The rows of ``ungaged_daily_validation``."""
    low_flow_skill: list[dict[str, Any]]
    """The rows of ``ungaged_low_flow_validation``."""
    sha256: str
    """Of DONOR_FILE."""

    @classmethod
    def of(cls, daily: pd.DataFrame, low: pd.DataFrame, file: bytes) -> Self:
        return cls(daily.to_dict("records"), low.to_dict("records"), hashlib.sha256(file).hexdigest())


@dataclass(frozen=True)
class UngagedModel:
    region: RegionalModel
    rain: RainField
    period: str
    skill: list[dict[str, Any]]
    """The rows of ``ungaged_validation``."""
    findings: Sequence[Finding]
    """What holds for every prediction, such as the records being short."""
    donors: Donors | None = None
    """None in a release from before low flows and daily series were predicted."""

    def with_records(self, release: Release | Path, low_flows: Sequence[tuple[int, int]] = ()) -> Self:
        """With the gauges' daily flows and these further nQT, if the release has the flows."""
        if self.donors is None:
            return self
        release = Release.at(release)
        with decode_parquet(release.read_bytes(DONOR_FILE), release.folder / DONOR_FILE) as (file, _):
            date, *gauges = file.schema_arrow.names
            parts = (gauges[at : at + _COLUMNS_AT_ONCE] for at in range(0, len(gauges), _COLUMNS_AT_ONCE))
            columns = (each.to_numpy() for part in parts for each in file.read(part, use_threads=False))
            region = self.region.with_stored_flows(file.read([date])[0].to_numpy()[0], columns)
        for days, years in low_flows:
            region = region.with_low_flow(days, years)
        return replace(self, region=region)

    def to_dict(self) -> dict[str, Any]:
        stored = self.region.to_dict()
        if self.donors:
            stored["donors"] |= vars(self.donors)
        return {
            "period": self.period,
            "skill": self.skill,
            "cautions": [finding.message for finding in self.findings],
            "findings": [finding.to_dict() for finding in self.findings],
            **stored,
            "rain": {"reach_km": self.rain.reach_km, "stations": self.rain.stations.to_dict("list")},
        }

    @classmethod
    def read(cls, release: Release | Path) -> Self:
        release, name = Release.at(release), f"models/{MODEL_NAME}.json"
        if not release.has(name):
            raise Withheld(
                f"{release.folder}: this release has no model for ungaged sites. It needs a "
                "[streamflow] section with enough gauges of known area and position; its report says "
                "what was lacking."
            )
        stored = release.json(name)
        try:
            rain = RainField(
                pd.DataFrame(stored["rain"]["stations"], dtype=float), stored["rain"]["reach_km"]
            )
            donors = None
            if "donors" in stored:
                donors = Donors(*(stored["donors"][part.name] for part in fields(Donors)))
            if "findings" in stored:
                findings = [Finding.from_dict(each) for each in stored["findings"]]
            else:
                findings = [_CAUTION(text=text) for text in stored["cautions"]]
            return cls(
                RegionalModel.from_dict(stored), rain, stored["period"], stored["skill"], findings, donors
            )
        except (KeyError, TypeError, ValueError) as error:
            raise StoreError(
                f"{release.folder / name}: damaged ({error}). Run the region's update again."
            ) from None


def donor_file(region: RegionalModel) -> bytes:
    """A row for each day, and after the date a column of m3/s for each gauge."""
    records = region.daily_records
    # The days before and after each record are slices of one array, and so take no memory.
    blank = pa.nulls(len(records.dates), pa.float32())
    columns = [
        pa.chunked_array([blank[:start], pa.array(series.values, from_pandas=True), blank[end:]])
        for series, start, end in zip(records.series, records.starts, records.ends, strict=True)
    ]
    dates = pa.array(records.dates.to_numpy().astype("datetime64[D]"))
    names = ["date", *(f"{gauge}_m3s" for gauge in region.gauges.index)]
    return bytes(encode_parquet(pa.table([dates, *columns], names)))


def _position(places: pd.DataFrame) -> np.ndarray:
    return unit_vectors(places["longitude"], places["latitude"])
