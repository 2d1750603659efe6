"""``tsallis precip``."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from flows.cli._flags import from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tasks.core.errors import Withheld
from tasks.subjects.precipitation.options import PrecipitationOptions

if TYPE_CHECKING:
    from tasks.core.schema import Table
    from tasks.sources.single import StationRecord

_DEFAULT = PrecipitationOptions()
# Entropies of days differ only from the fourth decimal on.
_ENTROPY_DIGITS = 6


def precip(
    file_or_station: str,
    /,
    *,
    entropy_index: Annotated[float, Parameter(alias="-m")] = _DEFAULT.entropy_index,
    max_missing_days: int = _DEFAULT.max_missing_days,
    presumed_zero: Literal["dry", "missing"] = _DEFAULT.presumed_zero,
    intensity_classes: int = _DEFAULT.intensity_classes,
    class_width_mm: float | None = None,
    random_seed: int = _DEFAULT.random_seed,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Precipitation entropy of one station, from its daily or monthly record.

    Parameters
    ----------
    file_or_station
        A file of precipitation, or a GHCN-Daily id such as USC00410639.
    entropy_index
        The index m; 1 gives Shannon's entropy.
    max_missing_days
        Days that a complete year may lack.
    presumed_zero
        How to count days that NOAA flags as missing but presumed zero.
    intensity_classes
        Number of depth classes for intensity entropy.
    class_width_mm
        Width of those classes, to compare stations. By default they divide the station's own range.
    random_seed
        Seed of the random experiment.
    """
    from tasks.sources.single import load_station

    options = from_flags(
        PrecipitationOptions,
        entropy_index=entropy_index,
        max_missing_days=max_missing_days,
        presumed_zero=presumed_zero,
        intensity_classes=intensity_classes,
        class_width_mm=class_width_mm,
        random_seed=random_seed,
    )
    show(_answer(load_station("precipitation", file_or_station, read_options(reading)), options), output)


def _answer(station: "StationRecord", options: PrecipitationOptions) -> Answer:
    from tasks.core.subject import StationResult
    from tasks.subjects.precipitation import tables as catalogue
    from tasks.subjects.precipitation.station import analyse_record
    from tasks.subjects.precipitation.years import screen

    record = screen(station.records, options)
    try:
        result = analyse_record(record, options)
    except Withheld as reason:
        known = {"resolution": record.resolution, "n_years": len(record.years.years), **record.flags}
        tables = {catalogue.SUMMARY.name: {name: [value] for name, value in known.items()}}
        result = StationResult(tables, warnings=[f"No entropy is given: {reason}."])

    is_daily = record.resolution == "daily"
    rows = {table: _rows(table, result.tables.get(table.name, {})) for table in catalogue.STATION_TABLES}
    summary = rows.pop(catalogue.SUMMARY)[0]
    data = {
        "station_id": station.station_id,
        "name": station.name,
        "n_days": record.n_values if is_daily else None,
        "n_months": None if is_daily else record.n_values,
        "total_mm": round(record.total_mm, 6),
        "multiday_total_mm": round(record.multiday_mm, 6),
        **summary,
        **{table.name.removeprefix("precipitation_"): each for table, each in rows.items()},
        "cleaning": station.cleaning,
    }
    facts = [
        Shown("Valid days" if is_daily else "Valid months", record.n_values),
        Shown("Their total", record.total_mm, "mm"),
        *([Shown("In multiday totals", record.multiday_mm, "mm")] if record.multiday_mm else []),
        *_shown(catalogue.SUMMARY, summary),
    ]
    listings = [
        Listing(table.title, _shown(table, result.tables[table.name]))
        for table in (catalogue.APPORTIONMENT, catalogue.INTENSITY, catalogue.SCALING, catalogue.TRENDS)
        if rows[table]
    ]
    title = f"Precipitation entropy at {' '.join(filter(None, (station.station_id, station.name)))}"
    return Answer(title, data, facts, listings, [*station.warnings, *result.warnings], result.charts)


def _rows(table: "Table", columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return table.to_arrow(columns).drop_columns("station_id").to_pylist()


def _shown(table: "Table", values: Mapping[str, Any]) -> list[Shown]:
    return [
        Shown(c.label, values[c.name], c.unit, _ENTROPY_DIGITS if c.name.endswith("_entropy") else 4)
        for c in table.columns
        if values.get(c.name) is not None
    ]
