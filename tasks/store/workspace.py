"""Where everything lives in a workspace."""

from dataclasses import dataclass
from pathlib import Path

from tasks.core.schema import Table
from tasks.store.records import RecordStore


@dataclass(frozen=True)
class Workspace:
    root: Path

    def records(self, table: Table, origin: str) -> RecordStore:
        return RecordStore(self.root, table, origin)

    def cache(self, source: str) -> Path:
        """Downloads that only save time, such as station lists."""
        return self.root / "cache" / source

    def region(self, name: str) -> Path:
        """What one stage of a region's update leaves for the next."""
        return self.root / "regions" / name

    def held_records(self, name: str) -> Path:
        """The agencies' records as the region's last pull found them, in a folder for each table."""
        return self.region(name) / "records"

    def published(self, name: str) -> Path:
        return self.root / "published" / name

    def latest(self, name: str) -> Path:
        return self.published(name) / "latest"

    def region_names(self) -> list[str]:
        folders = [*self.root.glob("regions/*"), *self.root.glob("published/*")]
        return sorted({folder.name for folder in folders if folder.is_dir()})
