"""The regionalise stage: station results to regional models, tables and maps."""

import shutil
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from tasks.core.errors import Withheld
from tasks.core.formatting import counted
from tasks.core.log import log
from tasks.core.regional import MapLayer, RegionalResult, RegionInput
from tasks.core.runner import Runner
from tasks.core.schema import to_frame
from tasks.core.units import UnitSystem
from tasks.maps.tables import MAP_VALIDATION
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.region import Region
from tasks.pipeline.registry import Subject, subjects_of
from tasks.pipeline.settings import stages_of
from tasks.store.files import fingerprint, read_parquet, write_json, write_parquet
from tasks.store.steps import Stages, code_hash
from tasks.store.workspace import Workspace


def regionalise(region: Region, workspace: Workspace, run: Runner, *, force: bool = False) -> None:
    stages = stages_of(region, workspace)
    analysed = stages.require("analyse")
    key = fingerprint(analysed["key"], analysed["settings"], code_hash())
    last = stages.last("regionalise")
    if not force and last and last["key"] == key and all((stages.folder / f).exists() for f in last["files"]):
        log.info("Regional models and maps are unchanged")
        return
    stages.begin("regionalise")
    for made_here in ("maps", "models"):
        shutil.rmtree(stages.folder / made_here, ignore_errors=True)

    log.info("Fitting regional models")
    (results,) = run([partial(fit_regional_models, region, stages)])
    layers = [layer for result in results.values() for layer in result.layers]
    maps, map_notes = _draw_maps(layers, stages, region.units, run)
    tables = [table.name for result in results.values() for table, _ in result.tables]
    if skills := [published["skill"] for published in maps if published["skill"]]:
        columns = {name: [skill.get(name) for skill in skills] for name in MAP_VALIDATION.schema.names}
        write_parquet(stages.table_path(MAP_VALIDATION.name), MAP_VALIDATION.to_arrow(columns))
        tables.append(MAP_VALIDATION.name)
    files = [*stages.folder.glob("maps/*"), *stages.folder.glob("models/*"), *map(stages.table_path, tables)]
    stages.finish(
        "regionalise",
        key=key,
        after=analysed["key"],
        tables=tables,
        maps=maps,
        files=sorted(path.relative_to(stages.folder).as_posix() for path in files),
        notes=[note for result in results.values() for note in result.notes] + map_notes,
        left_out={name: dict(result.left_out) for name, result in results.items()},
    )


def fit_regional_models(region: Region, stages: Stages) -> dict[str, RegionalResult]:
    """Run each subject's regional step, and store its tables and models."""
    subjects = subjects_of(region)
    inventories = Inventory.all_in(stages.require("pull"), region)
    stations = {name: inventory.station_frame() for name, inventory in inventories.items()}
    tables = {
        table.name: to_frame(read_parquet(stages.table_path(table.name)))
        for subject in subjects
        for table in subject.analysis.tables
    }
    results = {}
    for subject in reversed(subjects):
        result = results[subject.analysis.name] = _regional_step(subject, RegionInput(stations, tables))
        for table, frame in result.tables:
            write_parquet(stages.table_path(table.name), table.to_arrow(frame))
            tables[table.name] = frame
        for name, model in result.models.items():
            write_json(stages.folder / "models" / f"{name}.json", model)
    return results


def _regional_step(subject: Subject, region: RegionInput) -> RegionalResult:
    return subject.regionalise(region, subject.options) if subject.regionalise else RegionalResult()


def _draw_maps(
    layers: Sequence[MapLayer], stages: Stages, units: UnitSystem, run: Runner
) -> tuple[list[dict[str, Any]], list[str]]:
    if layers:
        log.info("Drawing %s", counted(len(layers), "map"))
    jobs = [partial(draw_map, layer, stages.folder / "maps", units) for layer in layers]
    drawn = list(run(jobs, heavy=len(jobs) > 1))
    return [each for maps, _ in drawn for each in maps], [note for _, note in drawn if note]


def draw_map(layer: MapLayer, folder: Path, units: UnitSystem) -> tuple[list[dict[str, Any]], str | None]:
    """The layer's maps, or a note on why there is none."""
    from tasks.maps.publish import publish_map  # Slow to import, and unchanged runs draw nothing.

    try:
        return [asdict(published) for published in publish_map(layer, folder, units)], None
    except Withheld as reason:
        return [], f'The map "{layer.title}" was not drawn: {reason}'
