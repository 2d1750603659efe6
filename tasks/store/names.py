"""File names for stations that stay distinct on Windows and macOS, where letter case does not count."""

import os
from collections import Counter
from collections.abc import Container, Iterable
from contextlib import suppress
from pathlib import Path

from tasks.core.errors import DamagedError
from tasks.core.station_ids import is_ghcn_id, is_usgs_id
from tasks.store.files import file_stem, hashed_stem, open_parquet


def unique_stem(station_id: str) -> str:
    """For files that only we open: it differs from every other id's in more than case."""
    return file_stem(station_id) if _is_agency_id(station_id) else hashed_stem(station_id)


def distinct_stems(station_ids: Iterable[str]) -> dict[str, str]:
    """For files that are written together: only ids that differ from another in case alone get a hash."""
    stems = {station: file_stem(station) for station in station_ids}
    uses = Counter(stem.casefold() for stem in stems.values())
    return {
        station: stem if uses[stem.casefold()] == 1 else hashed_stem(station)
        for station, stem in stems.items()
    }


def record_path(folder: Path, station_id: str, taken: Container[str] = ()) -> Path:
    """A station's Parquet file. Of ids that differ only in case, the first to be stored keeps its name.

    To name a new file, give the folder's ``names_taken``.
    """
    plain, hashed = (folder / f"{stem(station_id)}.parquet" for stem in (file_stem, hashed_stem))
    if plain == hashed or _is_agency_id(station_id):
        return plain
    if hashed.exists():
        return hashed
    if plain.exists():
        with suppress(FileNotFoundError, DamagedError), open_parquet(plain) as (_, details):
            return plain if details.get("station_id", station_id) == station_id else hashed
        return plain
    # This disk may tell the two apart, but the one that the workspace is copied to may not.
    return hashed if plain.name.lower() in taken else plain


def names_taken(folder: Path) -> set[str]:
    with suppress(FileNotFoundError):
        return set(map(str.lower, os.listdir(folder)))  # noqa: PTH208 (many times quicker)
    return set()


def _is_agency_id(station_id: str) -> bool:
    return station_id == station_id.upper() and (is_usgs_id(station_id) or is_ghcn_id(station_id))
