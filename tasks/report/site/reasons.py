"""Why stations were left out, with reasons that differ only in their figures taken together."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

_MONTH = r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
_FIGURE = re.compile(rf"(\d+(?:[.,:/-]\d+)*|{_MONTH}(?:, {_MONTH})*)")
_QUANTITY = re.compile(r"(?:0|[1-9]\d{0,2}(?:,\d{3})*|[1-9]\d{3})(?:\.\d+)?")


def by_reason(reasons: Iterable[str]) -> list[tuple[str, list[int]]]:
    """Each kind of reason with the positions that have it, the commonest first."""
    pieces = [_FIGURE.split(reason) for reason in reasons]
    kinds = defaultdict(list)
    for position, parts in enumerate(pieces):
        kinds[tuple(words.replace("s ", " ") for words in parts[::2])].append(position)
    return [
        ("".join(map(_shared, zip(*(pieces[at] for at in positions), strict=True))), positions)
        for positions in sorted(kinds.values(), key=len, reverse=True)
    ]


def _shared(versions: Sequence[str]) -> str:
    """Words in their plural; figures as their range; dates and ids that differ as an ellipsis."""
    if len(set(versions)) == 1 or not _FIGURE.fullmatch(versions[0]):
        return max(versions, key=len)
    if not all(map(_QUANTITY.fullmatch, versions)):
        return "…" if versions[0][0].isdigit() else "some months"
    ordered = sorted(versions, key=lambda text: float(text.replace(",", "")))
    return f"{ordered[0]} to {ordered[-1]}"
