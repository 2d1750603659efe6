"""Chooses the column of values. Of two plausible ones it takes the better and names the other, or asks.

Measured comes before computed, total precipitation before rain, and a plain heading before a qualified one.
Maxima, minima and simulated values are not taken, nor is a `Value` under a title of another quantity. A
running total is refused, unless the user names it or its heading is plain, when it is questioned.
"""

import re
from collections.abc import Collection, Mapping

from tasks.readers.headings import DESCRIPTIONS, heading_words, key, split_heading
from tasks.readers.part import Choice, column_for, listed, quoted
from tasks.readers.preamble import legend, lines_about
from tasks.readers.table import SourceTable
from tasks.readers.units import is_unit, units_in
from tasks.readers.vocabulary import HEADINGS, PLAIN, QUANTITIES, VAGUE, Kind
from tasks.records.contract import NothingOfKind
from tasks.records.guesses.quantities import AUXILIARY, STATISTIC, SYMBOLS, WORDS, quantities_in, title

_MEASURED = {"measured", "meas", "observed", "obs", "gauged", "gaged", "qobs"}
_DERIVED = re.compile(
    r"\b(rated|rating|computed|calculated|modell?ed|estimated|natural\w*|hourly|monthly|ac?cum\w*|cum\w*)\b"
)
_PART_OF_WHOLE = {"rain", "rainfall", "runoff", "inflow", "outflow", "pluie", "lluvia", "height", "level"}
_TOO_VAGUE = {"gage", "gauge"}
_COMMON_WORDS = PLAIN | VAGUE | DESCRIPTIONS | _MEASURED | _TOO_VAGUE | {"water", "river", "stream"}
_ABOUT_SITE = re.compile(r"(station|site|s).?name|elevation|above sea|datum|station height", re.IGNORECASE)
_PLACE_NAME = re.compile(r"\w+ (river|creek|brook)\b", re.IGNORECASE)
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?( ?[^\W\d].{0,8})?|[Tt]")


def value_column(
    table: SourceTable, kind: Kind, quantity: str, columns: Mapping[str, Choice]
) -> Choice | None:
    """``columns`` are those that have a role already. None if totals of several days stand in for it."""
    unit, taken = QUANTITIES[quantity].unit, [choice.column for choice in columns.values()]
    if named := table.named_for(quantity, unit):
        return Choice(named)
    if named is not None and "multiday" not in columns:
        raise table.lacking(quantity, unit)
    column, reason = _chosen(table, quantity, has_station="station" in columns), "its heading"
    coded = [
        one for one in table.columns if re.fullmatch(rf"\d+_{QUANTITIES[quantity].usgs_code}(_00003)?", one)
    ]
    if not column and coded and kind.name == "stages":  # two sensors may have two datums, so are not stacked
        column = table.one_of(coded, quantity, unit)
    if not column and "multiday" in columns:
        return None
    if not column and len(kind.values) == 1:
        column, reason = _unnamed(table, quantity, unit, taken), "elimination"
    if not column:
        raise table.lacking(
            quantity, unit, [one for one in spare_numbers(table, taken) if not quantities_in(one)][:4]
        )
    if "station" not in columns:
        _question_choice(table, column, quantity, unit)
    return Choice(column, reason)


def is_headed(table: SourceTable, quantity: str) -> bool:
    """Whether some heading names the quantity, as 'Daily mean flow (cfs)' does."""
    return bool(
        _related(table, quantity)[2] or _by_unit_or_legend(table, quantity, QUANTITIES[quantity].unit)
    )


def _unnamed(table: SourceTable, quantity: str, unit: str, taken: Collection[str]) -> str | None:
    """The column of a file that says no more than 'value', or has no header at all."""
    names = {column: set(split_heading(column, unit)[0].split()) for column in table.columns}
    found = [column for column, name in names.items() if name & VAGUE and name <= VAGUE | PLAIN]
    found = found or [column for column, name in names.items() if name - {"day", "data"} and name <= PLAIN]
    found = [column for column in found if _holds_numbers(table, column)]
    found = found or _by_elimination(table, quantity, unit, taken)
    if not found:
        return None
    column = table.one_of(found, quantity, unit)
    above = table.part.preamble
    named = quantities_in(legend(above, column)) or quantities_in(_less_names(above))
    is_proved = quantity == "discharge" and table.stated_unit(column, unit)
    if named and quantity not in named and not is_proved:
        raise NothingOfKind(
            f"{table.name}: by the lines above its table it holds {title(max(named))}, not "
            f"{title(quantity)}. Only if they are wrong, use {table.source.how_to_name(quantity)}."
        )
    for line in lines_about(above, WORDS[quantity]):
        if re.search(r"\bdaily (max|min)|\b(max|min)\w* daily", line, re.IGNORECASE):
            table.source.warn(f"may hold daily extremes, since it says {quoted(line)}.")
    _question_rivals(table, column, quantity, unit, taken)
    return column


