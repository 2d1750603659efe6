"""Flow duration curves and design low flows at gauges."""

from dataclasses import replace

from tasks.core.schema import Column, Table
from tasks.records.tables import FIRST_DATE, LAST_DATE, STATION_ID

HEADLINE_PERCENTS = (10, 50, 90, 95)
PERIOD_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
YEARLY_SPANS = (1, 7, 30)


def flow(name: str, label: str, description: str) -> Column:
    return Column(f"{name}_m3s", "number", label, description, "m³/s")


def quantile(percent: int, whose: str = "Observed") -> Column:
    return flow(f"q{percent}", f"Q{percent}", f"{whose} flow equalled or exceeded {percent}% of the time.")


DAYS = Column("n_days", "integer", "Days", "Days with a valid flow that were used.")
_MEAN = flow("mean", "Mean", "Mean of the daily flows.")
_MINIMUM = flow("min", "Least", "Least daily flow.")
_MAXIMUM = flow("max", "Greatest", "Greatest daily flow.")
_STATISTIC = Column("statistic", "text", "Statistic", "An nQT, such as 7Q10, or the harmonic mean.")
SEASON = Column("season", "text", "Season", "Its first and last month.")
MONTH = Column("month", "integer", "Month", "From 1, for January, to 12.")
YEAR = Column("year", "integer", "Year", "Water or calendar year, as set.")
COMPLETE_YEARS = Column("complete_years", "integer", "Complete years", "Years with enough valid days.")
EXCEEDANCE = Column("exceedance_percent", "number", "Exceedance", "Share of the time.", "%")
FLOW_CLASS = (
    Column("flow_class", "text", "Class", "high, moist, mid-range, dry or low."),
    Column("from_percent", "number", "From", "Exceedance at which the class begins.", "%"),
    Column("to_percent", "number", "To", "Exceedance at which it ends.", "%"),
)
METHOD = Column("method", "text", "Method", "How the curve was made.")
NSE = Column(
    "nse", "number", "NSE", "Nash-Sutcliffe efficiency at 15 quantiles from 1% to 99%; 1 is perfect."
)
LOG_NSE = Column("log_nse", "number", "Log NSE", "The same for ln(Q + 0.01 mean), which stresses low flows.")
LOG_ERROR = Column(
    "log_error", "number", "Log error", "Mean absolute error of ln(Q + 0.01 mean); 0.1 is about 10%."
)

DURATION_SUMMARY = Table(
    "duration_summary",
    "Flow duration",
    "Each gauge's record, its main quantiles and its fitted curve.",
    (
        STATION_ID,
        _MEAN,
        *(replace(quantile(percent), label=f"Observed Q{percent}") for percent in HEADLINE_PERCENTS),
        Column("zero_share", "number", "Zero share", "Share of the days that have no flow."),
        Column(
            "entropy_index",
            "number",
            "Entropy index m",
            "Tsallis index of the curve; empty if it is withheld.",
        ),
        LOG_NSE,
        DAYS,
        COMPLETE_YEARS,
        FIRST_DATE,
        LAST_DATE,
        Column("coverage", "number", "Coverage", "Share of the days from first to last that were used."),
        _MINIMUM,
        _MAXIMUM,
        flow("annual_min", "Annual least", "Mean over the years of the least daily flow."),
        flow("annual_max", "Annual greatest", "Mean over the years of the greatest daily flow."),
        Column(
            "break_days",
            "number",
            "Entropy break point",
            "The averaging interval up to which the entropy of flows grows as a power of it.",
            "days",
        ),
        Column(
            "entropy_exponent",
            "number",
            "Entropy growth exponent",
            "The power b in H = a t^b, where H is the entropy of t-day mean flows, up to the break point.",
        ),
        Column("flags", "text", "Flags", "What is unusual about the record or the fit."),
        flow("low_7q10", "7Q10", "The 7-day, 10-year low flow; empty under ten complete climatic years."),
        flow("harmonic_mean", "Harmonic mean", "Harmonic mean of the flowing days, times their share."),
    ),
)

