"""The manual's reading rules, from the readers' vocabulary, units, limits and docstrings."""

from collections.abc import Iterable, Sequence
from importlib import import_module

from tasks.readers import limits, units, vocabulary

_RULES = {
    "The header": "readers.header",
    "Dates": "readers.dates",
    "Coordinates": "readers.coordinates",
    "The values": "records.guesses.value",
    "Long tables": "records.guesses.labels",
    "The station": "records.guesses.station",
    "A file of another station": "records.guesses.identity",
    "The unit": "records.guesses.unit",
    "Quality codes": "records.remarks",
    "Cleaning daily flow": "records.cleaning.flow",
    "Cleaning gaugings": "records.cleaning.gaugings",
    "Cleaning precipitation": "records.cleaning.precipitation",
}


def vocabulary_page() -> str:
    sections = {
        "Headings": _headings(),
        "Codes for no value": _codes(),
        "Units": _units(),
        "Known layouts": _layouts(),
        "Rules": _rules(),
        "Limits": _limits(),
    }
    return ("# Reading rules\n\nWhat [the reader](../files.md) knows.\n") + "".join(
        f"\n## {title}\n\n{text}" for title, text in sections.items()
    )


def _headings() -> str:
    rows = [(f"`{role}`", _all(names[1:])) for role, names in vocabulary.HEADINGS.items() if names[1:]]
    words = [
        (each.title, _all(word for word in each.words if word not in vocabulary.HEADINGS[name]))
        for name, each in vocabulary.QUANTITIES.items()
    ]
    return (
        "Each role is known by its own name, and by these. Case and punctuation do not matter.\n\n"
        f"{_table(('Role', 'Other headings'), rows)}\n"
        f"A quantity may also be named within a longer heading.\n\n"
        f"{_table(('Quantity', 'Further words'), words)}"
    )


def _codes() -> str:
    rows = [
        ("Always missing", _all([*sorted(vocabulary.NO_VALUE - {""}), *vocabulary.ALWAYS_MISSING])),
        ("Remarks in place of a value", _all(sorted(vocabulary.REMARKS))),
        ("Missing if isolated", _all(vocabulary.MISSING_IF_ISOLATED)),
    ]
    by_quantity = [
        (each.title, _all(each.codes), _isolation(each), _all(each.zero))
        for each in vocabulary.QUANTITIES.values()
    ]
    headings = ("Quantity", "Further codes", "A code is isolated if", "Read as zero")
    return f"{_table(('Kind', 'Codes'), rows)}\n{_table(headings, by_quantity)}"


def _isolation(quantity: vocabulary.Quantity) -> str:
    if quantity.codes_above:
        return f"it is negative, or would exceed {quantity.codes_above:g} {quantity.unit}"
    rule = f"no other value of the station reaches {quantity.reach:.0%} of it"
    rule += ", or for a code above -10, none is negative" if quantity.codes else ""
    return rule + (
        f". A positive code below {quantity.lone_below:,g} must also repeat" if quantity.lone_below else ""
    )


def _units() -> str:
    rows = [(name, units.examples(next(iter(spellings)))) for name, spellings in units.UNITS.items()]
    return (
        f"{_table(('Kind', 'Such as'), rows)}\nAny volume over any time is a discharge, and any length over "
        "any time a speed. In a daily record, a volume such as ML or ac-ft is that of the day.\n"
    )


def _layouts() -> str:
    rows = [
        (
            each.title[0].upper() + each.title[1:],
            " and ".join(" or ".join(f"`{name}`" for name in group) for group in each.has) or "its notes",
            ("Refused as " if each.refused else "Read as ") + ", ".join(each.kinds),
        )
        for each in vocabulary.LAYOUTS.values()
    ]
    return _table(("Layout", "Known by", "Result"), rows)


def _rules() -> str:
    texts = {title: str(import_module(f"tasks.{module}").__doc__) for title, module in _RULES.items()}
    return "\n".join(f"**{title}.** {' '.join(text.split())}\n" for title, text in texts.items())


def _limits() -> str:
    rows = [
        ("Rows in one of a region's files, or with `--station`", f"{limits.MAX_ROWS:,}"),
        ("Rows in a file that is held whole", f"{limits.MAX_ROWS_AT_ONCE:,}"),
        ("Text or Parquet, unpacked", f"{limits.MAX_BYTES // limits.MB:,} MB"),
        ("JSON, a workbook or a pipe, unpacked", f"{limits.MAX_DOCUMENT_BYTES // limits.MB:,} MB"),
        (
            f"Unpacked over packed size, beyond {limits.SMALL_BYTES // limits.MB} MB",
            f"{limits.MAX_EXPANSION}",
        ),
        ("Columns", f"{limits.MAX_COLUMNS:,}"),
        ("Length of a line", f"{limits.MAX_LINE_BYTES // limits.MB} MB"),
        ("Cells on a sheet; xls and ods are loaded before they are counted", f"{limits.MAX_SHEET_CELLS:,}"),
    ]
    return _table(("What", "Limit"), rows)


def _all(values: Iterable[object]) -> str:
    return ", ".join(f"`{value:.10g}`" if isinstance(value, float) else f"`{value}`" for value in values)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows))
