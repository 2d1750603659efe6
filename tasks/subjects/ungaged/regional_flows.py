"""The regional step's part for low flows and daily series: their donors, skill and cautions."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from tasks.core.regional import RegionInput
from tasks.core.runner import in_threads
from tasks.core.schema import Table
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration.tables import DURATION_LOW_FLOWS
from tasks.subjects.ungaged.donors import DONOR_FILE, Donors, donor_file
from tasks.subjects.ungaged.flow_tables import DAILY_DESCRIPTIONS, DAILY_VALIDATION, LOW_FLOW_VALIDATION
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.tables import low_flow_label
from tsallis_models.duration.record import FlowRecord
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.flows.fit import with_records
from tsallis_models.ungaged.flows.records import DailyRecords


@dataclass(frozen=True)
class FlowsResult:
    donors: Donors | None = None
    tables: list[tuple[Table, pd.DataFrame]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


def gauge_record(region: RegionInput, options: UngagedOptions, station_id: str) -> FlowRecord | None:
    days = region.records("streamflow", station_id).get(DAILY_FLOW.name)
    if days is not None and options.provisional == "exclude":
        days = days[~days["approval"].isin(["provisional"])]
    if days is None or days["discharge_m3s"].isna().all():
        return None
    return FlowRecord.of(days["discharge_m3s"].to_numpy(), days["date"].to_numpy())


def fit_flows(
    curves: RegionalDuration, region: RegionInput, record_of: Callable[[str], FlowRecord | None]
) -> FlowsResult:
    records = [record for record in in_threads(record_of, curves.gauges.index) if record]
    if len(records) < len(curves.gauges):
        return FlowsResult()
    model = with_records(curves, DailyRecords.of(records), _design_flows(region))
    daily, low = (scores.reset_index() for scores in model.cross_validate())
    daily = daily.assign(description=daily["method"].map(DAILY_DESCRIPTIONS))
    low = low.assign(statistic=low["statistic"].map(low_flow_label))
    file = donor_file(model.records, curves.gauges.index)
    return FlowsResult(
        Donors.of(model, daily, low, file),
        [(DAILY_VALIDATION, daily), (LOW_FLOW_VALIDATION, low)],
        {DONOR_FILE: file},
        [text for code, text in model.flag_messages.items() if code not in curves.flags],
    )


def _design_flows(region: RegionInput) -> list[tuple[int, float]]:
    """Those that the region asks for at its gauges."""
    if (table := region.tables.get(DURATION_LOW_FLOWS.name)) is None:
        return []
    pairs = table[["days", "recurrence_years"]].dropna().drop_duplicates()
    return [(int(days), int(years)) for days, years in pairs.to_numpy()]
