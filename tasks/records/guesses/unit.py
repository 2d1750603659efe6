"""The unit of a column of values, from its heading, another column or the lines above the table.

A column of units must agree with the heading. Then come the layout's own unit, a legend or `Units:` line,
and a sentence. A note that contradicts the heading, or gives a scale factor, is named. NOAA's `PRCP` states
no unit: whole numbers in its archive layouts are 0.1 mm, ten values with two decimals and none above 20 are
inches, and ten with one decimal and one above 20 are millimetres.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from tasks.core.station_ids import is_ghcn_id
from tasks.readers import cells, preamble
from tasks.readers.headings import heading_words, key, may_be_unit, split_heading
from tasks.readers.part import Choice, listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, dimension, factor_over, is_unit, units_in, words
from tasks.readers.vocabulary import QUANTITIES, VAGUE, Layout, Quantity
from tasks.records.guesses.quantities import SYMBOLS, WORDS, quantities_in
from tasks.records.guesses.time import time_columns
from tasks.records.timing import local_times

Convert = Callable[[str], float | None]

_NOAA_ARCHIVE = ["station", "date", "latitude", "longitude", "elevation", "name"]
_ENOUGH_VALUES = 10
_MOSTLY = 0.9
_BEYOND_A_DAY_IN_INCHES = 20
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unité", "unite", "unidad", "unidade", "enhet", "eenheid"}
_OF_ANY_VALUE = VAGUE | {"measure", "measurement", "meas", "data", "ts", "name", "symbol", "code", "cd"}
_THE_FIGURES = {"values", "volumes", "amounts"}
_SCALED = re.compile(
    r".*\b(scal\w+.factor|multiplier|(multipl|divid)\w+ (\w+ )?by)\b\D*(?!1(\.0*)?$)\d.*", re.IGNORECASE
)
_SYSTEMS = {"metric", "si", "english", "imperial", "us", "standard", "values", "value"}


def with_unit(table: SourceTable, choice: Choice, role: str, layout: Layout, step: str | None) -> Choice:
    """``step`` is the time that a row spans, if known."""
    quantity, column = QUANTITIES.get(role, QUANTITIES["precip"]), choice.column
    unit, option = quantity.unit, quantity.option
    chosen, convert = getattr(table.options, option), partial(factor_over, unit=unit, step=step)
    headed = _in_heading(table, column, unit)
    by_code = quantity.usgs_unit if quantity.usgs_code in words(column) else None
    stated, is_guess = headed or layout.units.get(quantity.name) or by_code, False
    if units := _unit_column(table, column, quantity.name, convert):
        known = list(filter(convert, table.cells(units).as_typed()))
        if chosen and column in table.options.columns.values():  # the user insists, and is told of a conflict
            stated = next((text for text in known if convert(text) != convert(chosen)), stated)
        elif known or not headed:
            for text in known:  # for its warning about an option that is not applied
                table.settle_unit(choice, unit, option, text, convert)
            named = f"{listed(known, 3, str)}, as {quoted(units)} says"
            return replace(choice, unit=named, factor=convert(stated or "") or np.nan, unit_column=units)
    if not stated:
        stated, is_guess = _above_table(table, column, quantity, convert)
    if quantity.name == "precip" and not stated:
        stated, is_guess = _noaa_unit(table, column), False
    elif quantity.name == "precip" and not step and conversion(stated or "", "mm/s"):
        convert = partial(_depth_of_rate, table)
    choice = table.settle_unit(choice, unit, option, stated, convert, is_guess=is_guess)
    if is_guess and not chosen:
        table.source.warn(f"{quoted(column)} was read in {stated}, which the notes in the file name.")
    _question_unit(table, choice, convert, is_stated=bool(stated))
    return choice


def _question_unit(table: SourceTable, choice: Choice, convert: Convert, *, is_stated: bool) -> None:
    column, chosen = choice.column, choice.unit
    for line in filter(_SCALED.fullmatch, table.part.preamble.split("\n")):
        table.source.warn(f"says {quoted(line)}, but its values were taken as they stand.")
    ending = "".join(heading_words(column)[1:][-1:])
    if (
        not is_stated
        and len(ending) <= 4
        and not ending.isdigit()
        and may_be_unit(ending)
        and not quantities_in(ending)
    ):
        table.source.warn(
            f"{quoted(column)} was read in {chosen}, as asked: {quoted(ending)} is no unit that we know."
        )
    for label in preamble.unit_labels(table.part.preamble):
        if convert(label) not in (None, choice.factor) and len(_quantity_columns(table)) < 2:
            table.source.warn(f"{quoted(column)} was read in {choice.unit}, but a note says {quoted(label)}.")


def _depth_of_rate(table: SourceTable, stated: str) -> float | None:
    """From a rate to the millimetres of one reading. Only even steps say how long each rate lasted."""
    rate, times = conversion(stated, "mm/s"), local_times(table, time_columns(table))
    steps = np.abs(np.diff(times[0])) / np.timedelta64(1, "s") if times else np.array([np.nan])
    usual = float(np.median(steps))
    if rate and not (steps == usual).mean() > _MOSTLY:
        raise table.source.refusal(
            f"{quoted(stated)} is a rate, and the readings are too uneven to turn it into depths. "
            "Multiply each by the time that it lasted."
        )
    if rate:
        table.source.warn(
            f"{quoted(stated)} is a rate, and was taken as the mean over each {usual / 60:g} minutes."
        )
    return rate and rate * usual


def _noaa_unit(table: SourceTable, column: str) -> str | None:
    """NOAA's downloads state no unit, but NOAA writes each unit to its own number of decimals."""
    has_ids = any(is_ghcn_id(text) for other in table.columns for text in table.sample(other)[:1])
    if not has_ids or not (key(column) in ("prcp", "mdpr") or table.has("datatype")):
        return None
    column = table.find("prcp") or column
    values = np.unique(cells.numbers(table, column, ())[0])
    values = values[values > 0]
    whole, tenths, hundredths = (np.isclose(values, values.round(places)) for places in range(3))
    is_archive = list(map(key, table.columns[:6])) == _NOAA_ARCHIVE or table.has("datatype")
    if is_archive and all(text.lstrip("-").isdigit() for text in table.cells(column).as_typed() if text):
        unit, reason = "0.1mm", "in this layout NOAA writes whole tenths of a millimetre"
    elif hundredths.all() and (~tenths).sum() >= _ENOUGH_VALUES and values.max() < _BEYOND_A_DAY_IN_INCHES:
        unit, reason = "inches", "the values have two decimals, which NOAA gives only to inches"
    elif tenths.all() and (~whole).sum() >= _ENOUGH_VALUES and values.max() > _BEYOND_A_DAY_IN_INCHES:
        unit, reason = "mm", "the values have one decimal, which NOAA gives only to millimetres"
    else:
        return None
    if not (chosen := table.options.precip_unit):
        table.source.warn(f"states no unit, and was read as {unit}: {reason}.")
    elif conversion(chosen, "mm") != conversion(unit, "mm"):
        table.source.warn(f"was read as {chosen}, as asked, but looks like {unit}: {reason}.")
    return None if chosen else unit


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
    if (named := table.named_for("unit")) is not None:
        return named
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


