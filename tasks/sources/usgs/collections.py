"""The Water Data collections that we store: what to ask for, and how to read and merge the reply."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tasks.core.schema import Table
from tasks.records.cleaning.flow import merge_daily_flow
from tasks.records.contract import Records
from tasks.records.tables import CHANNEL_MEASUREMENTS, DAILY_FLOW, GAUGINGS
from tasks.records.waterdata import channel_records, daily_records, gauging_records
from tasks.store.files import fingerprint

Merge = Callable[[pd.DataFrame, pd.DataFrame, bool], Records | None]
"""Stored rows, changed rows, whether the station has several series > the record, or None to refetch it."""


@dataclass(frozen=True)
class Collection:
    table: Table
    getter: str
    properties: str
    """Naming them shortens replies, and spares the request for a schema that follows an empty one."""
    read: Callable[[pd.DataFrame], Records]
    rows_per_day: float
    query: Mapping[str, Any] = field(default_factory=dict)
    merge: Merge | None = None
    """Without one, a station that has any change is fetched whole."""

    def query_key(self, series: list[str] | None) -> str:
        """Stands for what is asked and kept. A watermark holds only for the query that it was set by."""
        return fingerprint(self.getter, sorted(self.properties.split()), sorted(self.query.items()), series)[
            :16
        ]


def _merge_days(stored: pd.DataFrame, changed: pd.DataFrame, several_series: bool) -> Records | None:
    """Only each day's winning series is stored, so a change that could alter the winner needs them all."""
    if several_series:
        days = changed.merge(stored, on="date", suffixes=("", "_was"))
        other_series = days["series_id"] != days["series_id_was"]
        emptied = days["discharge_m3s"].isna() & days["discharge_m3s_was"].notna()
        demoted = (days["approval_was"] == "approved") & (days["approval"] != "approved")
        if (other_series | emptied | demoted).any():
            return None
    return merge_daily_flow(stored, changed)


DAILY = Collection(
    DAILY_FLOW,
    "get_daily",
    "monitoring_location_id time_series_id parameter_code statistic_id time value unit_of_measure "
    "approval_status qualifier last_modified",
    daily_records,
    rows_per_day=1,
    query={"parameter_code": "00060", "statistic_id": "00003"},
    merge=_merge_days,
)

FIELD_MEASUREMENTS = Collection(
    GAUGINGS,
    "get_field_measurements",
    "monitoring_location_id field_visit_id reading_type parameter_code value unit_of_measure time "
    "time_of_day measurement_rated control_condition qualifier approval_status last_modified",
    gauging_records,
    rows_per_day=0.06,
    # The service takes no list in reading_type, and would match nothing. The reader chooses the types.
    query={"parameter_code": ["00060", "00065"]},
)

CHANNELS = Collection(
    CHANNEL_MEASUREMENTS,
    "get_channel",
    "monitoring_location_id field_visit_id measurement_number time channel_name channel_flow "
    "channel_flow_unit channel_width channel_width_unit channel_area channel_area_unit channel_velocity "
    "channel_velocity_unit last_modified",
    channel_records,
    rows_per_day=0.03,
)
