"""One station's records, from a file or straight from the agency, with no workspace and no Prefect."""

import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.station_ids import is_ghcn_id, is_usgs_id, plain_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.readers.part import listed
from tasks.records.contract import Kind
from tasks.records.provenance import is_modelled, provenance_findings
from tasks.records.read import read_records
from tasks.records.suspects.station import find_suspects
from tasks.records.tables import CHANNEL_MEASUREMENTS, DAILY_FLOW, DAILY_PRECIP, GAUGINGS, OFFICIAL_RATINGS
from tasks.sources.contract import Pulled
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

CODES = Catalogue("Gauges below dams")
_REGULATED = CODES.add(
    "regulated_upstream",
    "warning",
    "The record is that of a USGS gauge which GAGES-II shows to be regulated, by the rule for sites.",
    "The river is regulated: in 2009, {dams:count dam} upstream could hold {depth:.3 in mm} over the basin, "
    "or {days:.2 in days} of mean flow. The record may not be the river's natural flow.",
)

_TABLES = {
    "flow": (DAILY_FLOW,),
    "gaugings": (GAUGINGS, CHANNEL_MEASUREMENTS, OFFICIAL_RATINGS),
    "precipitation": (DAILY_PRECIP,),
}
_USGS_ID = "a USGS site number, such as 01646500"
_GHCN_ID = "a GHCN station id, such as USW00013722"
# Somebody is waiting at the terminal.
_PULL_OPTIONS = PullOptions(retries=3, max_wait_seconds=30)


@dataclass(frozen=True)
class StationRecord:
    station_id: str
    name: str | None
    records: Mapping[str, pd.DataFrame]
    """Clean records by table name; only tables in which the station has rows."""
    cleaning: Mapping[str, int] = field(default_factory=dict)
    """Rows dropped or flagged, by reason."""
    warnings: Sequence[str] = ()
    suspects: Sequence[Finding] = ()

    @property
    def is_modelled(self) -> bool:
        """Whether any day's flow is predicted, or estimated from other gauges."""
        return DAILY_FLOW.name in self.records and is_modelled(self.records[DAILY_FLOW.name])

    @property
    def findings(self) -> list[Finding]:
        """Of days that were not plainly observed, and of dams. Every command passes them on."""
        if (days := self.records.get(DAILY_FLOW.name)) is None:
            return []
        return [*provenance_findings(days), *_regulation(self.station_id)]


def _regulation(station_id: str) -> list[Finding]:
    if not is_usgs_id(station_id):
        return []
    from tsallis_models.atlas.gazetteer import REGULATED_MM, usgs_gauges  # Only USGS's gauges wait for it.

    gauge = usgs_gauges().reindex([usgs_id(station_id).removeprefix("USGS-")]).iloc[0]
    if not gauge["storage_mm"] >= REGULATED_MM:
        return []
    return [_REGULATED(dams=int(gauge["dams"]), days=gauge["storage_days"], depth=gauge["storage_mm"])]


def load_station(kind: Kind, file_or_station: str, options: ReadOptions) -> StationRecord:
    """An existing file is read. Otherwise only a well-formed station id leads to a request."""
    station = _load(kind, str(file_or_station), options)
    return replace(station, suspects=find_suspects(station.records))


def _load(kind: Kind, text: str, options: ReadOptions) -> StationRecord:
    is_id = is_ghcn_id(text) if kind == "precipitation" else is_usgs_id(text)
    if os.path.exists(text) and not (is_id and Path(text).is_dir()):  # noqa: PTH110 (never raises)
        return _from_file(kind, text, options)
    if re.search(r"[./\\]", text):
        raise InputError(f"{text}: no such file.")
    if not is_id:
        raise InputError(
            f"{text}: no such file, and not {_GHCN_ID if kind == 'precipitation' else _USGS_ID}."
        )
    with tempfile.TemporaryDirectory(prefix="tsallis-") as folder:
        return _from_agency(kind, text, Workspace(Path(folder)))


def _from_file(kind: Kind, path: str, options: ReadOptions) -> StationRecord:
    records = read_records(kind, path, options, one_station=True)
    with_rows = list(records.frame["station_id"].unique())
    stations = sorted({*with_rows, *records.failed})
    if len(stations) > 1:
        raise InputError(
            f"{path}: holds {len(stations):,} stations: {listed(stations)}. Choose one with --station."
        )
    if not with_rows:
        raise InputError(f"{path}: has no usable rows.")
    station = with_rows[0]
    return StationRecord(
        station,
        _name(records.stations, station),
        {records.table.name: records.frame},
        records.cleaning.get(station, {}),
        tuple(records.warnings),
    )


def _from_agency(kind: Kind, text: str, workspace: Workspace) -> StationRecord:
    station = plain_id(text) if kind == "precipitation" else usgs_id(text)
    pulled = _pull(kind, station, workspace)
    if station in pulled.failed:
        raise SourceError(f"{station}: {pulled.failed[station]}.")
    stores = [workspace.records(table, pulled.origin) for table in _TABLES[kind]]
    records = {s.table.name: s.read(station) for s in stores if (held := s.info(station)) and held.rows}
    info = stores[0].info(station)
    if info is None or not info.rows:
        absent = (
            f"{station}: {pulled.origin.upper()} has no {stores[0].table.title.lower()} for this station."
        )
        raise InputError(" ".join([absent, *pulled.notes]))
    return StationRecord(station, _name(pulled.stations, station), records, info.cleaning, pulled.notes)


def _pull(kind: Kind, station: str, workspace: Workspace) -> Pulled:
    # Imported here, so that reading a file does not pay for the HTTP clients.
    from tasks.sources.endpoints import Endpoints
    from tasks.sources.noaa.pull import pull_one_station
    from tasks.sources.usgs.pull import pull_gaugings, pull_streamflow

    endpoints = Endpoints.from_environment()
    if kind == "precipitation":
        return pull_one_station(station, workspace, endpoints, _PULL_OPTIONS)
    pull = pull_streamflow if kind == "flow" else pull_gaugings
    return pull(Selection(sites=(station,)), workspace, endpoints, _PULL_OPTIONS)


def _name(stations: pd.DataFrame | None, station: str) -> str | None:
    if stations is None:
        return None
    return next(iter(stations.loc[stations["station_id"] == station, "name"].dropna()), None)
