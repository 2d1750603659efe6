"""The words by which headings, labels and titles name a quantity."""

import re

from tasks.readers.headings import heading_words, key
from tasks.readers.vocabulary import OTHER_QUANTITIES, QUANTITIES

WORDS = {name: frozenset([*each.words, each.usgs_code]) for name, each in QUANTITIES.items()}
WORDS["other"] = OTHER_QUANTITIES
SYMBOLS = {name: frozenset(each.symbols) for name, each in QUANTITIES.items()}
STATISTIC = re.compile(
    r"\b(max|maximum|min|minimum|peak|change|base|log|simulated|sim|predicted|forecast|normal|median|percentile"
    r"|anomaly|departure|intensity|duration|hours|probability|tenths|hundredths|thousands?|millions?"
    r"|(?!24 ?(h|hr|hour)?\b|1d\b|000(60|65|45)\b)x?\d\w*)\b"
)
"""Words that make a heading another figure than the quantity itself."""
AUXILIARY = re.compile(
    r"\b(sigma|se|sd|std|error|uncertainty|flags?|qual|code|cd|qualifiers?|quality|attributes|units?|multiday|type"
    r"|form|days|period|method|status|symbol|grade|source|date|id|count)\b"
)
"""Words of a column that only describes the values."""


def quantities_in(text: str) -> set[str]:
    """Keys of ``WORDS``. The 'height' of precipitation is no water level."""
    parts = set(heading_words(text))
    named = {quantity for quantity, spellings in WORDS.items() if spellings & {*parts, key(text)}}
    named = named or {quantity for quantity, symbols in SYMBOLS.items() if parts and parts <= symbols}
    if "depth" in parts and "discharge" in named:
        named.add("stage")
    if "precip" in named and {"snow", "rain"} <= parts:  # the two together
        named.discard("other")
    return named - {"stage"} if "precip" in named else named


def title(quantity: str) -> str:
    return QUANTITIES[quantity].title if quantity in QUANTITIES else "another quantity"
