"""The regionalise step: station results to regional models, tables and maps."""

from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from tasks.core.errors import Withheld
from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.regional import MapLayer, RegionalResult, RegionInput
from tasks.core.runner import Job, Runner
from tasks.core.schema import to_frame
from tasks.core.units import UnitSystem
from tasks.maps.tables import MAP_VALIDATION
from tasks.pipeline.dams import pulled_dams
from tasks.pipeline.outcomes import AnalysisOutcome, PullOutcome, RegionalOutcome
from tasks.pipeline.region import Region
from tasks.pipeline.region_records import RegionRecords
from tasks.pipeline.settings import steps_of
from tasks.pipeline.suspects import kept_out
from tasks.report.release_tables import SUSPECTS
from tasks.sources.files import find_files
from tasks.store.files import file_hash, fingerprint, remove_file, write_bytes, write_json, write_parquet
from tasks.store.listed import ListedFiles
from tasks.store.steps import Steps, code_hash, table_name
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding

Drawn = tuple[list[dict[str, Any]], str | None]
"""A layer's maps, or a note on why there is none."""


def regionalise(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    steps = steps_of(region, workspace)
    analysed = AnalysisOutcome.read(steps)
    inputs: list[Any] = [file_hash(path) for path in _input_files(region).values()]
    inputs.append(steps.require("pull").get("dams"))
    key = fingerprint(analysed.key, steps.settings["analyse"], inputs, code_hash())
    last = {} if force else steps.last("regionalise") or {}
    if last.get("key") == key and steps.files("regionalise", last).are_sound():
        log.info("Regional models and maps are unchanged")
        return
    earlier = _sound_drawings(last.get("drawings", {}), steps.files("regionalise", last))
    steps.begin("regionalise")

    results, drawings = _fit_and_draw(region, workspace, run, earlier)
    drawn = drawings.values()
    maps, map_notes = [each for maps, _ in drawn for each in maps], [note for _, note in drawn if note]
    tables = [table.name for result in results.values() for table, _ in result.tables]
    if skills := [published["skill"] for published in maps if published["skill"]]:
        columns = {name: [skill.get(name) for skill in skills] for name in MAP_VALIDATION.schema.names}
        write_parquet(steps.folder / table_name(MAP_VALIDATION.name), MAP_VALIDATION.to_arrow(columns))
        tables.append(MAP_VALIDATION.name)
    files = set(_map_files(maps))
    builds_on = {subject.name: subject.builds_on or subject.name for subject in region.subjects}
    reasons: dict[str, dict[str, Finding | str]] = {}
    for name, result in results.items():
        reasons.setdefault(builds_on[name], {}).update(result.left_out)
        files |= {*result.files, *map(_model_name, result.models)}
    for name in reasons.keys() & analysed.analyses.keys():
        analysis = analysed.analyses[name]
        suspects = kept_out(analysed.suspects, analysis.kind)
        reasons[name] |= {
            station: why for station, why in suspects.items() if station not in analysis.left_out
        }
    left_out = {
        name: {
            station: why if isinstance(why, str) else why.render(region.units)
            for station, why in each.items()
        }
        for name, each in reasons.items()
    }
    codes = {
        name: {station: why.code for station, why in each.items() if isinstance(why, Finding)}
        for name, each in reasons.items()
    }
    notes = [note for result in results.values() for note in result.notes] + map_notes
    outcome = RegionalOutcome(
        key, analysed.key, tables, maps, sorted(files), notes, left_out, codes, drawings
    )
    for path in [
        *steps.folder.glob("maps/*"),
        *steps.folder.glob("models/*"),
        *steps.folder.glob("extended/*"),
    ]:
        if path.relative_to(steps.folder).as_posix() not in files and path.is_file():
            remove_file(path)
    steps.finish("regionalise", outcome, [*outcome.files, *map(table_name, tables)])


def _input_files(region: Region) -> dict[str, Path]:
    files = {}
    for name in (name for each in region.subjects for name in each.input_files(region.options_of(each))):
        found = list(find_files(region.folder, (name,)).values())
        if len(found) > 1:
            raise InputError(f"{region.name}: {name} must name one file, but it matches {len(found)}")
        files[name] = found[0]
    return files


def _map_files(maps: Sequence[Mapping[str, Any]]) -> list[str]:
    return [f"maps/{name}" for published in maps for name in published["files"].values()]


def _model_name(name: str) -> str:
    return f"models/{name}.json"


def _sound_drawings(drawings: Mapping[str, Drawn], files: ListedFiles) -> dict[str, Drawn]:
    return {key: drawn for key, drawn in drawings.items() if files.are_sound(_map_files(drawn[0]))}


def _fit_and_draw(
    region: Region, workspace: Workspace, run: Runner, earlier: Mapping[str, Drawn]
) -> tuple[dict[str, RegionalResult], dict[str, Drawn]]:
    """A layer is not drawn again if it is as it was, as one of complete years is for most of the year."""
    folder, drawn = workspace.region(region.name) / "maps", dict(earlier)

    def keyed(layers: Sequence[MapLayer]) -> dict[str, MapLayer]:
        return {
            fingerprint(
                vars(layer) | {"points": layer.points.to_dict("split")}, region.units, code_hash()
            ): layer
            for layer in layers
        }

    def draw(title: str, layers: Mapping[str, MapLayer], *others: Job[Any]) -> list[Any]:
        """Returns the results of the other jobs, which run meanwhile."""
        due = {key: layer for key, layer in layers.items() if key not in drawn}
        if due:
            log.info("Drawing %s", counted(len(due), "map"))
        jobs = [
            *others,
            *(Job(each.title, partial(draw_map, each, folder, region.units)) for each in due.values()),
        ]
        # Workers that have drawn a map have loaded the fonts and outlines for the next.
        done = list(run(title, jobs, heavy=len(jobs) > 1 or bool(drawn.keys() - earlier.keys())))
        drawn.update(zip(due, done[len(others) :], strict=True))
        return done[: len(others)]

    log.info("Fitting regional models")
    early = keyed(_early_layers(region, workspace))
    fitting = Job(region.name, partial(fit_regional_models, region, workspace))
    (results,) = draw("Regional models and maps", early, fitting)
    late = keyed([layer for result in results.values() for layer in result.layers])
    draw("Map", late)
    return results, {key: drawn[key] for key in (*late, *early)}


def _early_layers(region: Region, workspace: Workspace) -> list[MapLayer]:
    given = _region_input(region, workspace)
    return [
        layer
        for subject in region.subjects
        if subject.map_layers
        for layer in subject.map_layers(given, region.options_of(subject))
    ]


@dataclass(frozen=True)
class _StationTables(Mapping[str, pd.DataFrame]):
    """The analyses' tables, each read when it is first wanted."""

    files: ListedFiles
    hidden: Mapping[str, Sequence[str]]
    """For each table, the stations whose rows are left out."""
    _read: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            hidden = self.hidden[name]
            frame = to_frame(self.files.table(table_name(name)))
            self._read[name] = frame[~frame["station_id"].isin(hidden)].reset_index(drop=True)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.hidden)

    def __len__(self) -> int:
        return len(self.hidden)


