"""The tables in which a release accounts for every station: who, left out why, cleaned how."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from tasks.core.schema import FilledTable
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.outcomes import RegionalOutcome, SubjectOutcome
from tasks.pipeline.suspects import SuspectRow
from tasks.records.tables import STATIONS
from tasks.report.release_tables import (
    CLEANING,
    FAILED,
    LEFT_OUT,
    NO_DATA,
    RELEASE_STATIONS,
    STALE,
    SUSPECTS,
    WARNINGS,
)


@dataclass(frozen=True)
class Accounts:
    inventories: Mapping[str, Inventory]
    analyses: Mapping[str, SubjectOutcome]
    """The analyse step's outcomes, by analysis."""
    regional: RegionalOutcome
    suspects: Sequence[SuspectRow]
    on_rivers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """For each gauge, its columns that tell of its river and dams."""
    regulation: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The warning and its code, for each gauge with much storage above it."""

    def tables(self) -> list[FilledTable]:
        rows = {
            RELEASE_STATIONS: self._stations(),
            LEFT_OUT: self.left_out(),
            CLEANING: self._cleaning(),
            WARNINGS: self._warnings(),
            SUSPECTS: map(dict, self.suspects),
        }
        return [FilledTable(table, table.from_rows(list(each))) for table, each in rows.items()]

    def left_out(self) -> Iterator[dict[str, Any]]:
        for dataset, inventory in self.inventories.items():
            names = dict(zip(inventory.station_ids, inventory.stations["name"], strict=True))
            pull_codes = {
                station: (NO_DATA if inventory.is_empty(station) else FAILED).code
                for station in inventory.left_out
            }
            steps = {"pull": (inventory.left_out, pull_codes)}
            for analysis, outcome in self.analyses.items():
                if outcome.kind == dataset:
                    codes = outcome.withheld_codes | dict.fromkeys(outcome.failed, FAILED.code)
                    steps[analysis] = outcome.left_out, codes
                    steps[f"regional {analysis}"] = (
                        self.regional.left_out.get(analysis, {}),
                        self.regional.left_out_codes.get(analysis, {}),
                    )
            for step, (reasons, codes) in steps.items():
                for station, reason in sorted(reasons.items()):
                    place = {"station_id": station, "name": names.get(station), "section": dataset}
                    yield {**place, "step": step, "reason": reason, "code": codes.get(station)}

    def _stations(self) -> Iterator[dict[str, Any]]:
        for dataset, inventory in self.inventories.items():
            for row, station in enumerate(inventory.station_ids):
                attributes = {name: inventory.stations[name][row] for name in STATIONS.schema.names}
                attributes |= self.on_rivers.get(station, {}) if dataset != "precipitation" else {}
                age = inventory.stale.get(station, {}).get("age_days")
                yield {**attributes, **inventory.period(station), "section": dataset, "stale_days": age}

    def _cleaning(self) -> Iterator[dict[str, Any]]:
        for inventory in self.inventories.values():
            for station, records in inventory.records.items():
                for table, record in records.items():
                    for reason, rows in record["cleaning"].items():
                        yield {"station_id": station, "table": table, "reason": reason, "rows": rows}

    def _warnings(self) -> Iterator[dict[str, Any]]:
        for analysis, outcome in self.analyses.items():
            told = [
                (station, warning, code, False)
                for station, warnings in outcome.warnings.items()
                # An earlier version's outcome has no codes.
                for warning, code in zip_longest(warnings, outcome.warning_codes.get(station, ()))
            ]
            told += [
                (row["station_id"], f"Suspect: {row['message']}", row["check"], True)
                for row in self.suspects
                if row["section"] == outcome.kind
            ]
            told += [
                (station, STALE(**stale).message, STALE.code, False)
                for station, stale in self.inventories[outcome.kind].stale.items()
            ]
            if analysis == "duration":
                told += [(station, *warning, False) for station, warning in self.regulation.items()]
            for station, warning, code, is_suspect in told:
                place = {"station_id": station, "analysis": analysis}
                yield {**place, "warning": warning, "code": code, "suspect": is_suspect}
