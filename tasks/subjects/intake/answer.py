"""What ``tsallis yield`` says."""

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.core.units import UnitSystem, display_unit
from tasks.records.tables import DAILY_FLOW
from tasks.sources.selection import Selection
from tasks.sources.single import StationRecord
from tasks.subjects.duration.days import usable_days
from tasks.subjects.duration.listings import Row, listing, record_fact, rows_of, title_of
from tasks.subjects.duration.modelled import is_predicted, relabelled
from tasks.subjects.intake import tables as catalogue
from tasks.subjects.intake.options import YieldOptions
from tasks.subjects.intake.station import BRIEF_PERCENTS, describe
from tsallis_models.findings import Catalogue

_IN_OTHER_PLACES = {"n_days", "complete_years"}
_BRIEF_MONTHS = ("month", "bypass_m3s", "mean_taken_m3s", "shortfall_days", "idle_days", "energy_mwh")

CODES = Catalogue("Yield of an intake")
_PREDICTED_STORAGE = CODES.add(
    "storage_from_prediction",
    "warning",
    "A demand was given with a predicted series, whose droughts can be far too deep or too shallow.",
    "The storage is withheld, as a predicted series gives it no band. Give the demand to tsallis predict.",
)


def answer(
    station: StationRecord, options: YieldOptions, period: Selection, all_tables: bool, units: UnitSystem
) -> Answer:
    days = usable_days(station.records.get(DAILY_FLOW.name), options, start=period.start, end=period.end)
    withheld = []
    if options.demand and is_predicted(station):
        options, withheld = options.model_copy(update={"demand": None}), [_PREDICTED_STORAGE()]
    result = describe(days, options)
    (summary,), monthly, duration, annual = (
        rows_of(table, result.tables[table.name]) for table in catalogue.STATION_TABLES
    )
    data = {
        "station_id": station.station_id,
        "name": station.name,
        **summary,
        "intake": options.model_dump(exclude={"stations"}),
        "monthly": monthly,
        "duration": duration,
        "annual": annual,
        "cleaning": station.cleaning,
    }
    by_year = {column.name for column in (*catalogue.OF_A_PERIOD, *catalogue.OF_A_DRY_YEAR)}
    others = {name: value for name, value in summary.items() if name not in by_year | _IN_OTHER_PLACES}
    facts = [record_fact(days.record), *shown_columns(catalogue.YIELD_SUMMARY, others)]
    if options.head:
        facts.append(Shown("Efficiency", 100 * options.efficiency, "%"))
    brief = [row for row in duration if all_tables or row["exceedance_percent"] in BRIEF_PERCENTS]
    listings = [
        _mean_and_dry_year(summary, options.dry_year, units),
        listing("By month", catalogue.YIELD_MONTHLY, monthly, () if all_tables else _BRIEF_MONTHS),
        listing("Equalled or exceeded", catalogue.YIELD_DURATION, brief),
    ]
    if all_tables and annual:
        listings.append(listing("By year", catalogue.YIELD_ANNUAL, annual))
    title = title_of("Yield", station)
    plain = Answer(
        title,
        data,
        facts,
        listings,
        station.warnings,
        result.charts,
        station.suspects,
        [*station.findings, *result.findings, *withheld],
    )
    return relabelled(plain, station)


def _mean_and_dry_year(summary: Row, dry_year: int, units: UnitSystem) -> Listing:
    rows = []
    for mean, dry in zip(catalogue.OF_A_PERIOD, catalogue.OF_A_DRY_YEAR, strict=True):
        if summary[mean.name] is not None:
            unit, factor = display_unit(mean.unit, units)
            figures = (summary[column.name] and summary[column.name] * factor for column in (mean, dry))
            rows.append((f"{mean.label} ({unit})", *figures))
    period = "Days on record" if summary["volume_m3"] is None else "Mean year"
    labels = ("", period, f"1-in-{dry_year} dry year")
    return Listing(
        "In a year (a day of shortfall does not fill the capacity)",
        [Shown(label, cells) for label, cells in zip(labels, zip(*rows, strict=True), strict=True)],
    )
