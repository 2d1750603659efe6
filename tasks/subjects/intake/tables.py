"""The yield of an intake at gauges."""

from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.records.tables import STATION_ID
from tasks.subjects.duration.tables import COMPLETE_YEARS, DAYS, EXCEEDANCE, MONTH, YEAR, flow

BYPASS = flow("bypass", "Bypass", "The flow left in the stream; in a summary, empty if it goes by month.")
CAPACITY = flow("capacity", "Capacity", "The most that can be taken.")
POWER = Column("power_kw", "number", "Power", "Power equalled or exceeded.", "kW")
TAKEN = flow("taken", "Taken", "Flow taken that is equalled or exceeded.")
STORAGE = Column(
    "storage_needed_m3",
    "number",
    "Storage needed",
    "The least store that would have met the demand on every day, with no evaporation or seepage.",
    "m³",
)
OF_A_PERIOD = (
    flow("mean_taken", "Flow taken", "Mean of the flow less the bypass, held between zero and the capacity."),
    Column("volume_m3", "number", "Water taken", "Volume taken in the year or month.", "m³"),
    Column("shortfall_days", "number", "Shortfall", "Days on which less than the capacity is taken.", "days"),
    Column("idle_days", "number", "Nothing taken", "Days on which nothing is taken.", "days"),
    Column(
        "demand_shortfall_days",
        "number",
        "Under demand",
        "Days on which less than the demand is taken, so that storage is drawn on.",
        "days",
    ),
    Column("mean_power_kw", "number", "Mean power", "Mean of the daily power.", "kW"),
    Column("energy_mwh", "number", "Energy", "Energy made in the year or month.", "MWh"),
)
OF_A_DRY_YEAR = tuple(
    replace(
        column,
        name=f"dry_year_{column.name.removeprefix('mean_')}",
        label=f"{column.label}, dry year",
        description=f"As {column.name}, at its worst in `dry_year` years on average.",
    )
    for column in OF_A_PERIOD
)

YIELD_SUMMARY = Table(
    "yield_summary",
    "Yield of the intake",
    "What the intake could take at each gauge, in a mean year of 365.25 days and in a dry year.",
    (
        STATION_ID,
        flow("mean_flow", "Mean flow", "Mean of the stream's daily flows."),
        BYPASS,
        CAPACITY,
        *OF_A_PERIOD,
        *OF_A_DRY_YEAR,
        Column("total_shortfall_days", "integer", "Shortfall in all", "Over the whole record.", "days"),
        Column("longest_shortfall_days", "integer", "Longest shortfall", "Days in a row.", "days"),
        Column("rated_power_kw", "number", "Rated power", "Power at the capacity.", "kW"),
        Column("capacity_factor", "number", "Capacity factor", "The mean flow taken, over the capacity."),
        STORAGE,
        Column("storage_needed_days", "number", "Storage lasts", "The same, in days of mean demand.", "days"),
        Column(
            "drawdown_start", "date", "Drawdown began", "First day of the drawdown that sets the storage."
        ),
        Column("drawdown_end", "date", "Store emptiest", "The day on which that drawdown was deepest."),
        DAYS,
        COMPLETE_YEARS,
    ),
)

YIELD_MONTHLY = Table(
    "yield_monthly",
    "Yield by month",
    "Each calendar month of a mean year.",
    (STATION_ID, MONTH, DAYS, BYPASS, *OF_A_PERIOD),
)

YIELD_ANNUAL = Table(
    "yield_annual",
    "Yield by year",
    "Each complete year. Its missing days are taken to be like its others.",
    (STATION_ID, YEAR, DAYS, *OF_A_PERIOD),
)

YIELD_DURATION = Table(
    "yield_duration",
    "Duration of flow taken and power",
    "The stream's flow, the flow taken and the power equalled or exceeded for each share of the time.",
    (
        STATION_ID,
        EXCEEDANCE,
        flow("discharge", "Stream", "Observed flow equalled or exceeded."),
        TAKEN,
        POWER,
    ),
)

STATION_TABLES = (YIELD_SUMMARY, YIELD_MONTHLY, YIELD_DURATION, YIELD_ANNUAL)
