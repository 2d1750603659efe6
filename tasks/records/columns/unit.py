"""The unit of a column of values, from its heading, another column or the lines above the table."""

import re
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from tasks.readers import preamble
from tasks.readers.headings import heading_words, may_be_unit, split_heading
from tasks.readers.part import quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, dimension, examples, is_unit, units_in, words
from tasks.records.columns.quantities import GENERIC, SYMBOLS, WORDS, quantities_in
from tsallis_models.errors import InputError

Convert = Callable[[str], float | None]

_QUANTITY_OF_OPTION = {"flow_unit": "discharge", "stage_unit": "stage", "precip_unit": "precip"}
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unité", "unite", "unidad", "unidade", "enhet", "eenheid"}
_OF_ANY_VALUE = GENERIC | {"measure", "measurement", "meas", "data", "ts", "name", "symbol", "code", "cd"}
_LARGEST = {"discharge": np.inf, "stage": 1, "precip": 25.4}
"""A larger unit in a sentence, such as miles, is of something else."""
_THE_FIGURES = {"values", "volumes", "amounts"}
_SCALED = re.compile(
    r".*\b(scal\w+.factor|multiplier|(multipl|divid)\w+ (\w+ )?by)\b\D*(?!1(\.0*)?$)\d.*", re.IGNORECASE
)
_SYSTEMS = {"metric", "si", "english", "imperial", "us", "standard", "values", "value"}


def value_factor(
    table: SourceTable,
    column: str,
    unit: str,
    option: str,
    given: str | None = None,
    *,
    step: str | None = None,
) -> Any:
    """The factor to ``unit``: one for the column, or one per row where a further column states the unit.

    ``given`` is the unit that the file's format defines. ``option`` counts only if the file states none.
    ``step`` is the time that a row spans, if known: a volume in it is a flow, and a rate over it a depth.
    """
    quantity, convert = _QUANTITY_OF_OPTION[option], partial(_conversion, unit=unit, step=step)
    stated = _in_heading(table, column, unit)
    for line in filter(_SCALED.fullmatch, table.part.preamble.split("\n")):
        table.source.warn(f"says {quoted(line)}, but its values were taken as they stand.")
    if units := _unit_column(table, column, quantity, convert):
        cells = table.cells(units)
        texts = cells.texts.to_pylist()
        known = [convert(text or stated or given or "") for text in texts]
        factors = np.array(known, dtype=float)[cells.codes]
        if not stated or np.isfinite(factors).any():
            filled = ~table.cells(column).empty()
            table.reject(units, np.isnan(factors) & filled, f"is not {examples(unit)}")
            if stated:
                table.reject(
                    units, (factors != convert(stated)) & filled, f"is not the unit of {quoted(column)}"
                )
            for text in filter(convert, texts):
                _note_unused_option(table, option, text, convert)
            return factors
    stated = stated or given or _above_table(table, column, option, unit, convert)
    factor = _from_option(table, column, unit, option) if stated is None else convert(stated)
    if factor is None:
        raise InputError(
            f"{table.name}: the column {quoted(column)} is in {quoted(stated)}, which is not "
            f"{examples(unit)}. If it is one of these, write it so; if not, convert the values."
        )
    if stated:
        _note_unused_option(table, option, stated, convert)
    for label in preamble.unit_labels(table.part.preamble):
        if convert(label) not in (None, factor) and len(_quantity_columns(table)) < 2:
            used = stated or getattr(table.options, option)
            table.source.warn(f"{quoted(column)} was read in {used}, but a note says {quoted(label)}.")
    return factor


def _from_option(table: SourceTable, column: str, unit: str, option: str) -> float:
    factor = table.factor(column, unit, option=option)
    ending = "".join(heading_words(column)[1:][-1:])
    if len(ending) <= 4 and not ending.isdigit() and may_be_unit(ending) and not quantities_in(ending):
        table.source.warn(
            f"{quoted(column)} was read in {getattr(table.options, option)}, as asked: "
            f"{quoted(ending)} is no unit that we know."
        )
    return factor


def _conversion(stated: str, unit: str, step: str | None) -> float | None:
    if factor := conversion(stated, unit):
        return factor
    if step and dimension(unit) == "discharge" and (factor := conversion(f"{stated}/{step}", unit)):
        return factor
    # Months differ in length, so only a rate over the step itself is a depth.
    if step and dimension(unit) == "length" and conversion("".join(words(stated)[-1:]), step) == 1:
        return conversion(stated, f"{unit}/{step}")
    within = units_in(stated, unit) if quantities_in(stated) else []  # a label, such as 'Discharge (cfs)'
    return conversion(within[0], unit) if len(within) == 1 else None


