"""Plain words for the public: how to read each result, and where a station dropped out."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from tasks.core.subject import Subject
from tasks.records.tables import STATIONS


def how_to_read(analysis: Subject) -> str:
    return analysis.how_to_read or analysis.tables[0].description


def in_words(reason: str) -> str:
    """With a column's label in place of its name."""
    for column in STATIONS.columns:
        if "_" in column.name:
            reason = reason.replace(f": {column.name} ", f": its {column.label.lower()} ")
    return reason


def by_reason(codes: Sequence[str | None], reasons: Sequence[str]) -> list[tuple[str, list[int]]]:
    """A heading for each kind of reason, with the positions that have it, the commonest first."""
    kinds = defaultdict(list)
    for position, (code, reason) in enumerate(zip(codes, reasons, strict=True)):
        kinds[code or reason].append(position)
    headed = []
    for positions in sorted(kinds.values(), key=len, reverse=True):
        wordings = Counter(reasons[at] for at in positions)
        commonest = wordings.most_common(1)[0][0]
        headed.append((commonest if len(wordings) == 1 else f"For example: {commonest}", positions))
    return headed


def step_name(step: str, analyses: Sequence[Subject]) -> str:
    """The ``step`` of the left-out table, as a heading."""
    names = {"pull": "No usable record"}
    for analysis in analyses:
        names[analysis.name] = f"{analysis.title}: no result"
        names[f"regional {analysis.name}"] = f"{analysis.title}: not in the regional results"
    return names.get(step, step)