def preference(name: str) -> tuple[bool, ...]:
    """Higher for a measured value than a derived one, and for the whole than for a part."""
    parts = set(name.split())
    known = parts & frozenset().union(*WORDS.values())
    is_whole = bool(known - _PART_OF_WHOLE or parts & {"gage", "gauge", "water", "q"})
    return not _DERIVED.search(name), bool(parts & _MEASURED), is_whole


def _chosen(table: SourceTable, quantity: str, *, has_station: bool) -> str | None:
    unit = QUANTITIES[quantity].unit
    headings = {column: split_heading(column, unit)[0] for column in table.columns}
    if station := set(heading_words(table.options.station or "")):  # a column for each station
        own = [
            column
            for column, name in headings.items()
            if station <= set(name.split()) <= station | PLAIN | WORDS[quantity] | SYMBOLS[quantity]
        ]
        titled = quantities_in(_less_names(table.part.preamble)) or {quantity}
        if len(own) == 1 and quantity in (quantities_in(own[0]) or titled) and not has_station:
            return own[0]
    exact, related, candidates = _related(table, quantity)
    if not candidates:
        found = _by_unit_or_legend(table, quantity, unit)
        return table.one_of(found, quantity, unit) if found else None

    def rank(column: str) -> tuple[bool, ...]:
        name = headings[column]
        is_usable = _holds_numbers(table, column) and not _in_other_unit(table, column, unit)
        is_plain = column in exact or set(name.split()) <= PLAIN | _MEASURED | WORDS[quantity]
        return is_usable, name not in _TOO_VAGUE, *preference(name), is_plain, column in exact

    ranks = {column: rank(column) for column in related}
    best = [column for column in candidates if ranks[column] == max(map(ranks.__getitem__, candidates))]
    column = table.one_of(best, quantity, unit)
    others = [
        other for other in related if other not in best and all(ranks[other][:2]) and table.sample(other)
    ]
    if others:
        _warn_of_others(table, column, others, quantity)
    return column


def _related(table: SourceTable, quantity: str) -> tuple[list[str], list[str], list[str]]:
    """Columns with one of the quantity's own headings; all that name it; and those that are no statistic."""
    unit, own = QUANTITIES[quantity].unit, set(map(key, HEADINGS[quantity]))
    taken = table.options.columns.values()
    names = {column: split_heading(column, unit)[0] for column in table.columns if column not in taken}
    exact = [column for column, name in names.items() if {key(name), key(column)} & own]
    related = [
        column
        for column, name in names.items()
        if (column in exact or _names_quantity(table, column, quantity, unit)) and not AUXILIARY.search(name)
    ]
    plain = [one for one in related if one in exact or not STATISTIC.search(names[one])]
    return exact, related, plain


def _names_quantity(table: SourceTable, column: str, quantity: str, unit: str) -> bool:
    name = split_heading(column, unit)[0]
    named = quantities_in(name)
    if named:
        # 'Flow at Snow Creek (cfs)' is a flow by its unit.
        return named == {quantity} or (
            quantity == "discharge" and quantity in named and bool(units_in(column, unit))
        )
    parts = set(name.split())
    is_clear = bool(table.stated_unit(column, unit)) or parts <= SYMBOLS[quantity] | PLAIN | _MEASURED
    return is_clear and bool(parts & SYMBOLS[quantity])


