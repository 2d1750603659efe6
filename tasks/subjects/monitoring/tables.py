"""The tables of gauges' worth, of places for new ones, and of extended records."""

from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.records.tables import (
    DATE,
    DISCHARGE,
    DRAINAGE_AREA,
    FIRST_DATE,
    LAST_DATE,
    LATITUDE,
    LONGITUDE,
    NAME,
    PROVENANCE,
    STATION_ID,
)

_FINDINGS = Column("findings", "text", "Findings", "Codes, separated by spaces.")


def _ranking(name: str, title: str, error: str, ending: str, unit: str) -> Table:
    def of_error(stem: str, label: str, meaning: str) -> Column:
        return Column(stem + ending, "number", label, meaning, unit)

    return Table(
        name,
        title,
        "The least needed comes first. A station's figures suppose that all those before it have closed.",
        (
            STATION_ID,
            NAME,
            Column("rank", "integer", "Order", "1 is the first that could close. A protected one has none."),
            Column("bits_lost", "number", "Lost", "Information in one day's or month's values.", "bits"),
            Column("stand_ins", "text", "Stand-ins", "The open stations that count most in rebuilding it."),
            of_error("expected_error", "Error", f"Root mean square error of the rebuilt {error}."),
            of_error("error_alone", "Error alone", "The same if it were the only one to close."),
            of_error("network_error", "Mean error", "The mean error at all the stations closed so far."),
            Column("protected", "boolean", "Protected", "Whether protect_gauges names it."),
            replace(FIRST_DATE, description="First day of the period that was compared."),
            replace(LAST_DATE, description="Last day of that period."),
            Column("n_values", "integer", "Values", "The station's days or months in that period."),
            Column("not_ranked", "text", "Not ranked", "Why the station could not be ranked."),
            _FINDINGS,
        ),
    )


GAUGE_RANKING = _ranking(
    "gauge_ranking", "Stream gauges by worth", "ln Q of a day; 0.2 is about 20%", "_ln", ""
)
RAIN_RANKING = _ranking("rain_gauge_ranking", "Rain gauges by worth", "depth of a day or month", "_mm", "mm")

NEW_GAUGES = Table(
    "new_gauge_sites",
    "Best places for new gauges",
    "Each is chosen with those before it gauged, and supposed to run for as long as the present gauges have.",
    (
        Column("rank", "integer", "Order", "1 is the best."),
        Column("site_id", "text", "Site", "The candidate's id, if the candidates are from a list."),
        Column("segment", "integer", "Reach", "The reach, if the candidates are the region's reaches."),
        replace(NAME, description="The candidate's name, or its river's."),
        LATITUDE,
        LONGITUDE,
        DRAINAGE_AREA,
        Column("variance_removed_percent", "number", "Removes", "Of the error variance at the targets.", "%"),
        Column("cumulative_percent", "number", "In all", "The same, with those before it.", "%"),
    ),
)

_BAND = (
    Column("extended_m3s", "number", "Extended", "From recorded and estimated days together.", "m³/s"),
    Column("extended_lower_m3s", "number", "Lower", "Lower limit of the 90% band.", "m³/s"),
    Column("extended_upper_m3s", "number", "Upper", "Upper limit of the 90% band.", "m³/s"),
)
_RECORDED = Column("recorded_m3s", "number", "Recorded", "From the gauge's own days alone.", "m³/s")

EXTENDED_SUMMARY = Table(
    "duration_extended",
    "Extended records",
    "Short and discontinued gauges, carried over the years of longer neighbours. They are estimates.",
    (
        STATION_ID,
        NAME,
        Column("recorded_days", "integer", "Recorded", "Days that the gauge measured.", "days"),
        Column("estimated_days", "integer", "Estimated", "Days that were estimated from donors.", "days"),
        replace(FIRST_DATE, description="First day of the extended record."),
        replace(LAST_DATE, description="Last day of the extended record."),
        Column("correlation", "number", "Correlation", "Of ln Q, with the best longer record."),
        Column("donors", "text", "Donors", "The three gauges that count most in the estimates."),
        Column("series_file", "text", "Daily series", "Its path in the release. Estimated days are marked."),
        Column("warnings", "text", "Warnings", "Why to trust it less, or why nothing is given."),
        _FINDINGS,
    ),
)
EXTENDED_CURVES = Table(
    "duration_extended_curves",
    "Extended duration curve",
    "The long-term curve that the gauge would have shown, estimated, beside the one that it recorded.",
    (
        STATION_ID,
        Column("exceedance_percent", "number", "Exceeded", "Share of days.", "%"),
        _RECORDED,
        *_BAND,
    ),
)
EXTENDED_LOW_FLOWS = Table(
    "duration_extended_low_flows",
    "Extended low flows",
    "Long-term design low flows, estimated. A recorded one needs ten complete years.",
    (STATION_ID, Column("statistic", "text", "Statistic", "Such as 7Q10."), _RECORDED, *_BAND),
)
EXTENDED_SERIES = Table(
    "extended_daily_flow",
    "Extended daily flow",
    "One gauge's recorded days, unchanged, and those estimated from its donors.",
    (STATION_ID, DATE, DISCHARGE, PROVENANCE),
)
