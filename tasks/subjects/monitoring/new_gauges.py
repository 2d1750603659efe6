"""The best places for new gauges, among a region's reaches or a user's candidates."""

import pandas as pd

from tasks.core.regional import RegionalResult, RegionInput
from tasks.readers.options import ReadOptions
from tasks.report.contract import REACHES
from tasks.subjects.monitoring.options import MonitoringOptions
from tasks.subjects.monitoring.tables import NEW_GAUGES
from tasks.subjects.ungaged.sites import read_sites
from tsallis_models.ungaged.monitoring import RegionalModel, rank_new_gauges

_OF_A_REACH = ["segment", "latitude", "longitude", "drainage_area_km2"]


def new_gauges(
    region: RegionInput, options: MonitoringOptions, model: RegionalModel | None
) -> RegionalResult:
    if not options.new_gauges:
        return RegionalResult()
    if model is None:
        is_asked = options.candidate_sites or options.target_sites
        note = "No places for new gauges are ranked, since there is no model for ungaged sites."
        return RegionalResult(notes=[note] if is_asked else [])
    notes: list[str] = []
    candidates, targets = (
        _listed(region, name, role, model, notes) if name else None
        for name, role in ((options.candidate_sites, "candidates"), (options.target_sites, "targets"))
    )
    if (reaches := region.tables.get(REACHES)) is not None:
        sites = reaches[_OF_A_REACH].assign(
            atlas_segment=reaches["segment"].astype(int),
            name=reaches.get("river"),
            **dict.fromkeys(model.attributes, float("nan")),
        )
        # A regulated river says little of its neighbours.
        is_regulated = (
            reaches["findings"].str.contains(r"\bregulated_upstream\b") | reaches["below_regulated"]
        )
        is_free = reaches["gauge_on_reach"].isna() & ~is_regulated.fillna(False)
        candidates, targets = (
            (sites[is_free] if candidates is None else candidates),
            (sites if targets is None else targets),
        )
    if (candidates := targets if candidates is None else candidates) is None:
        return RegionalResult()
    if candidates.empty or (targets is not None and targets.empty):
        note = "No places for new gauges are ranked, for want of a usable candidate or target."
        return RegionalResult(notes=[*notes, note])
    best = rank_new_gauges(model, candidates, targets, options.new_gauges)
    rows = candidates.loc[best.index].assign(
        rank=best["rank"],
        variance_removed_percent=100 * best["variance_removed"],
        cumulative_percent=100 * best["cumulative"],
    )
    table = NEW_GAUGES.conform(rows.filter(NEW_GAUGES.schema.names))
    return RegionalResult(tables=[(NEW_GAUGES, table)], notes=list(dict.fromkeys(notes)))


def _listed(
    region: RegionInput, name: str, role: str, model: RegionalModel, notes: list[str]
) -> pd.DataFrame:
    reading = region.datasets["streamflow"].part(ReadOptions).of(role)
    listed = read_sites(region.files[name], reading, model.attributes, model.described_gauges)
    notes += listed.warnings
    notes += [f"Left out of the ranking of new gauges: {why}" for why in listed.bad_rows["problem"]]
    return listed.sites
