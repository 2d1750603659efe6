"""What a heading says: a name, and perhaps a unit, as in 'Depth (ft)' or 'height_above_bed_m'."""

import re
from functools import lru_cache

from tasks.readers.units import conversion, words

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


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
    for remark in remarks:
        if conversion(remark, unit):
            return " ".join(outside), remark
    for start in range(1, len(outside)):
        if conversion(stated := "/".join(outside[start:]), unit):
            name = outside[:start]
            return " ".join(name[:-1] if name[1:] and name[-1] == "in" else name), stated
    if len(words(heading)) > 1 and conversion(heading, unit):
        return "", heading
    return " ".join(outside), remarks[-1] if remarks else None