def _by_unit_or_legend(table: SourceTable, quantity: str, unit: str) -> list[str]:
    """A heading that is only a unit, a flow's unit after any name, or a code explained above the table."""
    found = []
    for column in table.columns:
        name, meaning = split_heading(column, unit)[0], legend(table.part.preamble, column)
        if table.stated_unit(column, unit):
            fits = not name or (quantity == "discharge" and not quantities_in(name) - {quantity})
        else:
            name = split_heading(meaning, unit)[0]
            fits = quantities_in(name) == {quantity} and bool(units_in(meaning, unit))
            name = re.sub(r"\d+", "", name)
        if fits and not (STATISTIC.search(name) or AUXILIARY.search(name)):
            found.append(column)
    return found


def _by_elimination(table: SourceTable, quantity: str, unit: str, taken: Collection[str]) -> list[str]:
    """Columns of numbers besides the dates and ids: with no heading, or one that the title accounts for."""
    if table.columns[1:] == ["column 2"]:
        return ["column 2"]
    numeric = spare_numbers(table, taken)
    if all(re.fullmatch(r"column \d+", column) for column in table.columns):
        return numeric
    names = [split_heading(column, unit)[0] for column in numeric]
    is_open = len(names) == 1 and not (quantities_in(names[0]) or STATISTIC.search(names[0]))
    return numeric if is_open and quantities_in(_less_names(table.part.preamble)) == {quantity} else []


def spare_numbers(table: SourceTable, taken: Collection[str]) -> list[str]:
    if table.sample(table.columns[0])[:3] in (["0", "1", "2"], ["1", "2", "3"]):  # row numbers
        taken = [*taken, table.columns[0]]
    spare = [
        column for column in table.columns if column not in taken and not AUXILIARY.search(column.lower())
    ]
    return [column for column in spare if table.sample(column) and _holds_numbers(table, column)]


def _question_rivals(
    table: SourceTable, column: str, quantity: str, unit: str, taken: Collection[str]
) -> None:
    """'Reading' may be a town or an id, so other numbers that vary under no telling heading are named."""
    rivals = [
        other
        for other in spare_numbers(table, taken)
        if other != column and len(table.sample(other)) > 2 and not quantities_in(other)
        if not STATISTIC.search(split_heading(other, unit)[0])
    ]
    if not rivals:
        return
    if len(texts := table.sample(column)) == 1 and texts[0].strip("0.,"):  # rain may well be all zeros
        raise table.source.refusal(
            f"{quoted(column)} holds only {quoted(texts[0])}, like an id, while there are varying numbers in "
            f"{listed(rivals, 4)}. Choose with",
            **column_for(quantity, *rivals[:4]),
        )
    _warn_of_others(table, column, rivals, quantity)


def _question_choice(table: SourceTable, column: str, quantity: str, unit: str) -> None:
    """Names a column that is empty, or whose heading may name another station than the one asked for."""
    if len(table) and not table.sample(column) and not any(table.cells(column).texts.to_pylist()):
        table.source.warn(f"{quoted(column)} was taken as the {title(quantity)}, but its cells are empty.")
    if station := table.options.station:
        unknown = set(split_heading(column, unit)[0].split()) - _COMMON_WORDS - WORDS[quantity]
        names = {word for word in unknown if len(word) > 2 and word.title() in column and not is_unit(word)}
        if any(map(str.isalpha, names)) and names.isdisjoint(heading_words(station)):
            table.source.warn(
                f"{quoted(column)} was read as {quoted(station)}. Check that it is not of another station."
            )


def _warn_of_others(table: SourceTable, column: str, others: list[str], quantity: str) -> None:
    table.source.warn(
        f"{quoted(column)} was taken as the {title(quantity)}, and not {listed(others, 4)}. "
        f"To take another, use {table.source.how_to_name(quantity)}."
    )


def _less_names(preamble: str) -> str:
    """Without what is said of the station, whose name may be Snow Creek."""
    lines = (line for line in re.split(r"[\n|]", preamble) if not _ABOUT_SITE.search(line))
    return _PLACE_NAME.sub("", " ".join(lines))


def _holds_numbers(table: SourceTable, column: str) -> bool:
    """An empty column may, too."""
    texts = table.sample(column)
    return not texts or any(map(_NUMBER.fullmatch, texts))


def _in_other_unit(table: SourceTable, column: str, unit: str) -> bool:
    stated = split_heading(column, unit)[1] or heading_words(column)[-1]
    fitting = (unit, "m3") if "/" in unit else (unit, f"{unit}/d")
    return (
        len(stated) > 1 and is_unit(stated) and not any(table.stated_unit(column, kind) for kind in fitting)
    )