def _above_table(table: SourceTable, column: str, of: Quantity, convert: Convert) -> tuple[str | None, bool]:
    """In the column's legend or after 'Units:'; or else in a sentence, which makes it a guess.

    Two different units settle nothing.
    """
    text, quantity, unit = table.part.preamble, of.name, of.unit
    labels, lines = preamble.unit_labels(text), preamble.lines_about(text, WORDS[quantity] | _THE_FIGURES)
    # Only a flow's unit speaks for itself, on whatever line.
    in_sentences = units_in(text, unit) if quantity == "discharge" else []
    in_sentences = in_sentences or [stated for line in [*labels, *lines] for stated in units_in(line)]
    for named in (units_in(preamble.legend(text, column)), labels, in_sentences):
        found = {
            factor: stated for stated in named if (factor := convert(stated)) and factor <= of.largest_unit
        }
        if len(found) > 1:
            return None, False
        for stated in found.values():
            return stated, named is in_sentences
    if len(_quantity_columns(table)) > 1:
        return None, False
    own_lines = [line for line in lines if quantities_in(line) == {quantity} and quantity == "discharge"]
    misfits = (stated for line in own_lines for stated in units_in(line) if not conversion(stated, "s"))
    return next(chain(filter(_is_unknown_unit, labels), misfits), None), not any(
        map(_is_unknown_unit, labels)
    )


def _is_unknown_unit(label: str) -> bool:
    parts = words(label)
    is_short = " " not in label or (len(parts) <= 4 and any(map(is_unit, parts)))
    return is_short and not label.isdigit() and _SYSTEMS.isdisjoint(parts)
