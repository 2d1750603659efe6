"""What each step of an update leaves for the next. Each is stored as JSON, beside the step's settings."""

from dataclasses import dataclass, field
from typing import Any, Self

from tasks.pipeline.inventory import Inventory
from tasks.pipeline.suspects import SuspectRow
from tasks.store.steps import Steps, from_record


@dataclass(frozen=True)
class PulledDams:
    key: str
    """Stands for the inventory's content."""
    notes: list[str]


@dataclass(frozen=True)
class PullOutcome:
    key: str
    datasets: dict[str, Inventory]
    """By kind of record."""
    max_stale_days: float
    dams: PulledDams | None = None

    @classmethod
    def read(cls, steps: Steps) -> Self:
        stored = steps.require("pull")
        datasets = {kind: Inventory(**fields) for kind, fields in stored["datasets"].items()}
        dams = PulledDams(**stored["dams"]) if stored.get("dams") else None
        return cls(stored["key"], datasets, stored["max_stale_days"], dams)


@dataclass(frozen=True)
class SubjectOutcome:
    """How one subject's station analysis went. The mappings are by station id."""

    key: str
    kind: str
    """The kind of record whose stations it analysed."""
    computed: int
    published: int
    failed: dict[str, str]
    withheld: dict[str, str]
    warnings: dict[str, list[str]]
    warning_codes: dict[str, list[str]] = field(default_factory=dict)
    withheld_codes: dict[str, str] = field(default_factory=dict)

    @property
    def left_out(self) -> dict[str, str]:
        return self.withheld | self.failed


@dataclass(frozen=True)
class AnalysisOutcome:
    key: str
    after: str
    """The key of the step before."""
    analyses: dict[str, SubjectOutcome]
    suspects: list[SuspectRow] = field(default_factory=list)
    """The rows of the release's table of suspects."""

    @classmethod
    def read(cls, steps: Steps) -> Self:
        stored = steps.require("analyse")
        analyses = {name: SubjectOutcome(**fields) for name, fields in stored["analyses"].items()}
        return cls(stored["key"], stored["after"], analyses, stored.get("suspects", []))


@dataclass(frozen=True)
class RegionalOutcome:
    key: str
    after: str
    tables: list[str] = field(default_factory=list)
    maps: list[dict[str, Any]] = field(default_factory=list)
    """Each ``PublishedMap`` as plain data."""
    files: list[str] = field(default_factory=list)
    """Maps, models and the like, by their path both in the region's folder and in the release."""
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, dict[str, str]] = field(default_factory=dict)
    """The reasons, by subject and station id."""
    left_out_codes: dict[str, dict[str, str]] = field(default_factory=dict)
    drawings: dict[str, Any] = field(default_factory=dict)
    """What came of drawing each layer, by a hash of the layer."""

    @classmethod
    def read(cls, steps: Steps) -> Self:
        return from_record(cls, steps.require("regionalise"))
