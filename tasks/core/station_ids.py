"""Station ids are text. These rules say when two spellings are one station."""

import re
from collections import defaultdict
from collections.abc import Iterable

USGS_PREFIX = "USGS-"

_USGS_NUMBER = re.compile(r"(?:USGS[-_: ]*)?([0-9]{7,15})", re.IGNORECASE)
_GHCN_ID = re.compile(r"(?:GHCND:)?([A-Z]{2}[01CEMNRSW][A-Z0-9]{4}[0-9][A-Z0-9]{3})", re.IGNORECASE)
_SPREADSHEET_NUMBER = re.compile(r"""(?:'|=")?([0-9]+)(?:[.,]0+|")?""")


def plain_id(text: str) -> str:
    """An id without what spreadsheets add ('01, ="01", 1.0) and without NOAA's GHCND: prefix."""
    text = text.strip()
    if found := _SPREADSHEET_NUMBER.fullmatch(text) or _GHCN_ID.fullmatch(text):
        return found[1].upper()
    return text


def usgs_id(text: str) -> str:
    """USGS-01030350 for that, 01030350 or 1030350. What is no USGS site number stays as it is."""
    text = plain_id(text)
    found = _USGS_NUMBER.fullmatch(text)
    return USGS_PREFIX + found[1].zfill(8) if found else text


def is_usgs_id(text: str) -> bool:
    return _USGS_NUMBER.fullmatch(plain_id(text)) is not None


def is_ghcn_id(text: str) -> bool:
    return _GHCN_ID.fullmatch(text.strip()) is not None


def match_ids(ids: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Each id > the known id that it stands for, allowing for letter case and lost leading zeros.

    An id with no match, or with more than one on either side, maps to itself.
    """
    ids, known = list(ids), set(known)
    ours, theirs = _by_loose_key(set(ids) - known), _by_loose_key(known - set(ids))
    pairs = {group[0]: theirs[key][0] for key, group in ours.items() if len(group) == len(theirs[key]) == 1}
    return {station_id: pairs.get(station_id, station_id) for station_id in ids}


def match_spellings(spellings: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """As ``match_ids``, for a table that may spell one id in several ways."""
    theirs = _by_loose_key(known := set(known))
    found: dict[str, str] = {}
    for key, group in _by_loose_key(set(spellings)).items():
        found |= {one: theirs[key][0] if len(theirs[key]) == 1 and one not in known else one for one in group}
    return found


def _by_loose_key(ids: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for station_id in ids:
        groups[station_id.removeprefix(USGS_PREFIX).lstrip("0").casefold()].append(station_id)
    return groups
