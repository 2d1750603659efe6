"""The tables in which a release accounts for every station: who, left out why, cleaned how."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tasks.core.schema import Table
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.outcomes import SubjectOutcome
from tasks.pipeline.suspects import Rows
from tasks.records.tables import STATIONS
from tasks.report.release_tables import CLEANING, LEFT_OUT, RELEASE_STATIONS, SUSPECTS, WARNINGS


@dataclass(frozen=True)
class Accounts:
    inventories: Mapping[str, Inventory]
    analyses: Mapping[str, SubjectOutcome]
    """The analyse step's outcomes, by analysis."""
    regional_left_out: Mapping[str, Mapping[str, str]]
    suspects: Rows

    def tables(self) -> list[tuple[Table, pd.DataFrame]]:
        rows = {
            RELEASE_STATIONS: self._stations(),
            LEFT_OUT: self.left_out(),
            CLEANING: self._cleaning(),
            WARNINGS: self._warnings(),
            SUSPECTS: map(dict, self.suspects),
        }
        return [(table, table.from_rows(list(each))) for table, each in rows.items()]

    def left_out(self) -> Iterator[dict[str, Any]]:
        for dataset, inventory in self.inventories.items():
            names = dict(zip(inventory.station_ids, inventory.stations["name"], strict=True))
            steps: dict[str, Mapping[str, str]] = {"pull": inventory.left_out}
            for analysis, outcome in self.analyses.items():
                if outcome.kind == dataset:
                    steps[analysis] = outcome.left_out
                    steps[f"regional {analysis}"] = self.regional_left_out.get(analysis, {})
            for step, reasons in steps.items():
                for station, reason in sorted(reasons.items()):
                    place = {"station_id": station, "name": names.get(station), "section": dataset}
                    yield {**place, "step": step, "reason": reason}

    def _stations(self) -> Iterator[dict[str, Any]]:
        for dataset, inventory in self.inventories.items():
            for row, station in enumerate(inventory.station_ids):
                attributes = {name: inventory.stations[name][row] for name in STATIONS.schema.names}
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
            for station, warnings in outcome.warnings.items():
                yield from ({"station_id": station, "analysis": analysis, "warning": w} for w in warnings)
            for row in self.suspects:
                if row["section"] == outcome.kind:
                    warning = f"Suspect: {row['message']}"
                    yield {"station_id": row["station_id"], "analysis": analysis, "warning": warning}
            for station, stale in self.inventories[outcome.kind].stale.items():
                warning = f"The stored record, {stale['age_days']:g} days old, was used: {stale['cause']}"
                yield {"station_id": station, "analysis": analysis, "warning": warning}
