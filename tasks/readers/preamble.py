"""What the title and comments above a table say of it: units, missing-value codes and legends."""

import re
from functools import lru_cache

from tasks.readers.units import words

_UNIT_LABEL = re.compile(
    r"\b(?:c?units?(?: of measure(?:ment)?)?|\w*unit_?(?:symbol|name)|einheit|unit[éeà]s?|unidad(?:e|es)?"
    r"|enhet|eenheid|jednostka)\b[\s:=;,]*([^|\n]*)|\bCUNIT([^|\n]*)",
    re.IGNORECASE,
)
_OF_THE_SITE = re.compile(r"elev|altitude|datum|area|latitude|coord|höhe ü|time|hydrologic", re.IGNORECASE)
_MISSING_CODE = re.compile(
    r"(?:missing|no.?data|fill.?value|rinval|invalid|fehlwert|lücke|manquant)[^\n\d-]{0,90}"
    r"(-\d+(?:\.\d+)?|9{3,}(?:\.\d+)?)(?![\d-])|(?<![\d-])(-\d+(?:\.\d+)?|9{3,}(?:\.\d+)?)\W+"
    r"(?:\w+ ){0,3}(?:missing|no.?data)|(?<![\d.-])([\d.]+)\W+(?:indicates|means|denotes) (?:a )?missing",
    re.IGNORECASE,
)
_MISSING_FIGURE = re.compile(
    r"(?<!of )(?:missing|no.?data|fill.?value|fehlwert)(?:[ _][^\W\d]+){0,4}"
    r"[ :=,;'\"]+(\d+(?:\.\d+)?)[.'\" ]*$"
    r"|(?<![\w.-])(\d+(?:\.\d+)?) ?[:=] ?(?:missing|no.?data)",
    re.IGNORECASE | re.MULTILINE,
)


@lru_cache(maxsize=16)
def missing_codes(preamble: str) -> tuple[str, ...]:
    return tuple(map("".join, _MISSING_CODE.findall(preamble)))


@lru_cache(maxsize=16)
def doubtful_codes(preamble: str) -> tuple[str, ...]:
    """As in 'missing values: 0', which may as well be a count, or the meaning of a flag."""
    return tuple(map("".join, _MISSING_FIGURE.findall(preamble)))


def legend(preamble: str, heading: str) -> str:
    """What a line such as 'RH = Daily precipitation (in 0.1 mm)' says of a column; "" if there is none."""
    found = re.search(
        rf"^[#\s\d-]*(?<!\d){re.escape(heading)}(?:\s*[:=]|\s+-?)\s*(\S.*)$", preamble, re.MULTILINE
    )
    return found[1] if found else ""


def code_meaning(preamble: str, heading: str, code: str) -> str:
    """'Discharge (m3/s)' from 'Discharge (m3/s) (PARAM = 1)', or from a line that starts with the code."""
    tagged = r"\(\s*" + re.escape(heading) + r"\s*=\s*([^)\s]+)\s*\)"
    meanings = {found[2]: found[1] for found in re.finditer(rf"(.*?){tagged}", preamble, re.IGNORECASE)}
    return meanings.get(code) or legend(preamble, code)


def unit_labels(preamble: str) -> list[str]:
    """What follows each 'Units:' that is not about the site."""
    return [
        stated
        for line in preamble.split("\n")
        for found in _UNIT_LABEL.finditer(line)
        if not _OF_THE_SITE.search(line[: found.start()].rpartition("|")[2])
        and (stated := (found[1] or found[2] or "").strip(" .,;'\""))
    ]


def lines_about(preamble: str, names: frozenset[str]) -> list[str]:
    """Those that hold one of these words, and are not about the site."""
    return [
        line for line in preamble.split("\n") if names & set(words(line)) and not _OF_THE_SITE.search(line)
    ]
