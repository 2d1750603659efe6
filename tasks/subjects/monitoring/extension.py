"""Long-term curves, low flows and daily series for a region's short and discontinued gauges."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.core.errors import StoreError
from tasks.core.regional import RegionalResult, RegionInput
from tasks.records.tables import PROVENANCE
from tasks.store.csv_export import stream_csv
from tasks.store.files import encode_parquet
from tasks.store.names import distinct_stems
from tasks.subjects.duration.tables import DURATION_CURVES, DURATION_LOW_FLOWS, DURATION_SUMMARY
from tasks.subjects.monitoring.ranking import RecordOf
from tasks.subjects.monitoring.tables import (
    EXTENDED_CURVES,
    EXTENDED_LOW_FLOWS,
    EXTENDED_SERIES,
    EXTENDED_SUMMARY,
)
from tsallis_models.duration.scores import SCORED_AT, SCORED_PERCENTS
from tsallis_models.findings import Catalogue, Finding, warnings_of
from tsallis_models.monitoring.extended import ExtendedRecord
from tsallis_models.monitoring.extension import Extender
from tsallis_models.ungaged.monitoring import RegionalModel, regional_curves

# A series takes over half a megabyte as CSV, so a large region gets Parquet alone.
_MOST_IN_CSV = 200

CODES = Catalogue("Extended records")
_FAILED = CODES.add(
    "extension_failed",
    "grave",
    "An unforeseen error stopped the extension of this gauge alone. Nothing is given.",
    "The record is not extended: the calculation failed ({error}).",
)


def extended_records(
    region: RegionInput, donor_record: RecordOf, own_record: RecordOf, model: RegionalModel | None
) -> RegionalResult:
    stations, summary = (
        region.stations["streamflow"],
        region.tables[DURATION_SUMMARY.name].set_index("station_id"),
    )
    gauges = summary[["first_date", "last_date", "n_days"]].join(stations[["longitude", "latitude"]])
    extender = Extender(gauges, donor_record, regional_curves(model) if model else None)
    stems, files = distinct_stems(stations.index), {}
    summaries, curves, lows = [], [], []
    design_flows = region.datasets["streamflow"].design_flows
    for station in extender.short:
        named = {"station_id": station, "name": stations.at[station, "name"]}
        try:
            record = extender.extend(station, own_record(station))
            curve = list(_curve(record)) if record.n_estimated else []
            low_flows = list(_low_flows(record, design_flows)) if record.n_estimated else []
        except StoreError:
            raise
        except Exception as error:  # One bad station never stops a region.
            summaries.append(named | _told([_FAILED(error=f"{type(error).__name__}: {error}")]))
            continue
        summaries.append(named | _summary(record))
        if not record.n_estimated:
            continue
        series, stem = _series(station, record), f"extended/{stems[station]}"
        summaries[-1]["series_file"] = f"{stem}.parquet"
        files[f"{stem}.parquet"] = bytes(encode_parquet(series))
        if len(extender.short) <= _MOST_IN_CSV:
            stream_csv(text := io.BytesIO(), series)
            files[f"{stem}.csv"] = text.getvalue()
        curves += [{"station_id": station, **row} for row in curve]
        lows += [{"station_id": station, **row} for row in low_flows]
    if not summaries:
        return RegionalResult()
    tables = [(EXTENDED_SUMMARY, EXTENDED_SUMMARY.from_rows(summaries))]
    for table, rows, own, key, column in (
        (EXTENDED_CURVES, curves, DURATION_CURVES, "exceedance_percent", "observed_m3s"),
        (EXTENDED_LOW_FLOWS, lows, DURATION_LOW_FLOWS, "statistic", "discharge_m3s"),
    ):
        frame, keys = table.from_rows(rows), ["station_id", key]
        recorded = region.tables[own.name].set_index(keys)[column].rename("recorded_m3s")
        tables.append((table, table.conform(frame.drop(columns="recorded_m3s").join(recorded, on=keys))))
    return RegionalResult(tables=tables, files=files)


def _summary(record: ExtendedRecord) -> dict[str, Any]:
    days = record.to_frame().index
    return {
        "recorded_days": len(days) - record.n_estimated,
        "estimated_days": record.n_estimated,
        **({"first_date": days[0], "last_date": days[-1]} if record.n_estimated else {}),
        "correlation": record.correlation,
        "donors": ", ".join(record.donors[:3]) or None,
        **_told(record.findings),
    }


def _told(findings: Sequence[Finding]) -> dict[str, Any]:
    return {
        "warnings": " ".join(warnings_of(findings)) or None,
        "findings": " ".join(finding.code for finding in findings),
    }


def _curve(record: ExtendedRecord) -> Iterator[Mapping[str, Any]]:
    for percent, *flows in zip(
        SCORED_PERCENTS, record.discharge(SCORED_AT), *record.interval(SCORED_AT), strict=True
    ):
        yield {"exceedance_percent": float(percent), **_banded(flows)}


def _low_flows(record: ExtendedRecord, design_flows: list[tuple[int, int]]) -> Iterator[Mapping[str, Any]]:
    for days, years in design_flows:
        if np.isfinite(flow := record.low_flow(days, years)):
            yield {"statistic": f"{days}Q{years}", **_banded([flow, *record.low_flow_interval(days, years)])}


def _banded(flows: list[float]) -> dict[str, float]:
    return dict(zip(("extended_m3s", "extended_lower_m3s", "extended_upper_m3s"), flows, strict=True))


def _series(station: str, record: ExtendedRecord) -> pa.Table:
    days = record.to_frame()
    return EXTENDED_SERIES.to_arrow(
        {
            "station_id": pa.repeat(station, len(days)),
            "date": days.index,
            "discharge_m3s": days["discharge_m3s"],
            PROVENANCE.name: pc.if_else(days["estimated"].to_numpy(), "estimated", "observed"),
        }
    )
