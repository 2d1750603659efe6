"""The river that a site, reach or gauge is on, and the reservoirs above it."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.units import UnitSystem
from tasks.store.files import encode_parquet
from tasks.store.releases import Release
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.predictions import with_findings
from tasks.subjects.ungaged.tables import AREA, DONOR_RANKS
from tsallis_models.atlas.basins import SEGMENT
from tsallis_models.atlas.dams import Dams
from tsallis_models.atlas.places import describe_places, other_unit_fits
from tsallis_models.atlas.storage import M3_PER_MM_KM2, REGULATED_MM
from tsallis_models.findings import Catalogue, Finding, Phrase, phrase, reworded
from tsallis_models.ungaged.findings import REGULATED_UPSTREAM

DAMS_FILE = "models/dams.parquet"

_SECONDS_A_DAY = 86_400
_LONG_STORAGE_DAYS = 90
_MIN_DONOR_WEIGHT = 0.2
# Gauges that drain this share of a basin speak for all of it.
_WHOLE_BASIN = 0.95
_STATES_NAMED = 5
_ALL_STATES = 48

CODES = Catalogue("Rivers and dams")
_HOLD = "Reservoirs upstream can hold {storage_hm3:.3 in million m³}{days}."
_DRY_BASIN = CODES.add(
    "storage_in_dry_basin",
    "warning",
    f"The storage is under {REGULATED_MM:g} mm, but {_LONG_STORAGE_DAYS} days of flow or more.",
    _HOLD + "{largest} In so dry a basin, they may control the flow.",
)
_MAYBE_REGULATED = CODES.add(
    "maybe_regulated",
    "warning",
    f"Storage of {REGULATED_MM:g} mm or more may be upstream: the next USGS gauge downstream has it and "
    "drains under twice the area, a smaller gauge with the river's name has it, "
    "or dams stand near a stream that is too small for the atlas.",
    "Dams may lie upstream: {evidence}, and the atlas cannot tell how much of that is above this place. "
    "Check on a map.",
)
_REGULATED_DONORS = CODES.add(
    "regulated_donors",
    "warning",
    f"The site is not known to be regulated, but donors with a joint weight of {_MIN_DONOR_WEIGHT:g} are.",
    "No large dam is known upstream, but the prediction draws on regulated flows at {gauges}. "
    "The setting exclude_regulated leaves such gauges out.",
)
_OTHER_UNIT = CODES.add(
    "area_fits_in_other_unit",
    "warning",
    "With square miles and km² exchanged, the area fits a nearer stream clearly better. Some areas that are "
    "right get this finding too, most of them on streams too small for the atlas.",
    "Check the area's unit. If it is {figure:,g} {other} and not {figure:,g} {unit}, it fits a nearer "
    "stream: {river}, which drains {area:.3 in km²}.",
)


def with_places(
    predictions: pd.DataFrame,
    sites: pd.DataFrame,
    units: UnitSystem,
    dams: Dams | None = None,
    regulated_gauges: Collection[str] = (),
) -> pd.DataFrame:
    """Adds the columns of PLACE, and their findings. ``sites`` are those that were predicted, as given."""
    given = sites.filter(["latitude", "longitude", AREA, SEGMENT])
    places = _described(given, predictions["mean_m3s"], dams)
    known = predictions.reindex(columns=["stream_name", "area_source", "regulated_gauge"])
    below_gauge = known["regulated_gauge"].notna().to_numpy()
    raised: list[tuple[Finding, Any]] = [
        (finding, [row]) for row, finding in _storage_findings(places, dams, predicted=True)
    ]
    raised.append((REGULATED_UPSTREAM(), below_gauge & ~places["regulated"].to_numpy()))
    natural = ~(below_gauge | places["regulated"].to_numpy())
    raised += _donor_findings(predictions, natural, regulated_gauges)
    raised += _unit_findings(given.where(known["area_source"] != "found", axis=0), dams)
    columns = places[["storage_days", "largest_dams", "dams_checked", "usgs_gauge"]].assign(
        river=known["stream_name"].astype(object).fillna(places["river"])
    )
    return with_findings(predictions.assign(**columns), raised, units, first=True)


def describe_gauges(
    stations: pd.DataFrame, mean_m3s: pd.Series, dams: Dams | None
) -> tuple[pd.DataFrame, dict[str, Finding]]:
    """``river``, ``storage_days`` and ``regulated`` by station id, and the findings of those with storage.

    Where the station list says whether a gauge is regulated, its word stands.
    """
    sites = stations.reindex(columns=["latitude", "longitude", AREA, SEGMENT])
    sites = sites.assign(station_id=stations.index.str.removeprefix("USGS-"))
    places = _described(sites, mean_m3s.reindex(stations.index), dams)
    said = stations.reindex(columns=["regulated"])["regulated"].astype("boolean")
    findings = {
        stations.index[row]: finding
        for row, finding in _storage_findings(places, dams, predicted=False)
        if said.iloc[row] is not np.False_
    }
    found = places["regulated"].astype("boolean").where(places["storage_m3"].notna())
    return places[["river", "storage_days"]].assign(regulated=said.fillna(found)), findings


def regulated_gauges(stations: pd.DataFrame, dams: Dams | None) -> pd.Index:
    regulated = describe_gauges(stations, pd.Series(dtype=float), dams)[0]["regulated"]
    return stations.index[regulated.fillna(False).to_numpy(bool)]


def regulated_donors(model: UngagedModel, dams: Dams | None) -> pd.Index:
    """Of a model's gauges. Its station list cannot tell "not regulated" from "not known"."""
    region = model.region
    if region.stations is None:  # It was fitted without the atlas.
        return pd.Index([])
    marked = region.stations["regulated"]
    return regulated_gauges(region.gauges.assign(regulated=(marked > 0).where(marked > 0)), dams)


