"""Long tables, in which a column says what quantity or statistic each row holds.

The rows of the wanted quantity are kept, and the rest named. Codes are looked up in the lines above the
table. An unknown label is refused, unless the file states a unit of flow or the user names the values.
"""

import re

from tasks.readers.headings import heading_words, key
from tasks.readers.part import column_for, listed, quoted
from tasks.readers.preamble import code_meaning
from tasks.readers.table import SourceTable
from tasks.readers.units import units_in
from tasks.readers.vocabulary import Kind, Layout
from tasks.records.contract import NothingOfKind
from tasks.records.guesses.quantities import AUXILIARY, STATISTIC, quantities_in, title
from tasks.records.guesses.value import is_headed, preference
from tasks.records.plan import labelled
from tasks.records.remarks import APPROVALS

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


def labels_of_quantity(table: SourceTable, kind: Kind, layout: Layout) -> dict[str, frozenset[str]]:
    """Column > the labels to keep, so as to leave out other quantities, maxima and minima.

    Unless the heading of the values names the quantity, any column of such labels counts.
    """
    if len(kind.values) != 1 or table.named_for("parameter") == "" or kind.values[0] in layout.columns:
        return {}
    quantity, keep = kind.values[0], {}
    is_clear = not table.named_for_any(quantity) and is_headed(table, quantity)
    for column in table.columns:
        if column == table.options.columns.get("station"):
            continue
        is_parameter = bool(_PARAMETER.fullmatch(key(column))) or column == table.named_for("parameter")
        if _STATISTIC_HEADING.fullmatch(key(column)):
            meanings = {label: label for label in table.cells(column).texts.to_pylist()}
            names = {
                label: _USGS_EXTREMES.get(label) or re.sub(r"\d", "", label.lower()) for label in meanings
            }
            kept = [label for label in meanings if not STATISTIC.search(names[label])]
        elif is_parameter or (not is_clear and _holds_labels(table, column)):
            meanings = {
                label: _meaning(table, column, label, layout)
                for label in table.cells(column).texts.to_pylist()
            }
            kept = _of_quantity(table, column, meanings, quantity, is_clear or not is_parameter)
        else:
            continue
        others = [text.removeprefix(" and ").strip() for label, text in meanings.items() if label not in kept]
        if others and not kept and len(table):
            raise NothingOfKind(
                f"{table.name}: has no {title(quantity)}: by {quoted(column)} it holds only "
                f"{listed(others, 6)}. "
                f"Only if that is wrong, use {table.source.how_to(**column_for('parameter', 'none'))}.",
                table.source,
            )
        if others and len(table):
            table.source.warn(f"the rows of {listed(others, 6)} in {quoted(column)} were left out.")
            keep[column], table = frozenset(kept), table.select(labelled(table, column, kept))
    return keep


def _holds_labels(table: SourceTable, column: str) -> bool:
    parts = set(heading_words(column))
    is_series_name = parts & {"series", "ts", "sensor", "measurement"}
    texts = table.sample(column) if is_series_name or not parts & _FREE_TEXT else []
    are_approvals = all(text.lower()[:1] in APPROVALS and len(text) < 4 for text in texts) and len(texts) > 1
    return (
        0 < len(texts) <= 30
        and not are_approvals
        and 3 * sum(bool(quantities_in(text)) for text in texts) >= len(texts)
    )


def _of_quantity(
    table: SourceTable, column: str, meanings: dict[str, str], quantity: str, may_be_unknown: bool
) -> list[str]:
    if not any(map(quantities_in, meanings.values())):
        labels = [label for label in meanings if label]
        is_vouched = quantity in table.options.columns or (
            quantity == "discharge" and _states_flow_unit(table)
        )
        if labels and not may_be_unknown and (len(labels) > 1 or not is_vouched):
            advice = "Keep only the rows that are, under a heading that says so"
            if len(labels) == 1:
                advice = f"Only if it is, name the column of values with {table.source.how_to_name(quantity)}"
            raise NothingOfKind(
                f"{table.name}: {quoted(column)} holds {listed(labels, 6)}, and none is known as "
                f"{title(quantity)}. {advice}."
            )
        return list(meanings)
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
    # The user who names the values overrules a column that only looks like labels.
    return kept or (
        list(meanings)
        if may_be_unknown and table.named_for_any(quantity) and not _PARAMETER.fullmatch(key(column))
        else []
    )


def _states_flow_unit(table: SourceTable) -> bool:
    cells = (text for column in table.columns for text in table.sample(column)[:1])
    return any(units_in(text, "m3/s") for text in (*table.columns, *cells))


def _meaning(table: SourceTable, column: str, label: str, layout: Layout) -> str:
    if not label or quantities_in(label):
        return label
    label = label.removesuffix(".0")
    usgs_code = label.zfill(5) if quantities_in(label.zfill(5)) and key(column) == "parmcd" else None
    return code_meaning(table.part.preamble, column, label) or layout.labels.get(label) or usgs_code or label
