"""What a heading says: a name, and perhaps a unit, as in 'Depth (ft)' or 'height_above_bed_m'."""

import re
from functools import lru_cache

from tasks.readers.units import conversion, dimension, words

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_LONGEST_UNIT = 4


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """The same for 'Gage Height', 'gage_height' and 'GageHeight'."""
    return "".join(words(name))


@lru_cache(maxsize=4096)
def split_heading(heading: str, unit: str | None) -> tuple[str, str | None]:
    """The heading's name, and the unit that it states, which may be unknown or of another kind."""
    remarks = [remark for remark in _BRACKETS.findall(heading) if not remark.isdigit()]
    outside = words(_BRACKETS.sub(" ", heading))
    if unit is None:
        return " ".join(outside), None
    name, suffix = _split_suffix(outside, unit)
    for remark in remarks:
        if factor := conversion(remark, unit):
            agree = suffix is None or conversion(suffix, unit) == factor
            return name, remark if agree else f"{suffix} or {remark}"
    # A heading such as "cfs" is all unit. But "day" is a name, and so is "m".
    if suffix is None and conversion(heading, unit) and len(heading) > 1 and dimension(unit) != "time":
        return "", heading
    return name, suffix or (remarks[-1] if remarks else None)


def _split_suffix(parts: tuple[str, ...], unit: str) -> tuple[str, str | None]:
    for start in range(max(1, len(parts) - _LONGEST_UNIT), len(parts)):
        if conversion(stated := "/".join(parts[start:]), unit):
            name = parts[:start]
            return " ".join(name[:-1] if name[1:] and name[-1] == "in" else name), stated
    return " ".join(parts), None