def _region_input(region: Region, workspace: Workspace) -> RegionInput:
    steps = steps_of(region, workspace)
    pulled = PullOutcome.read(steps)
    inventories = pulled.datasets
    records = RegionRecords.of(region, workspace, inventories)
    suspects = AnalysisOutcome.read(steps).suspects
    hidden = {kind: list(kept_out(suspects, kind)) for kind in inventories}
    # A grave suspect keeps only its id, so that a setting may still name it.
    stations = {
        kind: inventory.station_frame().drop(hidden[kind]).reindex(inventory.station_ids)
        for kind, inventory in inventories.items()
    }
    by_table = {table.name: hidden[each.reads[0]] for each in region.subjects for table in each.tables}
    tables = _StationTables(steps.files("analyse"), by_table)

    def read(kind: str, station_id: str, columns: Collection[str] | None = None) -> dict[str, pd.DataFrame]:
        if station_id in hidden[kind] or station_id not in inventories[kind].records:
            return {}
        return records.read(kind, station_id, inventories[kind].hashes(station_id), columns)

    return RegionInput(
        stations,
        tables,
        read,
        region.units,
        SUSPECTS.from_rows(suspects),
        datasets=region.datasets,
        files=_input_files(region),
        dams=pulled_dams(steps, pulled),
    )


def fit_regional_models(region: Region, workspace: Workspace) -> dict[str, RegionalResult]:
    """Run each subject's regional step, and store its tables, models and files."""
    steps, given, results = steps_of(region, workspace), _region_input(region, workspace), {}
    for subject in region.subjects:
        if subject.regionalise:
            result = subject.regionalise(given, region.options_of(subject))
            _store(result, steps)
            made = {table.name: frame for table, frame in result.tables}
            fitted = {**given.fitted, subject.name: result.fitted}
            given = replace(given, tables=ChainMap(made, given.tables), fitted=fitted)  # type: ignore[arg-type]
            # The contents are on disk now, and need not travel back from a worker.
            results[subject.name] = replace(
                result,
                models={name: {} for name in result.models},
                files=dict.fromkeys(result.files, b""),
                fitted=None,
            )
    return results


def _store(result: RegionalResult, steps: Steps) -> None:
    for table, frame in result.tables:
        write_parquet(steps.folder / table_name(table.name), table.to_arrow(frame))
    for name, model in result.models.items():
        write_json(steps.folder / _model_name(name), model)
    for name, content in result.files.items():
        write_bytes(steps.folder / name, content)


def draw_map(layer: MapLayer, folder: Path, units: UnitSystem) -> Drawn:
    from tasks.maps.publish import publish_map  # Slow to import, and unchanged runs draw nothing.

    try:
        return [asdict(published) for published in publish_map(layer, folder, units)], None
    except Withheld as reason:
        return [], f'The map "{layer.title}" was not drawn: {reason}'
