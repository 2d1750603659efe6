"""The column that says which station a row is of.

It is known by its heading, by USGS or GHCN ids in its cells, or because it tells apart rows of one date.
Several series of one station are refused. For flow and gaugings, any id of 7 to 15 digits is a USGS site
number, even if a spreadsheet dropped its first zero.
"""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from tasks.core.station_ids import is_ghcn_id, is_usgs_id
from tasks.readers.dates import is_date
from tasks.readers.headings import heading_words, key, split_heading
from tasks.readers.part import Choice, column_for, listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import is_unit
from tasks.readers.vocabulary import HEADINGS, VAGUE, Kind
from tasks.records.guesses.quantities import quantities_in

PLACE = (
    "stations?|stn|site|gauge|gage|location|loc|messstelle|pegel|estaci[oó]n|esta[cç][aã]o|stazione|poste"
    "|climate|basin|catchment|stream|creek|watershed"
)
IDENTIFIER = "id|identifier|no|nr|num|number|nummer|code|codigo|código|ref|reference"
_STATION_HEADING = re.compile(rf".*({PLACE})({IDENTIFIER})|({IDENTIFIER})(de)?({PLACE})|{PLACE}")
_PLACE_OF_A_VISIT = re.compile(rf".*({PLACE}|place|point|reach|river|where)({IDENTIFIER}|name)?")
_VERSION_WORDS = {
    *("version", "revision", "rev", "status", "approval", "approvals", "quality", "flag", "flags", "cd"),
    *("qualifier", "qualifiers", "modified", "updated", "source", "tz", "element", "datatype"),
}


def station_column(
    table: SourceTable, kind: Kind, times: Sequence[str], known: Collection[str] = ()
) -> Choice | None:
    if (named := table.named_for("station")) is not None:
        return Choice(named) if named else None
    column, reason = table.heading_of("station"), "its heading"
    if column and is_unit(split_heading(column, "m")[1] or ""):  # 'Gage (ft)' is a stage
        column = None
    if not column and kind.name == "measurements":
        column = _place_of_visits(table, times, known)
    if not column:
        column, reason = _likely_column(table), "its cells"
    if (
        times
        and kind.name != "gaugings"
        and not (column and kind.name == "measurements")
        and (apart := _tells_apart(table, [column, *times]))
    ):
        series = f"{quoted(apart)} ({listed(table.sample(apart), 4)})"
        if column:
            raise table.source.refusal(
                f"holds several series for one station, which {series} tells apart. Keep the rows of one, "
                "or take each as a station with",
                **column_for("station", apart),
            )
        table.source.warn(f"{series} was taken as the station, since it tells rows of one time apart.")
        column, reason = apart, "its cells"
    return Choice(column, reason) if column else None


def may_label_series(column: str) -> bool:
    return not (set(heading_words(column)) & (_VERSION_WORDS | VAGUE) or quantities_in(column))


def _place_of_visits(table: SourceTable, times: Sequence[str], known: Collection[str]) -> str | None:
    """A few visits repeat too little to show their column, so any sign of a place counts."""
    names = {name.casefold() for name in known if not name.isdecimal()}
    texts = [column for column in table.columns if column not in times and may_label_series(column)]
    holding = (column for column in texts if not names.isdisjoint(map(str.casefold, table.sample(column))))
    headed = (
        column
        for column in texts
        if _PLACE_OF_A_VISIT.fullmatch(key(column)) and not is_unit(split_heading(column, "m")[1] or "")
    )
    # One river throughout names no place on it.
    telling = (
        one
        for one in headed
        if len(table.sample(one)) > 1 or not re.search("river|stream|creek|basin|watershed", key(one))
    )
    return next(holding, None) or table.find("id", *HEADINGS["name"]) or next(telling, None)


def _tells_apart(table: SourceTable, keys: list[str | None]) -> str | None:
    """Where times repeat and a further column tells the rows apart, they are not one series."""
    keys = [*keys, table.heading_of("series_id")]
    spare = [column for column in table.columns if column not in keys and may_label_series(column)]
    if not spare:
        return None
    rows = pd.DataFrame({column: table.cells(column).codes for column in keys if column})
    if (repeats := rows.duplicated().sum()) < max(len(rows) / 10, 2):
        return None
    most = rows.value_counts().iloc[0]
    few = (column for column in spare if len(table.cells(column).texts) <= 2 * most)
    return next(
        (
            one
            for one in few
            if rows.assign(**{one: table.cells(one).codes}).duplicated().sum() <= repeats / 20
        ),
        None,
    )


def _likely_column(table: SourceTable) -> str | None:
    """Under a less certain heading, cells must repeat, and either differ or look like an id."""

    def distinct(column: str) -> list[str]:
        texts = [text for text in table.cells(column).texts.to_pylist() if text]
        return texts if len(texts) <= max(len(table) / 2, 1) else []

    column = table.find("id")
    if column and (table.has("element") or len(table.cells(column).texts) <= len(table) / 2):
        return column
    headed = [column for column in table.columns if _STATION_HEADING.fullmatch(key(column))]
    headed.sort(key=lambda column: "station" not in key(column))  # a site may have several stations
    for column in headed:
        if any(re.fullmatch(r"(?=.*\d)[\w:-]{4,}", text) for text in distinct(column)):
            return column
    for column in table.columns:
        texts = table.sample(column)
        are_ids = all(
            is_ghcn_id(text) or (is_usgs_id(text) and text[0] in "0Uu" and not is_date(text))
            for text in texts
        )
        is_asked_for = len(texts) > 1 and table.options.station in texts and may_label_series(column)
        if texts and (are_ids or (is_asked_for and not all(map(str.isdecimal, texts)))) and distinct(column):
            return column
    column = table.find(*HEADINGS["name"], "river")
    if column and len(set(table.cells(column).texts.to_pylist()) - {""}) > 1:
        return column
    # Gaugings of one station are made at several locations, such as 'bridge' and 'cableway'.
    has_stage = any("stage" in quantities_in(column) for column in table.columns)
    is_gauging = has_stage and any("discharge" in quantities_in(column) for column in table.columns)
    return next((column for column in headed if len(distinct(column)) > 1 and not is_gauging), None)
