"""The units that files state, in the spellings that people use."""

import re
import unicodedata
from functools import cache

from tasks.core.units import KM2_PER_MI2, M2_PER_FT2, M3S_PER_CFS, M_PER_FT, MM_PER_IN
from tasks.readers.vocabulary import QUANTITIES

_GALLON_M3 = 0.003785411784
_ACRE_M2 = 43_560 * M2_PER_FT2
_DAY_S = 86_400.0


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in sizes.items() for spelling in spellings.split()}


def _per(top: dict[str, float], bottom: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": top[a] / bottom[b] for a in top for b in bottom}


_LENGTH = _spellings(
    {
        "m meter meters metre metres metros maod mahd masl m/aod m/ahd m/asl": 1.0,
        "km": 1e3,
        "cm": 1e-2,
        "mm millimeter millimeters millimetre millimetres kg/m2 l/m2": 1e-3,
        "0/1/mm 0/1mm 1/10/mm 1/10mm tenths/mm tenth/mm": 1e-4,
        "0/01/in 0/01in hundredths/in hundredths/inch hundredths/inches": MM_PER_IN / 1e5,
        "um μm": 1e-6,
        "ft feet foot": M_PER_FT,
        "in inch inches": MM_PER_IN / 1e3,
        "mi mile miles": 5280 * M_PER_FT,
    }
)
_TIME = _spellings(
    {
        "s sec second seconds seg sek segundo seconde sekunde": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days j jour tag dia día": _DAY_S,
        "month mo": 365.25 / 12 * _DAY_S,
        "yr year a annum": 365.25 * _DAY_S,
    }
)
_AREA = _spellings(
    {
        "m2 sqm sq/m square/meters square/metres": 1.0,
        "cm2": 1e-4,
        "km2 sqkm sq/km square/km square/kilometers square/kilometres": 1e6,
        "ha hectares": 1e4,
        "ft2 sqft sq/ft square/feet": M2_PER_FT2,
        "mi2 sqmi sq/mi sq/miles square/miles": KM2_PER_MI2 * 1e6,
        "acre acres": _ACRE_M2,
    }
)
_VOLUME = _spellings(
    {
        "m3 cubic/meter cubic/meters cubic/metre cubic/metres cu/m mc kubikmeter "
        "metros/cúbicos metros/cubicos mètres/cubes": 1.0,
        "ml megalitre megalitres megaliter megaliters dam3": 1e3,
        "gl gigalitres hm3 mcm": 1e6,
        "af acft ac/ft acre/ft acre/feet acre/foot": _ACRE_M2 * M_PER_FT,
        "taf kaf": 1e3 * _ACRE_M2 * M_PER_FT,
        "gal gallons": _GALLON_M3,
        "mgal": 1e6 * _GALLON_M3,
        "l liter liters litre litres litros dm3": 1e-3,
        "cm3": 1e-6,
        "ft3 cubic/feet cubic/foot cu/ft": M3S_PER_CFS,
    }
)
_MASS = _spellings({"kg": 1.0, "g": 1e-3, "mg": 1e-6})
_NAMED_DISCHARGES = {
    "m3s cms cumec cumecs m3ps m3sec": 1.0,
    "ls lps": 1e-3,
    "cfs ft3s cusec cusecs second/feet": M3S_PER_CFS,
    "kcfs": 1e3 * M3S_PER_CFS,
    "gpm": _GALLON_M3 / 60,
    "mgd": 1e6 * _GALLON_M3 / _DAY_S,
    "lpm": 1e-3 / 60,
    "gph": _GALLON_M3 / 3600,
    "gpd": _GALLON_M3 / _DAY_S,
    "mld": 1e3 / _DAY_S,
    "m3d cmd": 1 / _DAY_S,
    "m3h cmh": 1 / 3600,
    "afd": _ACRE_M2 * M_PER_FT / _DAY_S,
}

# By the day or longer, ML is megalitres. By the second or minute it is as likely to be millilitres.
_DISCHARGE = {
    spelling: size
    for spelling, size in (_per(_VOLUME, _TIME) | _spellings(_NAMED_DISCHARGES)).items()
    if not spelling.startswith("ml/") or _TIME[spelling[3:]] >= _DAY_S
}

# Dimension > spelling > size in SI. A spelling is its words in lower case, joined by "/".
UNITS = {
    "length": _LENGTH,
    "time": _TIME,
    "area": _AREA,
    "speed": _per(_LENGTH, _TIME)
    | _spellings({"ms mps": 1.0, "fps fts": M_PER_FT, "mmd mmday": 1e-3 / _DAY_S}),
    "discharge": _DISCHARGE,
    "concentration": _per(_MASS, _VOLUME) | _spellings({"gl kgm3": 1.0, "mgl": 1e-3}),
    "ratio": _spellings(
        {"fraction dimensionless m/m ft/ft m3/m3 cm3/cm3": 1.0, "percent pct %": 0.01, "ppm": 1e-6}
    ),
    "angle": _spellings({"deg degree degrees ° dd decimal/degrees": 1.0}),
    "volume": _VOLUME,
}
_EXAMPLES = {
    "length": "m, cm, mm, ft or in",
    "time": "s, min, h or d",
    "area": "km2, mi2, m2, ft2, ha or acres",
    "speed": "m/s, ft/s, cm/h, in/h or mm/yr",
    "discharge": "m3/s, cfs, L/s, ML/d or mgd",
    "concentration": "kg/m3, g/L or mg/L",
    "ratio": "fraction or percent",
    "angle": "degrees",
    "volume": "m3, ML or ac-ft",
}
_LINKS = ("per", "por", "par", "pro", "of")
LONGEST_UNIT = 4
_NOT_UNITS = re.compile(
    r"""(?i:\bin\b)(?!\s*($|[)\]/,.]))          # the word
    | (?<![(\[/])\b(IN|MI)\b(?!/)               # a state
    | (?i:[dy]+[-/.]mm([-/.][dy]+)?|mm[-/.](dd|yy)\S*|hh:?mm)
    | (?<![(\[/\w])\b[A-Z]\b(?![/^])            # an initial
    """,
    re.VERBOSE,
)
_NEGATIVE_POWER = re.compile(r"(?<=[a-z])\^?[-\N{MINUS SIGN}]([123])\b")


def words(text: str) -> tuple[str, ...]:
    """'Flow (m³ s-1)' and 'flow_m3_per_s' both give ('flow', 'm3', 's')."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    plain = _NEGATIVE_POWER.sub(lambda power: power[1].strip("1"), plain).replace("^", "").replace("**", "")
    return tuple(word for word in re.findall(r"[^\W_]+|[%°]", plain) if word not in _LINKS)


@cache
def dimension(unit: str) -> str:
    return next(name for name, spellings in UNITS.items() if "/".join(words(unit)) in spellings)


def examples(unit: str) -> str:
    """Some units of the same kind, for a message."""
    return _EXAMPLES[dimension(unit)]


def conversion(stated: str, unit: str) -> float | None:
    """The factor from a stated unit to ``unit``; None unless it is a unit of the same kind."""
    spellings = UNITS[dimension(unit)]
    size = spellings.get("/".join(words(stated)))
    # Rounded, so that inches to millimetres is 25.4 exactly.
    return None if size is None else float(f"{size / spellings['/'.join(words(unit))]:.14g}")


def factor_over(stated: str, unit: str, step: str | None) -> float | None:
    """As ``conversion``, but over a row's ``step`` a volume is a flow, and a rate a depth."""
    if factor := conversion(stated, unit):
        return factor
    if step and dimension(unit) == "discharge" and (factor := conversion(f"{stated}/{step}", unit)):
        return factor
    # Months differ in length, so only a rate over the step itself is a depth.
    if step and dimension(unit) == "length" and conversion("".join(words(stated)[-1:]), step) == 1:
        return conversion(stated, f"{unit}/{step}")
    is_label = any(not set(each.words).isdisjoint(words(stated)) for each in QUANTITIES.values())
    within = units_in(stated, unit) if is_label else []  # such as 'Discharge (cfs)'
    return conversion(within[0], unit) if len(within) == 1 else None


def units_in(text: str, unit: str | None = None) -> list[str]:
    """The units that a sentence names, or those of one kind, but for a figure's, as in '500 cfs'."""
    parts, found, start = words(_NOT_UNITS.sub(" _ ", text)), [], 0
    while start < len(parts):
        spans = ("/".join(parts[start:end]) for end in range(start + LONGEST_UNIT, start, -1))
        stated, before = next(filter(is_unit, spans), ""), parts[start - 1] if start else ""
        start += stated.count("/") + 1
        if stated and not re.fullmatch(r"\d{1,4}|from", before):
            found.append(f"{before} of {stated}" if before.startswith(("thousand", "million")) else stated)
    return [stated for stated in found if unit is None or conversion(stated, unit)]


def is_scaled(text: str) -> bool:
    """True of '1000 cfs' and 'l/s/km2', whose figures no unit of ours describes."""
    parts = words(text)
    is_per_area = len(parts) > 1 and parts[-1] in _AREA
    return is_per_area or any(re.fullmatch(r"x?10+|thousands?|millions?", word) for word in parts)


def is_unit(text: str) -> bool:
    """A lone capital, or 'a', is more likely a flag or a label."""
    spelling = "/".join(words(text))
    if len(text) == 1 and (text.isupper() or text == "a"):
        return False
    return any(spelling in spellings for spellings in UNITS.values())
