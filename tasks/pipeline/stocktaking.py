"""After a pull: which stations have records to analyse, which are stale, and which are left out."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.pipeline.inventory import FILES_ORIGIN, Inventory, as_columns
from tasks.pipeline.privacy import Privacy
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region import Region
from tasks.report.release_tables import NO_DATA
from tasks.sources.contract import Pulled
from tasks.sources.files import Imported
from tasks.sources.usgs.batches import Window
from tasks.store.records import RecordInfo
from tasks.store.workspace import Workspace


@dataclass(frozen=True)
class Stocktaking:
    region: Region
    dataset: str
    workspace: Workspace
    origin: str
    in_files: Imported | None = None
    """For a dataset of files that were just read."""

    def inventory(self, pulled: Pulled) -> Inventory:
        notes = [self.privacy.text(note) for note in dict.fromkeys(pulled.notes)]
        stock = Inventory(self.origin, as_columns(pulled.stations), notes=notes)
        for station in stock.station_ids:
            self._enter(
                stock, station, self.privacy.text(pulled.failed.get(station, "")), station in pulled.refused
            )
        stock.refused.extend(station for station in stock.failures if station in pulled.refused)
        if stock.stale:
            oldest = max(stale["age_days"] for stale in stock.stale.values())
            stations = counted(len(stock.stale), f"{self.dataset} station")
            stock.notes.append(f"Stored records, up to {oldest:g} days old, were used for {stations}.")
        return stock

    def still_holds(self, last: Inventory) -> bool:
        """Whether the store has every record of an earlier inventory, unchanged."""
        for station in last.records:
            stored = {table: info.content_hash for table, info in self._stored(station).items()}
            if not stored.items() >= last.hashes(station).items():
                return False
        return True

    def _enter(self, stock: Inventory, station: str, cause: str, is_refused: bool) -> None:
        infos = self._stored(station)
        main = [infos[table.name] for table in RECORD_KINDS[self.dataset].main_tables if table.name in infos]
        has_rows = any(info.rows for info in main)
        if cause:
            # An agency's last answer stands in for a while, even an empty one. A file's does not.
            if not main or self.in_files is not None or (is_refused and not has_rows):
                stock.left_out[station] = stock.failures[station] = cause
                return
            age = (datetime.now(UTC) - main[0].checked_at) / timedelta(days=1)
            if objection := self._cannot_stand_in(main[0], age):
                stock.left_out[station] = stock.failures[station] = f"{cause}; its stored record {objection}"
                return
            if has_rows:
                stock.stale[station] = {"cause": cause, "age_days": round(age, 1)}
            # An outage passes by itself; a refusal needs somebody to look, so it counts as a failure.
            if is_refused:
                stock.failures[station] = cause
        if has_rows:
            stock.records[station] = {table: _summary(info) for table, info in infos.items() if info.rows}
        else:
            stock.left_out[station] = NO_DATA.template

    def _cannot_stand_in(self, info: RecordInfo, age_days: float) -> str | None:
        dataset, held = self.region.datasets[self.dataset], Window.stored(info.cursor)
        if held.joined(Window.between(dataset.start, dataset.end)) != held:
            return "was pulled for a shorter period"
        if age_days > self.region.publish.max_stale_days:
            return f"is {age_days:.0f} days old, past max_stale_days"
        return None

    def _stored(self, station: str) -> dict[str, RecordInfo]:
        kind = RECORD_KINDS[self.dataset]
        infos = {
            table.name: self._info(table, station) for table in (*kind.main_tables, *kind.supporting_tables)
        }
        return {table: info for table, info in infos.items() if info}

    def _info(self, table: Table, station: str) -> RecordInfo | None:
        if self.in_files is not None:
            return self.in_files.get((table.name, station))
        store = self.workspace.records(table, self.origin)
        if self.origin.startswith(FILES_ORIGIN):  # No other region writes these.
            return store.info(station)
        return store.hold(station, self.workspace.held_records(self.region.name) / table.name)

    @cached_property
    def privacy(self) -> Privacy:
        return Privacy(self.region, self.workspace)


def _summary(info: RecordInfo) -> dict[str, Any]:
    period = [info.first_date, info.last_date]
    return {"hash": info.content_hash, "rows": info.rows, "period": period, "cleaning": info.cleaning}
