"""A region's stations of one kind of record, through the checks that compare them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from tasks.records.suspects.neighbours import odd_precipitation, odd_runoff
from tasks.records.suspects.places import misplaced_stations
from tsallis_models.findings import Finding

_COMPARISONS: dict[str, Callable[[pd.DataFrame, pd.Series], Iterator[tuple[str, Finding]]]] = {
    "streamflow": odd_runoff,
    "precipitation": odd_precipitation,
}
_DONE_BY_DAMS = ("flat_line", "zero_fill")


def question_region(
    kind: str, stations: pd.DataFrame, means: pd.Series, in_records: Mapping[str, Sequence[Finding]]
) -> dict[str, list[Finding]]:
    """Every suspect by station id: ``in_records``, and those that only the other stations reveal.

    ``stations`` and their ``long_term_mean`` are indexed by station id.
    """
    regulated = set(stations.index[stations["regulated"].fillna(False)]) if "regulated" in stations else ()
    found = defaultdict(list)
    for station, suspects in in_records.items():
        for suspect in suspects:
            is_explained = station in regulated and suspect.code in _DONE_BY_DAMS
            found[station].append(replace(suspect, severity="warning") if is_explained else suspect)
    for station, suspect in misplaced_stations(stations):
        found[station].append(suspect)
    if kind in _COMPARISONS:
        # A station that is already in grave doubt is neither judged again nor used to judge others.
        sound = stations.drop([name for name, each in found.items() if any(s.grave for s in each)])
        for station, suspect in _COMPARISONS[kind](sound, means.reindex(sound.index)):
            found[station].append(suspect)
    return dict(sorted(found.items()))
