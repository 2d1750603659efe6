"""Whether a workspace can be used, and how much a region would pull."""

import math
import shutil
import tempfile
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from filelock import FileLock

from tasks.core.formatting import counted
from tasks.pipeline.region import Region
from tasks.pipeline.upload import destination_of
from tasks.sources.doctor import noaa, usgs
from tasks.sources.doctor.findings import Diagnosis, Verdict, examine
from tasks.sources.doctor.trial import Trial
from tasks.sources.files import find_files
from tasks.sources.selection import Selection
from tasks.store.files import write_json
from tasks.store.status import workspace_status
from tasks.store.upload.destination import Folder
from tasks.store.upload.transfer import check_destination
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

_LITTLE_ROOM_GB = 1
_NOAA_LISTS = 2


def check_workspace(workspace: Workspace) -> Iterator[Diagnosis]:
    elsewhere = "Mend the folder's permissions, or give another --workspace."
    yield examine("Workspace", "writing", partial(_writing, workspace.root), elsewhere)
    yield examine("Workspace", "stored files", partial(_stored_files, workspace), elsewhere)


def _writing(root: Path) -> Verdict:
    """Tried in the nearest folder that exists, so that nothing is left behind."""
    root = root.absolute()
    nearest = next(path for path in (root, *root.parents) if path.exists() or path.is_symlink())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder")
    with tempfile.TemporaryDirectory(prefix=".doctor-", dir=nearest) as name, FileLock(Path(name, "lock")):
        write_json(Path(name, "file"), {})
    free_gb = shutil.disk_usage(nearest).free / 1e9
    answer = f"{root} {'takes files and locks' if nearest == root else 'can be made'}"
    answer += f"; {free_gb:,.1f} GB free"
    if free_gb < _LITTLE_ROOM_GB:
        return Verdict("warning", answer, "Make room before pulling a region.")
    return Verdict("ok", answer)


def _stored_files(workspace: Workspace) -> Verdict:
    try:
        status = workspace_status(workspace)
    except InputError:
        return Verdict("ok", "nothing is stored yet")
    if problems := status["problems"]:
        answer = f"{counted(len(problems), 'file')} cannot be read. {problems[0]}"
        return Verdict("failed", answer, "tsallis status lists them. A run fetches damaged records again.")
    return Verdict(
        "ok", f"{counted(len(status['records']), 'record')}, {counted(len(status['regions']), 'region')}"
    )


def check_region(region: Region, trial: Trial, failing: Collection[str]) -> Iterator[Diagnosis]:
    """The services in ``failing`` are not searched."""
    survey = _Survey(region, trial, failing)
    for name in region.datasets:
        yield examine("Region", name, partial(survey.dataset, name), f"Check [{name}] in the region file.")
    if survey.usgs_requests and survey.is_complete:
        yield examine("Region", "USGS requests", survey.budget)
    if region.upload:
        yield examine("Region", "upload", partial(_destination, region), "Check [upload] in the region file.")


def _destination(region: Region) -> Verdict:
    destination = destination_of(region)
    files = counted(len(check_destination(destination)), "file")
    if isinstance(destination, Folder):
        return _writing(destination.root)
    return Verdict("ok", f"{destination} can be listed, and holds {files}; writing was not tried")


class _Survey:
    def __init__(self, region: Region, trial: Trial, failing: Collection[str]) -> None:
        self._region, self._trial, self._failing = region, trial, failing
        self._flow_gauges: pd.DataFrame | None = None
        self._uncounted = {"streamflow", "gaugings"} & set(region.datasets)
        self.usgs_requests = 0

    @property
    def is_complete(self) -> bool:
        return not self._uncounted

    def dataset(self, name: str) -> Verdict:
        dataset = self._region.datasets[name]
        find_files(self._region.folder, (dataset.stations,) if dataset.stations else ())
        if dataset.files:
            files = find_files(self._region.folder, dataset.files)
            self._uncounted.discard(name)
            return Verdict("ok", f"{counted(len(files), 'local file')}, and no requests")
        service, selection = "NOAA" if name == "precipitation" else "USGS", dataset.part(Selection)
        if service in self._failing:
            return Verdict("skipped", f"not counted, as a check of {service} failed")
        if service == "NOAA":
            stations = self._rain_stations(selection)
            requests = stations + _NOAA_LISTS
        elif (gauges := self._gauges(name, selection)) is None:
            return Verdict("skipped", "follows the [streamflow] stations, which were not counted")
        else:
            stations, is_flow = len(gauges), name == "streamflow"
            requests = usgs.flow_requests(gauges, selection) if is_flow else usgs.gauging_requests(gauges)
            self.usgs_requests += requests
            self._uncounted.discard(name)
        cost = counted(requests, f"{service} request")
        return Verdict("ok", f"{counted(stations, 'station')}; a first pull takes about {cost}")

    def budget(self) -> Verdict:
        per_hour = self._region.pull.requests_per_hour
        answer = f"about {self.usgs_requests:,} for a first pull, with {per_hour:,} allowed an hour"
        if self.usgs_requests <= per_hour:
            return Verdict("ok", answer)
        hours = math.ceil(self.usgs_requests / per_hour)
        advice = f"Run it {hours} or more times, an hour apart, or set [pull] max_wait_seconds = 3700."
        return Verdict("warning", answer, advice)

    def _gauges(self, name: str, selection: Selection) -> pd.DataFrame | None:
        if name == "streamflow":
            self._flow_gauges = usgs.search(self._trial, selection, self._region.pull, daily=True)
        elif not selection.is_empty:
            return usgs.search(self._trial, selection, self._region.pull, daily=False)
        return self._flow_gauges

    def _rain_stations(self, selection: Selection) -> int:
        if selection.huc:
            raise InputError("NOAA's stations carry no HUC: choose them by state, bbox or sites")
        return noaa.count_stations(self._trial, selection, self._region.pull_in_effect)
