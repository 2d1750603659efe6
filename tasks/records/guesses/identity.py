"""What a file with no column of station ids says of its station, so that it is never given as another.

A line such as `Station: 01646500` that contradicts `--station` refuses the file, as do notes that name
several ids. An id cannot be compared with a name, so there the option holds, with a warning.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from tasks.core.station_ids import is_ghcn_id, is_usgs_id, plain_id
from tasks.readers.headings import key
from tasks.readers.part import column_for, listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.records.guesses.quantities import quantities_in
from tasks.records.guesses.station import IDENTIFIER, PLACE, may_label_series
from tasks.records.plan import file_station

_LABEL = rf"(?:usgs|grdc|{PLACE})[ns]?[-_ ]?(?:{IDENTIFIER}|name|nm)?|river|name|sanr|sname"
_LABELLED = re.compile(
    rf"(?:^|\|)[#\s]*({_LABEL})(?:[.:=,;]+[ \t]*|[ \t]+(?=\w*\d|(?:id|name) )|(?<=SANR)|(?<=SNAME))"
    r"[:= \t]*(?:(?:id|name) )?(\w[^|\n]*)",
    re.IGNORECASE | re.MULTILINE,
)
_ID = re.compile(r"(?:^|\()((?=[\w.:-]*\d\d)[\w.:-]{3,})(?![^\s)])")
_FIGURE = re.compile(r"\d+\.\d+(?![\d.])|\d{4} ?- ?\d{4}\b|\d+ ?(k?m|mi|ft|ha|sq)[2²]?\b")
_SHORTEST_RECORD = 20


def check_identity(table: SourceTable, times: Sequence[str], known: Collection[str] = ()) -> None:
    """Refuses a file that names another station than the one asked for, or that runs several together."""
    _question_runs(table, times)
    clues = _clues(table)
    for label, texts in clues.items():
        ids = sorted({_id_in(text) for text in texts} - {""})
        if len(ids) > 1 and label != "usgs" and not table.options.columns and not _is_wide(table, ids):
            raise table.source.refusal(
                f"its notes name the stations {listed(ids, 4)}, but no column says which rows "
                "are whose. Add a column 'station', or give each station a file."
            )
    said = [text for texts in clues.values() for text in texts]
    given = table.options.station or next(iter(known), None) or file_station(table.name)
    if not said or any(_agree(given, text) for text in said):
        return
    ids = [text for text in said if _id_in(text)]
    if table.options.station:
        if rivals := ids if _id_in(given) else [text for text in said if text not in ids]:
            raise table.source.refusal(
                f"has no station {quoted(given)}: it says that it is of {quoted(rivals[0])}. "
                "Leave the station out to read it, or overrule the file with",
                **column_for("station", "none"),
            )
    elif not (known or (ids and (is_usgs_id(given) or is_ghcn_id(given)))):
        return
    table.source.warn(f"says that it is of {quoted((ids or said)[0])}, and was read as {quoted(given)}.")


def _clues(table: SourceTable) -> dict[str, list[str]]:
    """By label: lines such as 'Station: 01646500', and columns that hold one name or id throughout."""
    clues: dict[str, list[str]] = {}
    for label, text in _LABELLED.findall(table.part.preamble):
        if not _FIGURE.match(text):
            clues.setdefault(key(label), []).append(text.strip())
    # The location of a gauging is a bridge or a cableway.
    unsure = (
        ("code", "location") if any("stage" in quantities_in(name) for name in table.columns) else ("code",)
    )
    for column in table.columns:
        is_headed = re.fullmatch(f"{_LABEL}|{IDENTIFIER}", key(column)) and key(column) not in unsure
        if is_headed and len(table) > 1 and len(table.sample(column)) == 1:
            clues[column] = table.sample(column)
    return clues


def _is_wide(table: SourceTable, ids: list[str]) -> bool:
    return any(station in column for station in ids for column in table.columns)


def _id_in(text: str) -> str:
    return found[1] if (found := _ID.search(text)) else ""


def _agree(given: str, said: str) -> bool:
    """'Avon' and 'Avon at Bath' do, as do 'USGS-01646500' and '1646500 Potomac'."""
    ours, theirs = ({word.lstrip("0") for word in words(plain_id(text))} - {"usgs"} for text in (given, said))
    return ours <= theirs or theirs <= ours or key(given) == key(said)


def _question_runs(table: SourceTable, times: Sequence[str]) -> None:
    """Stations whose periods do not overlap show only as a label that changes once for each."""
    for column in set(table.columns) - set(times):
        texts = table.sample(column)
        are_names = all(len(text) > 3 and re.search(r"[^\W\d]{2}", text) for text in texts)
        if 1 < len(texts) <= len(table) / _SHORTEST_RECORD and are_names and may_label_series(column):
            cells = table.cells(column)
            if np.count_nonzero(np.diff(cells.codes)) < len(cells.texts):
                table.source.warn(
                    f"the rows of {listed(texts, 4)} in {quoted(column)} were read as one record. "
                    f"If these are stations, use {table.source.how_to_name('station')}."
                )