def stored_dams(dams: Dams) -> bytes:
    return bytes(encode_parquet(pa.Table.from_pandas(dams.table, preserve_index=False)))


def dams_of(release: Release) -> Dams | None:
    """The inventory that a release was made with, if any."""
    return Dams(release.table(DAMS_FILE).to_pandas()) if release.has(DAMS_FILE) else None


def _described(sites: pd.DataFrame, mean_m3s: pd.Series, dams: Dams | None) -> pd.DataFrame:
    places = describe_places(sites, dams)
    days = places["storage_m3"] / (_SECONDS_A_DAY * mean_m3s.astype(float).where(mean_m3s > 0))
    cases = pd.MultiIndex.from_arrays([places["in_inventory"], _rounded_share(places["checked_share"])])
    codes, distinct = cases.factorize()
    names = [] if dams is None else dams.table["name"].tolist()
    return places.assign(
        storage_days=days.fillna(places["gauge_storage_days"]),
        dams=places["largest_dams"],
        largest_dams=["; ".join(names[dam] for dam in own) or None for own in places["largest_dams"]],
        dams_checked=np.array(
            [_checked(dams if listed else None, share) for listed, share in distinct], object
        )[codes],
    )


def _rounded_share(share: pd.Series) -> pd.Series:
    return (share * 10).round().clip(1, 9).where(share > 0, 0).mask(share >= _WHOLE_BASIN, 10) / 10


def _checked(dams: Dams | None, share: float) -> str:
    """What was looked for, and what was not."""
    others = "diversions, withdrawals and discharges"
    if dams is not None:
        states = sorted(set(dams.table["state"]) - {""})
        some = ", ".join(states) if len(states) <= _STATES_NAMED else f"{len(states)} states"
        elsewhere = f"dams outside {some}, " if 0 < len(states) < _ALL_STATES else ""
        return f"Dams are from the inventory. Not checked: {elsewhere}{others}."
    if share == 0:
        return f"No USGS gauge upstream tells of dams. Not checked: dams, {others}."
    rest = (
        "" if share == 1 else f"dams in the {1 - share:.0%} or so of the basin that is above no such gauge, "
    )
    return f"Dams are those above USGS gauges in 2009. Not checked: {rest}later dams, {others}."


