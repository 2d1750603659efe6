"""Plain words for the public: how to read each result, and where a station dropped out."""

from collections.abc import Sequence

from tasks.core.subject import Subject
from tasks.records.tables import STATIONS


def how_to_read(analysis: Subject) -> str:
    return analysis.how_to_read or analysis.tables[0].description


def in_words(reason: str) -> str:
    """With a column's label where a reason says that it is missing."""
    for column in STATIONS.columns:
        reason = reason.replace(f": {column.name} is missing", f": its {column.label.lower()} is missing")
    return reason


def step_name(step: str, analyses: Sequence[Subject]) -> str:
    """The ``step`` of the left-out table, as a heading."""
    names = {"pull": "No usable record"}
    for analysis in analyses:
        names[analysis.name] = f"{analysis.title}: no result"
        names[f"regional {analysis.name}"] = f"{analysis.title}: not in the regional results"
    return names.get(step, step)
