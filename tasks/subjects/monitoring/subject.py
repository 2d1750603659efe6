"""The review of a region's network in its update: one subject for stream gauges, and one for rain gauges."""

from functools import lru_cache, partial

from tasks.core.regional import RegionalResult, RegionInput
from tasks.core.subject import Subject
from tasks.subjects.duration.tables import DURATION_SUMMARY
from tasks.subjects.monitoring import tables
from tasks.subjects.monitoring.extension import extended_records
from tasks.subjects.monitoring.new_gauges import new_gauges
from tasks.subjects.monitoring.options import MonitoringOptions, RankingOptions
from tasks.subjects.monitoring.ranking import RECORDS_KEPT, rank_rain_gauges, ranked
from tasks.subjects.monitoring.topics import flow_topics, rain_topics
from tasks.subjects.ungaged.regional import gauge_record
from tsallis_models.duration.record import FlowRecord


def review_stream_gauges(region: RegionInput, options: MonitoringOptions) -> RegionalResult:
    model, stations = region.fitted.get("ungaged"), region.stations["streamflow"]
    from_store = lru_cache(RECORDS_KEPT)(partial(gauge_record, region, region.datasets["streamflow"]))

    def record_of(station: str) -> FlowRecord | None:
        """The model has read most of them already, though only in single precision."""
        if model is None or model.records is None or station not in model.gauges.index:
            return from_store(station)
        return model.records.record(model.gauges.index.get_loc(station))

    usable = list(region.tables[DURATION_SUMMARY.name]["station_id"])
    parts = [new_gauges(region, options, model)]
    if options.rank_gauges:
        parts.append(ranked(tables.GAUGE_RANKING, stations, usable, record_of, options))
    if options.extend_records:
        parts.append(extended_records(region, record_of, from_store, model))
    return RegionalResult(
        tables=[table for part in parts for table in part.tables],
        layers=[layer for part in parts for layer in part.layers],
        files={name: content for part in parts for name, content in part.files.items()},
        notes=[note for part in parts for note in part.notes],
    )


SUBJECTS = (
    Subject(
        name="monitoring",
        title="The network of stream gauges",
        reads=("streamflow",),
        options=MonitoringOptions,
        regionalise=review_stream_gauges,
        regional_tables=(
            tables.GAUGE_RANKING,
            tables.NEW_GAUGES,
            tables.EXTENDED_SUMMARY,
            tables.EXTENDED_CURVES,
            tables.EXTENDED_LOW_FLOWS,
        ),
        input_files=lambda options: [
            name for name in (options.candidate_sites, options.target_sites) if name
        ],
        topics=flow_topics,
        builds_on="duration",
    ),
    Subject(
        name="rain_monitoring",
        title="The network of rain gauges",
        reads=("precipitation",),
        options=RankingOptions,
        regionalise=rank_rain_gauges,
        regional_tables=(tables.RAIN_RANKING,),
        topics=rain_topics,
        builds_on="precipitation",
    ),
)