def _storage_findings(
    places: pd.DataFrame, dams: Dams | None, predicted: bool
) -> Iterator[tuple[int, Finding]]:
    """At most one for each row, with its position."""
    is_long = places["storage_days"] >= _LONG_STORAGE_DAYS
    may_be = places["possible_m3"] >= REGULATED_MM * M3_PER_MM_KM2 * places[AREA]
    rows = np.flatnonzero(places["regulated"] | is_long | may_be)
    effect = (
        "The prediction does not know how they are run, so flows, and low flows above all, may lie far "
        "outside its bands."
        if predicted
        else "The record shows how they were run, and not the river's natural flow."
    )
    listed = [] if dams is None else dams.table[["name", "storage_m3", "year_completed"]].to_numpy()
    for row, place in zip(rows.tolist(), places.iloc[rows].to_dict("records"), strict=True):
        largest = [_dam(*listed[dam]) for dam in place["dams"]]
        days = place["storage_days"]
        values = {
            "storage_hm3": place["storage_m3"] / 1e6,
            "days": "" if np.isnan(days) else phrase(", or {days:.2 in days} of mean flow", days=days),
            "largest": phrase(" The largest: {dams}.", dams=largest) if largest else "",
        }
        if place["regulated"]:
            template = f"The river is regulated. {_HOLD}{{largest}} {effect} {{checked}}"
            yield row, reworded(REGULATED_UPSTREAM(), template, **values, checked=place["dams_checked"])
        elif days >= _LONG_STORAGE_DAYS:
            yield row, _DRY_BASIN(**values)
        else:
            where = (
                "near this place"
                if pd.isna(place["possible_gauge"])
                else "above USGS gauge {gauge} on this river"
            )
            template = f"reservoirs {where} can hold {{storage_hm3:.2 in million m³}}"
            evidence = phrase(template, gauge=place["possible_gauge"], storage_hm3=place["possible_m3"] / 1e6)
            yield row, _MAYBE_REGULATED(evidence=evidence)


def _dam(name: str, storage: float, year: float) -> Phrase:
    built = "" if np.isnan(year) else f", {year:.0f}"
    return phrase(
        "{name} ({storage_hm3:.3 in million m³}{built})",
        name=name or "a nameless dam",
        storage_hm3=storage / 1e6,
        built=built,
    )


def _donor_findings(
    predictions: pd.DataFrame, natural: np.ndarray, regulated: Collection[str]
) -> Iterator[tuple[Finding, Any]]:
    donors = predictions.reindex(columns=[f"gauge_{rank}" for rank in DONOR_RANKS]).astype(object)
    weights = predictions.reindex(columns=[f"{name}_weight" for name in donors]).to_numpy(float)
    counts = donors.isin(list(regulated)).to_numpy() & natural[:, None] & ~(weights <= 0)
    counts &= ~(np.where(counts, weights, 0).sum(axis=1, keepdims=True) < _MIN_DONOR_WEIGHT)
    cases: dict[tuple[str, ...], list[int]] = {}
    for row, own in zip(
        np.flatnonzero(some := counts.any(axis=1)).tolist(), donors.to_numpy()[some], strict=True
    ):
        cases.setdefault(tuple(own[counts[row]]), []).append(row)
    return ((_REGULATED_DONORS(gauges=gauges), rows) for gauges, rows in cases.items())


def _unit_findings(sites: pd.DataFrame, dams: Dams | None) -> Iterator[tuple[Finding, Any]]:
    fits = other_unit_fits(sites, dams).assign(given=sites[AREA]).reset_index(drop=True)
    for row, fit in fits.dropna(subset="segment").to_dict("index").items():
        unit, other = ("km²", "mi²") if fit["factor"] > 1 else ("mi²", "km²")
        figure = fit["given"] * min(fit["factor"], 1)
        # A figure that was typed has few digits, and shows which unit it was given in.
        if _is_short(fit["given"] * min(1 / fit["factor"], 1)) and not _is_short(figure):
            continue
        river = f"reach {fit['segment']:.0f}" if pd.isna(fit["river"]) else fit["river"]
        yield (
            _OTHER_UNIT(figure=float(f"{figure:.4g}"), unit=unit, other=other, river=river, area=fit[AREA]),
            [row],
        )


def _is_short(figure: float) -> bool:
    return math.isclose(figure, float(f"{figure:.6g}"), rel_tol=1e-12)
