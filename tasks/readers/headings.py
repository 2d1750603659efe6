"""What a heading says: a name, and perhaps a unit, as in 'Depth (ft)' or 'height_above_bed_m'."""

import re
from functools import lru_cache

from tasks.readers.units import LONGEST_UNIT, conversion, dimension, is_unit, words

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_MULTIPLIER = re.compile(r"[x*\N{MULTIPLICATION SIGN}] ?10.*|(in )?(thousand|million)s?", re.IGNORECASE)
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})")
DESCRIPTIONS = {
    *("mean", "avg", "average", "daily", "total", "tot", "sum", "obs", "observed", "measured", "gauged"),
    *("raw", "gaged", "corrected", "final", "approved", "provisional", "estimated", "rated", "computed"),
    *("value", "amt", "day", "rate", "usgs", "noaa", "q", "h", "p"),
}
_TIME_WORDS = {
    *("date", "dates", "datetime", "time", "timestamp", "day", "month", "year", "dt", "yyyy", "yyyymmdd"),
    *("datum", "zeit", "zeitpunkt", "zeitstempel", "tag", "fecha", "data", "dato", "tid", "tidpunkt", "jour"),
}


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> tuple[str, ...]:
    """As ``words``, and 'TotalPrecipAmt' is three."""
    return words(_CAMEL_HUMP.sub(" ", heading))


def names_time(heading: str) -> bool:
    """'Data' is a date in several languages, but in English only the start of 'Data type' and the like."""
    parts = heading_words(heading)
    return len(parts) < 8 and not _TIME_WORDS.isdisjoint(
        parts[1:] if parts[:1] == ("data",) and parts[1:] else parts
    )


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """The same for 'Gage Height', 'gage_height' and 'GageHeight'."""
    return "".join(words(name))


@lru_cache(maxsize=4096)
def split_heading(heading: str, unit: str | None) -> tuple[str, str | None]:
    """The heading's name, and the unit that it states, which may be unknown or of another kind."""
    remarks = [remark for remark in _BRACKETS.findall(heading) if remark.strip() and not remark.isdigit()]
    outside = heading_words(_BRACKETS.sub(" ", heading))
    if unit is None:
        return " ".join(outside), None
    name, suffix = _split_suffix(outside, unit)
    if len(remarks) + bool(suffix) > 1 and any(map(_MULTIPLIER.fullmatch, remarks)):
        return name, " ".join([*remarks, suffix or ""]).strip()
    for remark in remarks:
        if factor := conversion(remark, unit):
            agree = suffix is None or conversion(suffix, unit) == factor
            return name, remark if agree else f"{suffix} or {remark}"
    for part in (part for remark in remarks for part in re.split(r"[,;]|^in |^en ", remark)):
        if suffix is None and conversion(part, unit):  # '(daily mean, cfs)'
            return name, part.strip()
    # A heading such as "cfs" is all unit. But "day" is a name, and so is "m".
    if suffix is None and conversion(heading, unit) and len(heading) > 1 and dimension(unit) != "time":
        return "", heading
    return name, suffix or (remarks[-1] if remarks else None)


def may_be_unit(remark: str) -> bool:
    """Whether a heading's remark could be a unit, known or not. 'Mean' and 'Mill Creek' could not."""
    parts = set(words(remark)) - DESCRIPTIONS
    has_unit = is_unit(remark) or any(map(is_unit, parts - {"in"})) or re.search(r"[/^]| per ", remark)
    is_name = re.fullmatch(r"[A-Z][a-z]{3,}( \w+)+|[A-Z][a-z]{3,}(?<!s)|\w*\d{4}\w*", remark)
    return bool(parts) and bool(has_unit or not is_name)


def _split_suffix(parts: tuple[str, ...], unit: str) -> tuple[str, str | None]:
    for start in range(max(1, len(parts) - LONGEST_UNIT), len(parts)):
        if conversion(stated := "/".join(parts[start:]), unit):
            name = parts[:start]
            return " ".join(name[:-1] if name[1:] and name[-1] == "in" else name), stated
    return " ".join(parts), None
