"""The few lines with which an update ends."""

from dataclasses import dataclass
from pathlib import Path

from tasks.core.formatting import counted
from tasks.pipeline.registry import all_subjects
from tasks.store.files import read_json
from tasks.store.releases import MANIFEST

_NOTES_SHOWN = 12


@dataclass(frozen=True)
class UpdateSummary:
    region: str
    release: str
    is_new: bool
    report: Path
    lines: tuple[str, ...]

    def __str__(self) -> str:
        what = (
            f"published release {self.release}" if self.is_new else f"unchanged since release {self.release}"
        )
        return "\n  ".join([f"{self.region}: {what}", *self.lines, f"Report: {self.report}"])


def summarise(latest: Path, is_new: bool) -> UpdateSummary:
    manifest = read_json(latest / MANIFEST)
    nouns = {subject.name: subject.noun for subject in all_subjects()}
    made = [counted(count, nouns[name]) for name, count in manifest["results"].items()]
    lines = [", ".join([*made, counted(len(manifest["maps"]), "map")])]
    if left_out := {row["station_id"] for row in manifest["left_out"]}:
        lines.append(f"{counted(len(left_out), 'station')} left out of some result; the report says why")
    lines += manifest["notes"][:_NOTES_SHOWN]
    if further := manifest["notes"][_NOTES_SHOWN:]:
        lines.append(f"The report has {counted(len(further), 'more note')}")
    return UpdateSummary(manifest["region"], manifest["release"], is_new, latest / "index.html", tuple(lines))
