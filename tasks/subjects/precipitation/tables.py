"""Precipitation entropy at each station, and over a region's common period."""

from tasks.core.schema import Column, Table
from tasks.records.tables import STATION_ID
from tsallis_models.precipitation.years import MONTHS

MONTH_COLUMNS = [f"{month.lower()}_mm" for month in MONTHS]


def _number(name: str, label: str, description: str, unit: str = "") -> Column:
    return Column(name, "number", label, description, unit)


_YEAR = Column("year", "integer", "Year", "Calendar year.")
_N_YEARS = Column("n_years", "integer", "Years", "Complete calendar years used.")
_FIRST_YEAR = Column("first_year", "integer", "First year", "First complete year used.")
_LAST_YEAR = Column("last_year", "integer", "Last year", "Last complete year used.")
_RESOLUTION = Column("resolution", "text", "Record", "Whether the record is daily or monthly.")
_ANNUAL = _number("annual_precip_mm", "Annual precipitation", "Mean of the yearly totals.", "mm")
_ANNUAL_CV = _number(
    "annual_cv", "Year-to-year CV", "Standard deviation of the yearly totals over their mean."
)
_MONTHLY_CV = _number(
    "monthly_cv", "Month-to-month CV", "Standard deviation of a year's twelve totals over their mean."
)
_DAYS = _number(
    "effective_rain_days",
    "Effective rain days",
    "The number of equally wet days that would spread a year's precipitation as evenly. Daily records only.",
)
_MONTHS_N = _number(
    "effective_months",
    "Effective months",
    "The number of equally wet months that would spread a year's precipitation as evenly; 12 at most.",
)
_DAILY_H = _number(
    "daily_apportionment_entropy",
    "Apportionment entropy, days",
    "Entropy of the days' shares of a year's total, worked out year by year. Higher is more even.",
)
_MONTHLY_H = _number(
    "monthly_apportionment_entropy",
    "Apportionment entropy, months",
    "Entropy of the months' shares of a year's total, worked out year by year. Higher is more even.",
)
_INTENSITY = _number(
    "intensity_entropy",
    "Intensity entropy",
    "Entropy of the totals over classes of depth. Higher means that they vary over more classes.",
)
_CLASSES_N = _number(
    "effective_classes",
    "Effective classes",
    "The number of equally filled classes with that intensity entropy.",
)
_CLASS_WIDTH = _number("class_width_mm", "Class width", "Width of the classes of monthly depth.", "mm")
_INDEX = _number("entropy_index", "Entropy index m", "The index of every entropy here; 1 is Shannon's.")
_CLUSTER = Column(
    "cluster", "integer", "Cluster", "Group by intensity and apportionment; 1 has the highest entropies."
)

EVENNESS = tuple(column.name for column in (_DAYS, _MONTHS_N, _DAILY_H, _MONTHLY_H))

SUMMARY = Table(
    "precipitation_summary",
    "Precipitation",
    "How much precipitation falls and how evenly, as means over each station's own complete years. "
    "Few effective days or months mean that the year's water comes in bursts, and has to be stored.",
    (
        STATION_ID,
        _ANNUAL,
        _DAYS,
        _MONTHS_N,
        _N_YEARS,
        _FIRST_YEAR,
        _LAST_YEAR,
        _RESOLUTION,
        _DAILY_H,
        _MONTHLY_H,
        _INTENSITY,
        _INDEX,
        _ANNUAL_CV,
        _MONTHLY_CV,
        _number(
            "concentration_index",
            "Concentration index",
            "100 times the sum of a year's squared monthly shares: under 10 is uniform, over 20 very uneven.",
        ),
        _number(
            "relative_entropy_bits",
            "Relative entropy",
            "How far a year's monthly shares are from twelve equal ones; 0 if they are equal.",
            "bits",
        ),
        Column("n_incomplete_years", "integer", "Years left out", "Years with values, but too few."),
        _number("trace_pct", "Traces", "Share of valid days with a trace, which adds nothing.", "%"),
        _number("presumed_zero_pct", "Presumed zeros", "Share of reported days presumed to be dry.", "%"),
        Column("n_failed", "integer", "Failed values", "Days made missing as they failed a quality check."),
        Column("n_multiday", "integer", "Multiday totals", "Totals that cover several days."),
        Column(
            "monday_readings_from",
            "integer",
            "Monday readings from",
            "First year in which weekend rain seems to have been read on Monday; empty if none.",
        ),
        Column("monday_readings_to", "integer", "Monday readings to", "Last year of those readings."),
    ),
)