DURATION_CURVES = Table(
    "duration_curves",
    "Period-of-record curve",
    "The flow equalled or exceeded for each share of the time, out to 0.01% as far as the record resolves.",
    (
        STATION_ID,
        EXCEEDANCE,
        flow("observed", "Observed", "Quantile of the record, with Weibull plotting positions."),
        flow("fitted", "Fitted", "The maximum-entropy curve; empty if it fits poorly."),
        flow("lower", "Lower 95%", "Lower confidence limit, by a bootstrap of years; it needs three."),
        flow("upper", "Upper 95%", "Upper confidence limit, by a bootstrap of years."),
        flow("shannon", "Shannon", "The exponential curve of greatest Shannon entropy, for comparison."),
        flow("published", "Published", "The curve of Singh, Cui and Byrd (2014), for comparison."),
    ),
)

DURATION_FITS = Table(
    "duration_fits",
    "Fit of the duration curves",
    "How closely each curve follows the record's own quantiles.",
    (
        STATION_ID,
        METHOD,
        NSE,
        LOG_NSE,
        LOG_ERROR,
        Column("r2", "number", "r²", "Squared correlation of fitted with observed quantiles."),
        flow("bias", "Bias", "Mean of fitted less observed quantiles."),
        flow("rmse", "RMSE", "Root mean square error of the quantiles."),
    ),
)

DURATION_PARAMETERS = Table(
    "duration_parameters",
    "Parameters of the fitted curve",
    "The terms of the default curve, lower + (upper - lower) z(1 - p)^d; empty if it fits poorly.",
    (
        STATION_ID,
        flow("lower", "Lower", "The curve's lower end."),
        flow("upper", "Upper", "Its upper end, if the floods did not follow a law of their own."),
        Column("entropy_index", "number", "Entropy index m", "The Tsallis index of z."),
        Column("power", "number", "Power d", "The power of z."),
        Column("rate", "number", "Rate", "m ln(f(1)/f(0)) of the bounded density."),
        Column("entropy_parameter", "number", "M", "The density's shape, 1 - exp(rate (1 - m)/m)."),
        flow("least", "Least", "The least flow, which is a point mass."),
        Column("share_above_least", "number", "Above least", "Share of the days to which the curve applies."),
        flow("flood_mean", "Flood mean", "Mean of the highest 1% of those days."),
        flow("greatest", "Greatest", "The greatest flow, at which the floods end."),
    ),
)

DURATION_CLASSES = Table(
    "duration_classes",
    "Flow classes",
    "The five classes of flow, split at exceedances of 10, 40, 60 and 90%.",
    (
        STATION_ID,
        *FLOW_CLASS,
        _MAXIMUM,
        flow("median", "Median", "Observed flow in the middle of the class."),
        _MINIMUM,
        Column("volume_share", "number", "Volume share", "Share of all the water that passes in this class."),
    ),
)

_PERIOD_FLOWS = (_MEAN, _MINIMUM, _MAXIMUM, *(quantile(percent, "The") for percent in PERIOD_PERCENTS))

DURATION_SEASONAL = Table(
    "duration_seasonal",
    "Seasonal curves",
    "The observed curve of each season, over all years.",
    (STATION_ID, SEASON, DAYS, *_PERIOD_FLOWS),
)

DURATION_MONTHLY = Table(
    "duration_monthly",
    "Monthly curves",
    "The observed curve of each calendar month, over all years.",
    (STATION_ID, MONTH, DAYS, *_PERIOD_FLOWS),
)

DURATION_RECURRENCE = Table(
    "duration_recurrence",
    "Recurrence-interval curves",
    "Flows that a single year falls below (dry) or passes (wet) once in so many years, on average. "
    "They need five complete years.",
    (
        STATION_ID,
        Column("kind", "text", "Kind", "dry or wet; the 2-year curve is the median year's."),
        Column("recurrence_years", "integer", "Interval", "Never longer than the record.", "years"),
        *_PERIOD_FLOWS,
    ),
)

DURATION_ANNUAL = Table(
    "duration_annual",
    "Annual curves",
    "The curve of each complete year.",
    (STATION_ID, YEAR, DAYS, *_PERIOD_FLOWS),
)

