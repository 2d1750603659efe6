"""A user's table of flows measured at the sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.core.station_ids import match_spellings, plain_id
from tasks.readers.options import ReadOptions
from tasks.readers.part import Source, column_for, quoted
from tasks.records.read import read_rows
from tasks.subjects.ungaged.sites import without_folder
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.spatial.sphere import arc_km, unit_vectors
from tsallis_models.ungaged.measurements import REASONS

_NAMED_IN_FULL = 10
_SAME_PLACE_KM = 1.0

CODES = Catalogue("Tables of measurements at ungaged sites")
_SOME_LEFT_OUT = CODES.add(
    "measurements_left_out",
    "warning",
    "Some rows of the table were not used.",
    "Left out {count:,} of {total:count measurement}; see measurement_checks.csv.",
)
_NOT_USED = CODES.add(
    "measurement_not_used", "warning", f"One of the first {_NAMED_IN_FULL} of those rows.", "{problem}"
)


@dataclass(frozen=True)
class Measurements:
    rows: pd.DataFrame
    """``site_id``, ``line``, ``date``, ``discharge_m3s`` and ``problem``; ``site`` is in the sites' index."""
    places: pd.Series
    """Each row's file and line."""
    warnings: Sequence[str]

    def usable(self) -> pd.DataFrame:
        """As the library takes them."""
        rows = self.rows[self.rows["problem"].isna()]
        return rows.filter(["date", "discharge_m3s", "force"]).assign(site_id=rows["site"].astype(int))

    def checks(self, outcome: pd.DataFrame | None, period: str = "") -> pd.DataFrame:
        """The rows of ``measurement_checks``. Without the library's ``outcome``, none could be used."""
        reasons = REASONS | {"no_gauge": f"{REASONS['no_gauge']} The release's records cover {period}."}
        if outcome is None:
            rows = self.rows.assign(
                cause="The release has no daily flows to compare it with.", exceedance_percent=np.nan
            )
        else:
            rows = self.rows.assign(
                cause=outcome["left_out"].map(reasons),
                expected_m3s=outcome["expected_m3s"],
                exceedance_percent=100 * outcome["exceedance"],
            )
        named = self.places + ": " + rows.pop("cause").astype("str")
        problem = rows["problem"].fillna(named)
        return rows.drop(columns="force", errors="ignore").assign(problem=problem, used=problem.isna())


def read_measurements(
    path: Path, options: ReadOptions | None, sites: pd.DataFrame, bad_sites: Sequence[str] = ()
) -> Measurements:
    """A row that cannot be used gets a problem, and the others go on."""
    known = [*sites["site_id"], *bad_sites]
    read, source = read_rows("measurements", path, (options or ReadOptions()).of("measurements"), known)
    ids = _site_ids(read, source, sites, known)
    once = sites["site_id"].drop_duplicates(keep=False)
    site = ids.map(pd.Series(once.index, once))
    at = sites[["latitude", "longitude"]].reindex(site).set_axis(read.index)
    unmatched = {name: _why_unmatched(name, sites["site_id"], bad_sites) for name in set(ids[site.isna()])}
    cause = ids.map(unmatched).astype("str")
    for is_faulty, why in (
        (_is_elsewhere(read, at), f"It was measured more than {_SAME_PLACE_KM:g} km from the site."),
        (read["local"].isna(), REASONS["no_date"]),
        (~(read["discharge_m3s"] >= 0), REASONS["no_discharge"]),
    ):
        cause = cause.mask(is_faulty & cause.isna(), why)
    places = without_folder(read["place"] + " " + read["line"].astype(str), path)
    rows = read.filter(["line", "discharge_m3s", "force"]).assign(
        site_id=ids,
        site=site,
        date=_local_days(read, at),
        problem=without_folder(read["problem"], path).fillna(places + ": " + cause),
    )
    return Measurements(rows, places, without_folder(source.warnings, path).tolist())


def measurement_findings(checks: pd.DataFrame) -> Iterator[Finding]:
    if not len(problems := checks["problem"].dropna()):
        return
    yield _SOME_LEFT_OUT(count=len(problems), total=len(checks))
    yield from (_NOT_USED(problem=problem) for problem in problems.head(_NAMED_IN_FULL))


def _local_days(read: pd.DataFrame, at: pd.DataFrame) -> np.ndarray:
    """The gauges' days are local, so a time with a zone goes to the site's own clock."""
    local, is_zoned = read["local"].copy(), read["offset"].notna() & at["latitude"].notna()
    # Midnight throughout is how a program writes plain dates.
    if is_zoned.any() and (local != local.dt.normalize())[is_zoned].any():
        from tzfpy import get_tz  # loads the zones' outlines

        utc = (local - read["offset"])[is_zoned].dt.tz_localize("UTC")
        for (latitude, longitude), times in utc.groupby([at["latitude"], at["longitude"]]):
            local[times.index] = times.dt.tz_convert(get_tz(longitude, latitude)).dt.tz_localize(None)
    return local.to_numpy().astype("datetime64[D]")


def _is_elsewhere(read: pd.DataFrame, at: pd.DataFrame) -> pd.Series:
    """For a table that gives positions and no ids."""
    own = read.reindex(columns=at.columns)
    is_far = (own.abs() <= np.array([90, 360])).all(axis=1) & at.notna().all(axis=1)
    if is_far.any():
        here, there = (unit_vectors(one["longitude"][is_far], one["latitude"][is_far]) for one in (own, at))
        is_far[is_far] = arc_km(np.linalg.norm(here - there, axis=1)) > _SAME_PLACE_KM
    return is_far


def _site_ids(read: pd.DataFrame, source: Source, sites: pd.DataFrame, known: Sequence[str]) -> pd.Series:
    """As the list of sites spells them. A table with no ids is of the only site, or of ``station``."""
    if "station_id" in read:
        ids = read["station_id"].astype("str").fillna("")
    elif source.options.station or len(known) == 1:
        ids = pd.Series(source.options.station or known[0], read.index, dtype="str")
    else:
        message = (
            "does not say at which site each flow was measured. Head a column 'site', or point to it with"
        )
        raise source.refusal(message, **column_for("station"))
    exact, by_name = set(known), sites.dropna(subset="name").drop_duplicates("name", keep=False)
    spelt = dict(zip(by_name["name"], by_name["site_id"], strict=True))
    plain = {name: plain_id(name) for name in set(ids) - exact - spelt.keys()}
    matched = match_spellings(plain.values(), exact) if plain else {}
    spelt |= {name: matched[bare] for name, bare in plain.items()}
    ids = ids.where(ids.isin(exact), ids.map(spelt))
    if len(known) == 1 and not (ids == known[0]).any() and "station_id" in read:
        source.warn(
            f"names only other places. If they are {quoted(known[0])}, "
            f"use {source.how_to(**column_for('station', 'none'))}."
        )
    return ids


def _why_unmatched(name: str, site_ids: pd.Series, bad_sites: Sequence[str]) -> str:
    if not name:
        return "It names no site."
    if (site_ids == name).any():
        return f"More than one site has the id {quoted(name)}."
    if name in bad_sites:
        return f"The site {quoted(name)} could not be predicted."
    return f"The site {quoted(name)} is not in the list of sites."
