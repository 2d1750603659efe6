"""Long tables, in which a column says what quantity or statistic each row holds."""

import re

import numpy as np

from tasks.readers.headings import heading_words, key
from tasks.readers.options import how_to_name
from tasks.readers.part import listed, quoted
from tasks.readers.preamble import code_meaning
from tasks.readers.table import SourceTable
from tasks.readers.units import units_in
from tasks.records.columns.quantities import AUXILIARY, STATISTIC, quantities_in, title
from tasks.records.columns.value import preference
from tasks.records.contract import NothingOfKind

_PARAMETER = re.compile(
    r"(observed)?(param|parm|param[eè]t(er|re|ro)|variable|var|element|quantity|characteristic|grandeur(hydro)?"
    r"|property|grootheid|messgr[oö](ß|ss)e)(paramètre|parametre|elab)?(name|type|code|cd|id|description)?"
)
_STATISTIC_HEADING = re.compile(r"(statistic|stat|aggregation|aggregate|valuetype)(name|type|cd|code|id)?")
_USGS_EXTREMES = {"00001": "maximum", "00002": "minimum"}
_FREE_TEXT = {
    *("name", "nm", "station", "site", "location", "river", "comment", "comments", "remark", "remarks"),
    *("note", "notes", "flag", "quality", "qualifier", "qualifiers", "weather"),
}
_WATER_SURVEY_OF_CANADA = {"1": "discharge", "2": "water level", "46": "water level", "47": "discharge"}


def rows_of_quantity(table: SourceTable, quantity: str, *, is_named: bool) -> SourceTable:
    """Leaves out the rows of other quantities, and of maxima and minima.

    Unless the column of values ``is_named`` for the quantity, any column of such labels counts.
    """
    for column in table.columns:
        if column == table.options.columns.get("station"):
            continue
        is_parameter = _PARAMETER.fullmatch(key(column)) is not None
        if _STATISTIC_HEADING.fullmatch(key(column)):
            labels = table.cells(column).texts.to_pylist()
            names = {label: _USGS_EXTREMES.get(label) or re.sub(r"\d", "", label.lower()) for label in labels}
            kept = [label for label in labels if not STATISTIC.search(names[label])]
            table = _keeping(table, column, kept, quantity)
        elif is_parameter or (not is_named and _holds_labels(table, column)):
            table = _of_quantity(table, column, quantity, is_named or not is_parameter)
    return table


def _holds_labels(table: SourceTable, column: str) -> bool:
    parts = set(heading_words(column))
    is_series_name = parts & {"series", "ts", "sensor", "measurement"}
    texts = table.sample(column) if is_series_name or not parts & _FREE_TEXT else []
    return 0 < len(texts) <= 30 and 3 * sum(bool(quantities_in(text)) for text in texts) >= len(texts)


def _of_quantity(table: SourceTable, column: str, quantity: str, may_be_unknown: bool) -> SourceTable:
    meanings = {label: _meaning(table, column, label) for label in table.cells(column).texts.to_pylist()}
    if not any(map(quantities_in, meanings.values())):
        labels = [label for label in meanings if label]
        is_vouched = quantity in table.options.columns or (
            quantity == "discharge" and _states_flow_unit(table)
        )
        if labels and not may_be_unknown and (len(labels) > 1 or not is_vouched):
            advice = "Keep only the rows that are, under a heading that says so"
            if len(labels) == 1:
                advice = f"Only if it is, name the column of values with {how_to_name(quantity)}"
            raise NothingOfKind(
                f"{table.name}: {quoted(column)} holds {listed(labels, 6)}, and none is known as "
                f"{title(quantity)}. {advice}."
            )
        return table
    names = {
        label: " ".join(heading_words(re.sub(r"[(\[].*?[)\]]|^http.*/", "", text)))
        for label, text in meanings.items()
    }
    ranks = {
        label: preference(name)
        for label, name in names.items()
        if quantities_in(name) == {quantity}
        and not (STATISTIC.search(re.sub(r"\d\w*", "", name)) or AUXILIARY.search(name))
    }
    kept = [label for label, rank in ranks.items() if rank == max(ranks.values())]
    return _keeping(table, column, kept, quantity, meanings)


def _states_flow_unit(table: SourceTable) -> bool:
    cells = (text for column in table.columns for text in table.sample(column)[:1])
    return any(units_in(text, "m3/s") for text in (*table.columns, *cells))


def _meaning(table: SourceTable, column: str, label: str) -> str:
    if not label or quantities_in(label):
        return label
    label = label.removesuffix(".0")
    known = _WATER_SURVEY_OF_CANADA.get(label) if table.has("sym", "Parameter/Paramètre") else None
    usgs_code = label.zfill(5) if quantities_in(label.zfill(5)) and key(column) == "parmcd" else None
    return code_meaning(table.part.preamble, column, label) or known or usgs_code or label


def _keeping(
    table: SourceTable, column: str, kept: list[str], quantity: str, meanings: dict[str, str] | None = None
) -> SourceTable:
    cells = table.cells(column)
    labels = cells.texts.to_pylist()
    others = [
        (meanings or {}).get(label, label).removeprefix(" and ").strip()
        for label in labels
        if label not in kept
    ]
    if not others or not len(table):
        return table
    if not kept:
        raise NothingOfKind(
            f"{table.name}: has no {title(quantity)}: by {quoted(column)} it holds only {listed(others, 6)}."
        )
    table.source.warn(f"the rows of {listed(others, 6)} in {quoted(column)} were left out.")
    return table.select(np.isin(labels, kept)[cells.codes])