APPORTIONMENT = Table(
    "precipitation_apportionment",
    "Apportionment entropy",
    "How evenly precipitation is shared among the days, weeks or months of the year.",
    (
        STATION_ID,
        Column("step", "text", "Shares by", "day, week or month."),
        _number("mean_entropy", "Mean H", "First form: the mean of each year's entropy."),
        _number("entropy_sd", "SD of H", "Standard deviation of the yearly entropies."),
        _number(
            "effective_number", "Mean N", "Mean of each year's effective number of days, weeks or months."
        ),
        _number("equivalent_entropy", "H of mean N", "Entropy of that many equal shares, as on the maps."),
        _number("pooled_entropy", "Pooled H", "Second form: entropy of the shares summed over all years."),
        _number("random_entropy", "Random H", "Mean H if each year's total fell at random in 1 mm units."),
        _number("random_effective_number", "Random N", "Mean N in that random experiment."),
    ),
)

INTENSITY = Table(
    "precipitation_intensity",
    "Intensity entropy",
    "How monthly totals spread over classes of depth: all months together, by season and by calendar month.",
    (
        STATION_ID,
        Column("months", "text", "Months", "The months whose totals are counted."),
        _number("mean_mm", "Mean", "Mean monthly total.", "mm"),
        _INTENSITY,
        _CLASSES_N,
        _CLASS_WIDTH,
        _number("zero_pct", "Dry months", "Share of the totals that are zero.", "%"),
        _number("gamma_shape", "Gamma shape", "Shape of the gamma distribution fitted to totals above zero."),
        _number("gamma_scale_mm", "Gamma scale", "Its scale.", "mm"),
        _number(
            "gamma_entropy", "Gamma entropy", "Intensity entropy of that distribution in the same classes."
        ),
    ),
)

SCALING = Table(
    "precipitation_scaling",
    "Entropy by interval",
    "Both entropies when precipitation is summed over longer and longer intervals.",
    (
        STATION_ID,
        Column("interval", "integer", "Interval", "Length of the interval."),
        Column("interval_unit", "text", "In", "days or months."),
        _INTENSITY,
        _number("apportionment_entropy", "Apportionment entropy", "Mean entropy of the intervals' shares."),
    ),
)

TRENDS = Table(
    "precipitation_trends",
    "Precipitation trends",
    "Change per decade, as a percentage of the mean, at stations with ten complete years. "
    "One station in twenty has p below 0.05 by chance, and a new gauge or observer can look like a trend.",
    (
        STATION_ID,
        Column("measure", "text", "Measure", "The yearly measure."),
        _number("change_pct_decade", "Change", "Sen's slope over the measure's mean.", "%/decade"),
        _number("lower_pct_decade", "Lower", "Lower 95% limit of the change.", "%/decade"),
        _number("upper_pct_decade", "Upper", "Upper 95% limit of the change.", "%/decade"),
        _number("p_value", "p", "Mann-Kendall test, allowing for runs of like years."),
    ),
)

YEARS = Table(
    "precipitation_years",
    "Precipitation by year",
    "Each complete year of each station.",
    (
        STATION_ID,
        _YEAR,
        _number("total_mm", "Annual total", "The year's precipitation.", "mm"),
        _DAYS,
        _MONTHS_N,
        _DAILY_H,
        _MONTHLY_H,
        _MONTHLY_CV,
        *(
            _number(name, month, "The month's total; a missing day adds that month's daily mean.", "mm")
            for name, month in zip(MONTH_COLUMNS, MONTHS, strict=True)
        ),
    ),
)

INCOMPLETE_YEARS = Table(
    "precipitation_incomplete_years",
    "Incomplete years",
    "Years that have some precipitation values, but are in no result.",
    (STATION_ID, _YEAR, Column("reason", "text", "Reason", "What the year lacks.")),
)

REGIONAL = Table(
    "precipitation_regional",
    "Precipitation over the common period",
    "The values behind the maps: means over the same period at every station, with shared classes of depth.",
    (
        STATION_ID,
        Column("period", "text", "Period", "The region's common period."),
        _N_YEARS,
        _ANNUAL,
        _DAYS,
        _MONTHS_N,
        _DAILY_H,
        _MONTHLY_H,
        _INTENSITY,
        _CLASSES_N,
        _CLASS_WIDTH,
        _ANNUAL_CV,
        _MONTHLY_CV,
        Column("availability", "text", "Availability", "Amount and evenness against the region's means."),
        _CLUSTER,
    ),
)

CLUSTERS = Table(
    "precipitation_clusters",
    "Availability clusters",
    "The mean station of each cluster.",
    (
        _CLUSTER,
        Column("n_stations", "integer", "Stations", "Stations in it."),
        _ANNUAL,
        _DAYS,
        _MONTHS_N,
        _CLASSES_N,
    ),
)

STATION_TABLES = (SUMMARY, APPORTIONMENT, INTENSITY, SCALING, TRENDS, YEARS, INCOMPLETE_YEARS)
