"""A region's suspects: finding them, keeping the grave ones out of regional steps, and naming them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypedDict

import pandas as pd

from tasks.core.formatting import counted
from tasks.core.station_ids import match_ids
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.region import Region
from tasks.pipeline.station_results import StoredResult
from tasks.records.suspects.places import LISTED_TWICE
from tasks.records.suspects.region import question_region
from tasks.report.release_tables import KEPT_OUT
from tasks.sources.run import listing
from tsallis_models.findings import Finding, reworded

_NAMED_IN_FULL = 5


class SuspectRow(TypedDict):
    """A row of the table of suspects, as the analyse step stores it."""

    station_id: str
    section: str
    check: str
    message: str
    grave: bool
    kept_out: bool


def suspect_rows(
    region: Region, kind: str, inventory: Inventory, results: Mapping[str, StoredResult]
) -> Iterator[SuspectRow]:
    stations = inventory.station_frame().loc[list(results)]
    means = pd.Series({station: result.long_term_mean for station, result in results.items()}, dtype=float)
    in_records = {
        station: [Finding.from_dict(each) for each in result.suspects] for station, result in results.items()
    }
    for station in inventory.conflicts.keys() & in_records.keys():
        in_records[station].append(LISTED_TWICE(station, difference=inventory.conflicts[station]))
    kept = region.keep_suspects or ()
    kept_in = set(stations.index if kept is True else match_ids(kept, stations.index).values())
    for station, suspects in question_region(kind, stations, means, in_records).items():
        for suspect in suspects:
            yield SuspectRow(
                station_id=station,
                section=kind,
                check=suspect.code,
                message=suspect.render(region.units, beside_si=True),
                grave=suspect.grave,
                kept_out=suspect.grave and station not in kept_in,
            )


def kept_out(suspects: Sequence[SuspectRow], kind: str) -> dict[str, Finding]:
    """The stations that no regional step may see, with the reason."""
    messages = defaultdict(list)
    for row in suspects:
        if row["kept_out"] and row["section"] == kind:
            messages[row["station_id"]].append(row["message"])
    return {
        station: reworded(KEPT_OUT(station), KEPT_OUT.template + " {suspects}", suspects=" ".join(each))
        for station, each in messages.items()
    }


def suspect_notes(suspects: Sequence[SuspectRow]) -> list[str]:
    """For the terminal and the report's first page, the gravest first."""
    ranked = sorted(suspects, key=lambda row: (not row["grave"], row["kept_out"]))
    notes = [_note(row) for row in ranked[:_NAMED_IN_FULL]]
    if further := ranked[_NAMED_IN_FULL:]:
        stations = listing(dict.fromkeys(row["station_id"] for row in further))
        notes.append(f"The table suspects has {counted(len(further), 'more finding')}, at {stations}.")
    return notes


def station_notes(suspects: Sequence[SuspectRow]) -> list[str]:
    """The notes on suspects that cannot have spoilt a regional result."""
    return [_note(row) for row in suspects if row["kept_out"] or not row["grave"]]


def unknown_kept_notes(region: Region, inventories: Mapping[str, Inventory]) -> list[str]:
    """A mistyped id in ``keep_suspects`` would otherwise keep nothing, in silence."""
    kept = region.keep_suspects if isinstance(region.keep_suspects, tuple) else ()
    stations = {station for inventory in inventories.values() for station in inventory.station_ids}
    unknown = [name for name, station in match_ids(kept, stations).items() if station not in stations]
    return [f"keep_suspects names {listing(unknown)}, which the region does not have."] if unknown else []


def _note(row: SuspectRow) -> str:
    return f"Suspect {row['station_id']}{_fate(row)}: {row['message']}"


def _fate(row: SuspectRow) -> str:
    if row["kept_out"]:
        return ", kept out of regional models and maps"
    return ", kept in by keep_suspects" if row["grave"] else ""