def _note_unused_option(table: SourceTable, option: str, stated: str, convert: Convert) -> None:
    chosen = getattr(table.options, option)
    if chosen and convert(chosen) != convert(stated):
        table.source.warn(f"states the unit {quoted(stated)}, so {option} = {chosen} was not applied.")


def _in_heading(table: SourceTable, column: str, unit: str) -> str | None:
    """The unit may be unknown, or of another kind."""
    if stated := table.stated_unit(column, unit):
        return stated
    remarks = re.findall(r"[(\[]([^)\]]*)[)\]]", column)
    remark = split_heading(column, unit)[1] or table.typed_unit(column)
    if remark and may_be_unit(remark):
        return next(filter(is_unit, remarks), remark) if remark in remarks else remark
    if (last := column.rpartition(" ")[2]).count("/") and is_unit(last.rpartition("/")[2]):
        return last  # 'Flow l/s/km2'
    parts = heading_words(column)
    for ending in ("/".join(parts[start:]) for start in range(1, len(parts))):
        if is_unit(ending) and ending != "l" and dimension(ending) != "time":
            return ending
    return next(iter(units_in(column, unit)), None)


def _unit_column(table: SourceTable, column: str, quantity: str, convert: Convert) -> str | None:
    """One named after the values; else one that holds fitting units; else one headed 'unit' alone."""
    own_words = set(heading_words(column)) | WORDS[quantity] | SYMBOLS[quantity]
    ranked = []
    for position, other in enumerate(table.columns):
        parts = set(heading_words(re.sub(r" \[\d+]$", "", other)))  # a second 'unit' is 'unit [2]'
        subject, is_headed = parts - _UNIT_WORDS - _OF_ANY_VALUE, bool(parts & _UNIT_WORDS)
        is_own = bool(subject & own_words)
        if other == column or (is_headed and subject and not is_own) or not (texts := table.sample(other)):
            continue
        fits = all(convert(text) and (len(text) > 1 or is_headed) for text in texts)
        # In gaugings, a lone 'unit' may be that of the other quantity.
        is_of_other = (
            all(map(is_unit, texts)) and not any(map(convert, texts)) and bool(quantities_in(column))
        )
        if fits or (is_headed and (is_own or not is_of_other or len(_quantity_columns(table)) < 2)):
            ranked.append(
                (is_headed and is_own, is_headed, position == table.columns.index(column) + 1, fits, other)
            )
    return max(ranked)[-1] if ranked else None


def _quantity_columns(table: SourceTable) -> list[str]:
    return [column for column in table.columns if quantities_in(column)]


def _above_table(table: SourceTable, column: str, option: str, unit: str, convert: Convert) -> str | None:
    """In the column's legend, after 'Units:', or in a sentence. Two different units settle nothing."""
    text, quantity = table.part.preamble, _QUANTITY_OF_OPTION[option]
    labels, lines = preamble.unit_labels(text), preamble.lines_about(text, WORDS[quantity] | _THE_FIGURES)
    # Only a flow's unit speaks for itself, on whatever line.
    in_sentences = units_in(text, unit) if quantity == "discharge" else []
    in_sentences = in_sentences or [stated for line in [*labels, *lines] for stated in units_in(line)]
    for named in (units_in(preamble.legend(text, column)), labels, in_sentences):
        found = {
            factor: stated for stated in named if (factor := convert(stated)) and factor <= _LARGEST[quantity]
        }
        if len(found) > 1:
            return None
        for stated in found.values():
            if named is in_sentences and not getattr(table.options, option):
                table.source.warn(f"{quoted(column)} was read in {stated}, which the notes in the file name.")
            return stated
    if len(_quantity_columns(table)) > 1:
        return None
    own_lines = [line for line in lines if quantities_in(line) == {quantity} and quantity == "discharge"]
    misfits = (stated for line in own_lines for stated in units_in(line) if not conversion(stated, "s"))
    return next(chain(filter(_is_unknown_unit, labels), misfits), None)


def _is_unknown_unit(label: str) -> bool:
    parts = words(label)
    is_short = " " not in label or (len(parts) <= 4 and any(map(is_unit, parts)))
    return is_short and not label.isdigit() and _SYSTEMS.isdisjoint(parts)
