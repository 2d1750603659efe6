"""Find GHCN-Daily stations in NOAA's national lists, which are cached in the workspace."""

from collections.abc import Callable
from datetime import UTC, datetime

import pandas as pd
import pyarrow as pa

from tasks.core.errors import SourceError
from tasks.core.formatting import counted
from tasks.core.schema import to_frame
from tasks.core.station_ids import plain_id
from tasks.records.ghcn import ghcn_inventory, ghcn_stations
from tasks.sources.noaa.freshness import unwritten_since
from tasks.sources.noaa.hosts import Hosts
from tasks.sources.run import Run, listing
from tasks.sources.search import described, inside, with_ids
from tasks.sources.selection import Selection
from tasks.sources.state import read_cached
from tasks.store.files import write_parquet


def find_stations(run: Run, hosts: Hosts, selection: Selection) -> pd.DataFrame:
    """Stations of the area with enough of a precipitation record, and the listed sites."""
    try:
        national = _national(run, hosts, "ghcnd-stations", ghcn_stations)
    except SourceError as error:
        raise SourceError(f"NOAA's list of stations cannot be had: {error}.", error.retryable) from None
    sites = {plain_id(site) for site in selection.sites}
    if unknown := sites - set(national["station_id"][national["station_id"].isin(sites)]):
        run.note(f"NOAA does not list {listing(unknown)}.")
    named = national["station_id"].isin(sites)
    stations = national[inside(national, selection, if_unknown=False) | named]
    if not stations.empty:
        stations = _by_inventory(run, hosts, stations, selection, sites)
    if stations.empty and not sites:
        dates = " for the dates chosen" if selection.start or selection.end else ""
        raise SourceError(f"NOAA has no station with precipitation in {described(selection)}{dates}.", False)
    return with_ids(stations, sites)


def _by_inventory(
    run: Run, hosts: Hosts, stations: pd.DataFrame, selection: Selection, sites: set[str]
) -> pd.DataFrame:
    try:
        inventory = _national(run, hosts, "ghcnd-inventory", ghcn_inventory)
    except SourceError as error:
        run.note(f"NOAA's inventory cannot be had, so no station was skipped for a short record: {error}.")
        return stations
    years = inventory.groupby("station_id").agg({"first_year": "min", "last_year": "max"})
    years = years.reindex(stations["station_id"]).set_axis(stations.index)
    first, last = years["first_year"], years["last_year"]
    hosts.last_years.update(last.set_axis(stations["station_id"]).dropna().astype(int).to_dict())
    overlaps = (last >= (selection.start or datetime.min).year) & (
        first <= (selection.end or datetime.max).year
    )
    shortest = run.options.min_precip_span_years
    long_enough = overlaps & (last - first + 1 >= shortest)
    if overlaps.any() and not long_enough.any():
        run.note(f"No NOAA station here spans {shortest} years, so the shorter records were pulled.")
        long_enough = overlaps
    named = stations["station_id"].isin(sites)
    for skipped, reason in (
        (first.isna(), "with no precipitation record"),
        (first.notna() & ~overlaps, "whose record lies outside the dates chosen"),
        (
            overlaps & ~long_enough,
            f"whose record spans under {shortest} years ([pull] min_precip_span_years)",
        ),
    ):
        if ids := list(stations["station_id"][skipped & ~named]):
            run.note(f"Skipped {counted(len(ids), 'NOAA station')} {reason}: {listing(ids)}.")
    return stations[long_enough | named]


def _national(run: Run, hosts: Hosts, name: str, read: Callable[[bytes, str], pd.DataFrame]) -> pd.DataFrame:
    cache = run.workspace.cache(run.origin) / f"{name}.parquet"
    table, details = read_cached(cache) or (None, {})
    run.progress(f"Checking NOAA's {name}.txt")
    try:
        download = hosts.download([f"{name}.txt"] * 2, read, details.get("version", {}))
    except SourceError as error:
        if table is None:
            raise
        run.note(f"NOAA's {name}.txt cannot be had: {error}. The copy of {details['day']} was used.")
        return to_frame(table)
    day = datetime.now(UTC).date()
    if download.from_second_host and (written := unwritten_since(download.version)):
        run.note(f"The {name}.txt on NOAA's second host was last written on {written}.")
        if table is not None and details["day"] >= written.isoformat():
            return to_frame(table)
        day = written
    if download.content is not None:
        table = pa.Table.from_pandas(download.content, preserve_index=False).replace_schema_metadata()
    write_parquet(cache, table, {"version": download.version, "day": day})
    return to_frame(table)
