"""The regionalise step: station results to regional models, tables and maps."""

import shutil
from collections.abc import Sequence
from dataclasses import asdict, replace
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
from tasks.pipeline.outcomes import AnalysisOutcome, PullOutcome, RegionalOutcome
from tasks.pipeline.region import Region
from tasks.pipeline.region_records import RegionRecords
from tasks.pipeline.settings import steps_of
from tasks.pipeline.suspects import kept_out
from tasks.report.release_tables import SUSPECTS
from tasks.store.files import fingerprint, read_parquet, write_bytes, write_json, write_parquet
from tasks.store.steps import Steps, code_hash
from tasks.store.workspace import Workspace
from tsallis_models.findings import Finding

Drawn = tuple[list[dict[str, Any]], str | None]
"""A layer's maps, or a note on why there is none."""


def regionalise(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    steps = steps_of(region, workspace)
    analysed = AnalysisOutcome.read(steps)
    key = fingerprint(analysed.key, steps.settings["analyse"], code_hash())
    if not force and _is_current(steps, key):
        log.info("Regional models and maps are unchanged")
        return
    steps.begin("regionalise")
    for made_here in ("maps", "models"):
        shutil.rmtree(steps.folder / made_here, ignore_errors=True)

    results, drawn = _fit_and_draw(region, workspace, run)
    maps, map_notes = [each for maps, _ in drawn for each in maps], [note for _, note in drawn if note]
    tables = [table.name for result in results.values() for table, _ in result.tables]
    if skills := [published["skill"] for published in maps if published["skill"]]:
        columns = {name: [skill.get(name) for skill in skills] for name in MAP_VALIDATION.schema.names}
        write_parquet(steps.table_path(MAP_VALIDATION.name), MAP_VALIDATION.to_arrow(columns))
        tables.append(MAP_VALIDATION.name)
    made = [*steps.folder.glob("maps/*"), *steps.folder.glob("models/*")]
    files = {path.relative_to(steps.folder).as_posix() for path in made}
    builds_on = {subject.name: subject.builds_on or subject.name for subject in region.subjects}
    reasons: dict[str, dict[str, Finding | str]] = {}
    for name, result in results.items():
        reasons.setdefault(builds_on[name], {}).update(result.left_out)
        files |= set(result.files)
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
    outcome = RegionalOutcome(key, analysed.key, tables, maps, sorted(files), notes, left_out, codes)
    steps.finish("regionalise", **vars(outcome))


def _is_current(steps: Steps, key: str) -> bool:
    if (steps.last("regionalise") or {}).get("key") != key:
        return False
    last = RegionalOutcome.read(steps)
    paths = [*(steps.folder / name for name in last.files), *map(steps.table_path, last.tables)]
    return all(path.exists() for path in paths)


def _fit_and_draw(
    region: Region, workspace: Workspace, run: Runner
) -> tuple[dict[str, RegionalResult], list[Drawn]]:
    folder = steps_of(region, workspace).folder / "maps"

    def drawing(layers: Sequence[MapLayer]) -> list[Job[Any]]:
        if layers:
            log.info("Drawing %s", counted(len(layers), "map"))
        return [Job(layer.title, partial(draw_map, layer, folder, region.units)) for layer in layers]

    log.info("Fitting regional models")
    given = _region_input(region, workspace)
    early = [
        layer
        for subject in region.subjects
        if subject.map_layers
        for layer in subject.map_layers(given, region.options_of(subject))
    ]
    jobs = [Job(region.name, partial(fit_regional_models, region, workspace)), *drawing(early)]
    results, *drawn = run("Regional models and maps", jobs, heavy=len(jobs) > 1)
    jobs = drawing([layer for result in results.values() for layer in result.layers])
    return results, [*run("Map", jobs, heavy=len(jobs) > 1), *drawn]


def _region_input(region: Region, workspace: Workspace) -> RegionInput:
    steps = steps_of(region, workspace)
    inventories = PullOutcome.read(steps).datasets
    records = RegionRecords.of(region, workspace, inventories)
    suspects = AnalysisOutcome.read(steps).suspects
    hidden = {kind: list(kept_out(suspects, kind)) for kind in inventories}
    # A grave suspect keeps only its id, so that a setting may still name it.
    stations = {
        kind: inventory.station_frame().drop(hidden[kind]).reindex(inventory.station_ids)
        for kind, inventory in inventories.items()
    }
    tables = {}
    for subject in region.subjects:
        for table in subject.tables:
            frame = to_frame(read_parquet(steps.table_path(table.name)))
            tables[table.name] = frame[~frame["station_id"].isin(hidden[subject.reads[0]])].reset_index(
                drop=True
            )

    def read(kind: str, station_id: str) -> dict[str, pd.DataFrame]:
        held = () if station_id in hidden[kind] else inventories[kind].records.get(station_id, ())
        return records.read(kind, station_id, held)

    return RegionInput(stations, tables, read, region.units, SUSPECTS.from_rows(suspects))


def fit_regional_models(region: Region, workspace: Workspace) -> dict[str, RegionalResult]:
    """Run each subject's regional step, and store its tables, models and files."""
    steps, given, results = steps_of(region, workspace), _region_input(region, workspace), {}
    for subject in region.subjects:
        if subject.regionalise:
            result = subject.regionalise(given, region.options_of(subject))
            _store(result, steps)
            made = {table.name: frame for table, frame in result.tables}
            given = replace(given, tables={**given.tables, **made})
            # The contents are on disk now, and need not travel back from a worker.
            results[subject.name] = replace(result, models={}, files=dict.fromkeys(result.files, b""))
    return results


def _store(result: RegionalResult, steps: Steps) -> None:
    for table, frame in result.tables:
        write_parquet(steps.table_path(table.name), table.to_arrow(frame))
    for name, model in result.models.items():
        write_json(steps.folder / "models" / f"{name}.json", model)
    for name, content in result.files.items():
        write_bytes(steps.folder / name, content)


def draw_map(layer: MapLayer, folder: Path, units: UnitSystem) -> Drawn:
    from tasks.maps.publish import publish_map  # Slow to import, and unchanged runs draw nothing.

    try:
        return [asdict(published) for published in publish_map(layer, folder, units)], None
    except Withheld as reason:
        return [], f'The map "{layer.title}" was not drawn: {reason}'
