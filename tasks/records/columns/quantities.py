"""The words by which headings, labels and titles name a quantity."""

import re

from tasks.readers.headings import heading_words, key


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


WORDS = {
    "discharge": _words(
        "discharge flow flows streamflow flowrate runoff inflow outflow qobs abfluss durchfluss débit debit "
        "caudal gasto vazão vazao portata debiet afvoer vannføring vattenföring virtaama przepływ průtok "
        "qmj qmnj discharges débits caudales vazões 00060"
    ),
    "stage": _words(
        "stage level levels height wasserstand pegelstand hauteur niveau nivel nível cota livello waterstand "
        "vannstand vattenstånd stg wl hixnj stages cotas niveles altura wse waterhoogte 00065"
    ),
    "precip": _words(
        "precip precipitation prcp rainfall rain ppt pcp pcpn prec prectot prectotcorr niederschlag pluie "
        "niederschlagshöhe précipitation précipitations precipitación precipitacion lluvia precipitação "
        "precipitacao chuva precipitazione pioggia neerslag nedbør nederbörd nederbördsmängd opad 00045"
    ),
    "other": _words(
        "temperature temp temperatur température temperatura tmax tmin tavg snow snowfall swe wteq "
        "evaporation evap evapotranspiration humidity wind pressure radiation velocity speed turbidity "
        "conductance conductivity salinity oxygen sediment storage elevation 00010"
    ),
}
SYMBOLS = {"discharge": _words("q"), "stage": _words("h w gh"), "precip": _words("p pr rr rsk")}
"""Too short to count within a longer heading, unless it states a fitting unit."""
GENERIC = _words(
    "value values val wert werte messwert valeur valor valore waarde verdi värde result resultat "
    "mittelwert tagesmittel moyenne media promedio reading"
)
PLAIN = _words("daily mean average avg total sum amount amt per aver day data obs elab")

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

_TITLES = {"discharge": "discharge", "stage": "water level", "precip": "precipitation"}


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
    return _TITLES.get(quantity, "another quantity")