DURATION_ENTROPY = Table(
    "duration_entropy",
    "Entropy against averaging interval",
    "Tsallis entropy (m = 3) of running mean flows, in 20 equal bins between their extremes. "
    "The entropy and its break point depend on the bins, which Singh (2016) does not state.",
    (
        STATION_ID,
        Column("interval_days", "integer", "Interval", "Length of the running mean.", "days"),
        Column("entropy", "number", "Entropy", "From 0, for one bin, to nearly 0.5, for all alike."),
        Column(
            "fitted_entropy", "number", "Two-phase fit", "A power law up to the break point, then a line."
        ),
    ),
)

DURATION_LOW_FLOWS = Table(
    "duration_low_flows",
    "Design low flows",
    "nQT is the least n-day mean flow that recurs once in T years, by log-Pearson III.",
    (
        STATION_ID,
        _STATISTIC,
        flow("discharge", "Flow", "The design flow; empty if the record is too short."),
        flow("lower", "Lower 95%", "Lower confidence limit, by a bootstrap; it assumes no trend."),
        flow("upper", "Upper 95%", "Upper confidence limit, by the same bootstrap."),
        Column("days", "integer", "Days", "The n of nQT: consecutive days that are averaged."),
        Column("recurrence_years", "integer", "Interval", "The T of nQT.", "years"),
        Column("n_years", "integer", "Years", "Climatic years with no day missing in the season."),
        Column("zero_years", "integer", "Dry years", "Those whose n-day low is zero or reversed."),
        Column("flags", "text", "Flags", "What is unusual about the yearly lows or their fit."),
        Column("note", "text", "Note", "Why the flow is empty or zero, or why it needs care."),
    ),
)

DURATION_SEASONAL_LOW_FLOWS = Table(
    "duration_seasonal_low_flows",
    "Design low flows by season",
    "The nQT of each of the `seasons`, from its least n-day mean in each climatic year.",
    (
        STATION_ID,
        SEASON,
        replace(_STATISTIC, description="An nQT, such as 7Q10."),
        *DURATION_LOW_FLOWS.columns[2:],
    ),
)

DURATION_TRENDS = Table(
    "duration_trends",
    "Flow trends",
    "Change in the yearly low and mean flows, at gauges with ten complete years. "
    "One gauge in twenty has p below 0.05 by chance.",
    (
        STATION_ID,
        Column("measure", "text", "Measure", "The 7-day low of each climatic year, or each year's mean."),
        Column("n_years", "integer", "Years", "Complete years."),
        flow("change", "Change per decade", "Sen's slope, times ten years."),
        Column("change_pct_decade", "number", "Change", "The same, over the measure's mean.", "%/decade"),
        Column("lower_pct_decade", "number", "Lower", "Lower 95% limit of the change.", "%/decade"),
        Column("upper_pct_decade", "number", "Upper", "Upper 95% limit of the change.", "%/decade"),
        Column("p_value", "number", "p", "Mann-Kendall test, allowing for runs of like years."),
    ),
)

DURATION_YEARLY_LOWS = Table(
    "duration_yearly_lows",
    "Yearly low flows",
    "The lows of each climatic year with no day missing, to which the design flows are fitted.",
    (
        STATION_ID,
        Column("climatic_year", "integer", "Year", "Named for the calendar year in which it ends."),
        *(
            flow(f"low_{span}day", f"{span}-day low", f"Least {span}-day mean flow within the year.")
            for span in YEARLY_SPANS
        ),
    ),
)

STATION_TABLES = (
    DURATION_SUMMARY,
    DURATION_LOW_FLOWS,
    DURATION_SEASONAL_LOW_FLOWS,
    DURATION_CURVES,
    DURATION_CLASSES,
    DURATION_FITS,
    DURATION_PARAMETERS,
    DURATION_SEASONAL,
    DURATION_MONTHLY,
    DURATION_RECURRENCE,
    DURATION_ANNUAL,
    DURATION_YEARLY_LOWS,
    DURATION_TRENDS,
    DURATION_ENTROPY,
)
