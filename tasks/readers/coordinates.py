"""Latitudes and longitudes written in degrees, minutes and seconds, or with a hemisphere letter.

`38°06'00"N`, `38 06 00`, `78.5 W`, a longitude of 281.5 and USGS's `lat_va` are all read. Minutes, seconds
and the hemisphere may have columns of their own.
"""

import math
import re

_SIGNS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1}}
_NUMBER = r"\d+(?:[.,]\d+)?"
_MARKS = (
    r"""[\s°º˚:'"\N{PRIME}\N{DOUBLE PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}]"""
)
_ANGLE = re.compile(rf"([NSEW]?)\s*([-+]?)((?:{_NUMBER}(?:{_MARKS}+|-(?=\d)|(?![\d.,]))){{1,3}})([NSEW]?)")
_LETTERED = re.compile(r"(\d+) ?d(?:eg)? ?(\d+) ?m(?:in)? ?(?:([\d.]+) ?s(?:ec)?)?")
_PACKED = re.compile(r"(\d{1,3})(\d\d)(\d\d(?:\.\d*)?)")


def degrees(text: str, axis: str, *, packed: bool = False) -> float:
    """Signed degrees of "latitude" or "longitude"; NaN if the text is none. ``packed`` is DDMMSS."""
    text = _LETTERED.sub(r"\1 \2 \3 ", text).upper().replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(NORTH|SOUTH|EAST|WEST)", lambda word: word[1][0], text)
    if packed or re.fullmatch(r"\d{6,7}(\.\d*)? ?[NSEW]", text):
        text = _PACKED.sub(r"\1 \2 \3", text)
    found = _ANGLE.fullmatch(text)
    if not found:
        return math.nan
    letter, is_negative = found[1] + found[4], found[2] == "-"
    sign = _SIGNS[axis].get(letter, 0) if letter else -1 if is_negative else 1
    parts = [float(part.replace(",", ".")) for part in re.findall(_NUMBER, found[3])]
    is_sound = all(part < 60 for part in parts[1:]) and all(part.is_integer() for part in parts[:-1])
    if not (sign and is_sound) or (is_negative and sign > 0):
        return math.nan
    return sign * sum(part / 60**place for place, part in enumerate(parts))
