"""What a permit or an intake needs at ungaged sites: months, seasons, yield and storage, each with a band."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, open_fractions, probabilities
from tsallis_models._results import Result
from tsallis_models.duration.intake import SECONDS_A_DAY, USUAL_EFFICIENCY, Intake
from tsallis_models.duration.loads import ConcentrationUnit, load_of
from tsallis_models.duration.low_flows import whole_days, yearly_chance
from tsallis_models.duration.record import FlowRecord, observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT
from tsallis_models.duration.season import APRIL, WHOLE_YEAR, Season
from tsallis_models.duration.yields import IntakeYield, yield_of
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Code, Finding
from tsallis_models.ungaged.curves import TABULATED_AT, interpolate
from tsallis_models.ungaged.intervals import LEVEL
from tsallis_models.ungaged.low_flows import USUAL_DESIGN_FLOWS, in_order, name_of
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.nationwide import NationalModel
from tsallis_models.ungaged.prediction import FlowPrediction
from tsallis_models.ungaged.regime_from_curves import CurveRegime
from tsallis_models.ungaged.regime_from_gauges import MIN_GAUGES, REACH_KM, GaugeRegime
from tsallis_models.ungaged.region import RegionalFlows

SIDES = ("", "lower", "upper")
STORAGE = "storage_needed_m3"

_OF_WATER = ("mean_taken_m3s", "volume_m3", "mean_power_kw", "energy_mwh")
_OF_DAYS = ("shortfall_days", "idle_days", "demand_shortfall_days")
# A band is of no use if its limits differ by more than this factor, or by more than so many days a year.
_WIDEST_FACTOR, _WIDEST_DAYS = 20, 270
# A storage of under a week's demand counts as that much: "none to a little" is a useful answer.
_SMALL_STORAGE_DAYS = 7
# With a bypass of Q95, interpolation leaves up to this share of the mean flow to be taken at 95%.
_NEGLIGIBLE = 1e-3

CODES = Catalogue("Permit figures at ungaged sites")
_NEEDS_REGION = CODES.add(
    "needs_region",
    "warning",
    "The dry year and the storage depend on the order of the days, which only a region's gauges give.",
    "That needs a region of gauges with daily records; the national model has none.",
)
_ENOUGH_GAUGES = f"{MIN_GAUGES} gauges with ten complete years, one of them within {REACH_KM} km"
_FEW_LONG_GAUGES = CODES.add(
    "few_long_gauges",
    "warning",
    f"A figure needs the daily flows of {_ENOUGH_GAUGES}, and the region lacks them.",
    f"That needs the daily flows of {_ENOUGH_GAUGES}.",
)
_NATIONAL_MONTHS = CODES.add(
    "national_months",
    "warning",
    f"The region lacks {_ENOUGH_GAUGES}, so the national model's months are put on the region's curve.",
    "At {count:count site}, too few long records are near, so the months follow the national model.",
)
_NO_MONTHS = CODES.add(
    "months_withheld",
    "warning",
    f"The region lacks {_ENOUGH_GAUGES}, and does not start from the national model at the site.",
    f"At {{count:count site}} the months and seasons are withheld, for want of {_ENOUGH_GAUGES}.",
)
_MONTH_TOO_LOW = CODES.add(
    "month_below_low_flow",
    "warning",
    "A region predicts a month's mean below the site's 7Q2, which a real stream hardly ever shows.",
    "At {count:count site}, the driest month's mean flow is below the predicted 7Q2, so one of them is off. "
    "Design from the lower limits of both.",
)
_TOO_WIDE = CODES.add(
    "band_too_wide",
    "warning",
    f"A figure's limits differ by a factor of over {_WIDEST_FACTOR}, or by over {_WIDEST_DAYS} days a year.",
    "The band is too wide to be of use. Gauge the site, or take a smaller share of the stream.",
)
_MAY_EXCEED_YIELD = CODES.add(
    "demand_may_exceed_yield",
    "warning",
    "Within the band, the mean demand exceeds the mean flow taken, and the storage has no upper limit.",
    "The stream may yield less than the demand, in which case no storage would be enough.",
)
_NO_CURVE = CODES.add(
    "no_curve", "note", "The site has no duration curve.", "The site has no predicted flows."
)
_SHORT_FOR_DRY_YEAR = CODES.add(
    "dry_year_too_rare",
    "warning",
    f"Under {MIN_GAUGES} of the gauges nearby have as many complete years as the dry year's interval.",
    "Too few gauges nearby have run for long enough to tell so rare a dry year.",
)
_TOO_LONG = CODES.add(
    "season_too_short",
    "note",
    "The n days of an nQT do not fit within the season.",
    "{season} has only {days} days in a row.",
)


@dataclass(frozen=True, eq=False)
class SiteYield(Result):
    """An intake's figures at one ungaged site, from ``SiteRegime.intake_yield``.

    Attributes
    ----------
    figures : DataFrame
        By figure, named as in ``IntakeYield.figures``: ``estimate``, ``lower`` and ``upper``. A figure that
        is withheld has NaN, and its finding's code in ``withheld``.
    duration : DataFrame
        By exceedance: ``taken_m3s``, ``lower_m3s`` and ``upper_m3s``, and the same of ``power_kw``.

    Examples
    --------
    >>> from tsallis_models import national_model
    >>> site = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], "drainage_area_km2": [65]})
    >>> (result,) = site_regime(national_model(), site).intake_yield(bypass=0.1, capacity=1, demand=0.1)
    >>> result.figures.loc["storage_needed_m3", "withheld"]
    'needs_region'
    """

    site: Hashable
    figures: pd.DataFrame = field(repr=False)
    duration: pd.DataFrame = field(repr=False)

    _shown = ("site",)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Why figures are withheld. Each lists them as its value ``figures``."""
        withheld = self.figures.groupby("withheld", sort=False).groups
        return tuple(CODES[str(code)](self.site, figures=list(names)) for code, names in withheld.items())

    def to_frame(self) -> pd.DataFrame:
        """A copy of ``figures``."""
        return self.figures.copy()


@dataclass(frozen=True, eq=False)
class SiteRegime(Result):
    """How the flow at ungaged sites runs through the year, from ``site_regime``. Flows are in m³/s.

    Examples
    --------
    >>> from tsallis_models import national_model
    >>> site = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], "drainage_area_km2": [65]})
    >>> regime = site_regime(national_model(), site)
    >>> winter, summer = (regime.low_flows(each).query("statistic == '7Q10'") for each in [(1, 2), (8, 9)])
    >>> bool(winter["discharge_m3s"].item() > summer["discharge_m3s"].item())
    True
    """

    curves: FlowPrediction = field(repr=False)
    """The sites' duration curves and yearly low flows."""
    _of_curves: CurveRegime = field(repr=False)
    _of_gauges: GaugeRegime | None = field(default=None, repr=False)
    _has_region: bool = field(default=False, repr=False)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """At how many sites a region's gauges could not give the months, or give doubtful ones."""
        if not self._has_region:
            return ()
        left, known = ~self._from_gauges, self._of_curves.knows_months
        driest = self._each_site(lambda source: source.monthly())[0, ..., 0].min(axis=1)
        sites = {
            _NATIONAL_MONTHS: left & known,
            _NO_MONTHS: left & ~known,
            _MONTH_TOO_LOW: driest < self._yearly(["7Q2"])[0, :, 0],
        }
        return tuple(code(count=where.sum()) for code, where in sites.items() if where.any())

    def by_month(self) -> pd.DataFrame:
        """A row for each site and ``month``, with its mean, ``q50`` and ``q90``, and their limits."""
        flows = self._each_site(lambda source: source.monthly())
        columns = {
            "_".join(filter(None, [name, side, "m3s"])): flows[row, ..., column].ravel()
            for column, name in enumerate(("mean", "q50", "q90"))
            for row, side in enumerate(SIDES)
        }
        return pd.DataFrame(
            {"month": np.tile(range(1, 13), len(self._index)), **columns}, self._index.repeat(12)
        )

    def low_flows(
        self,
        months: Sequence[int],
        design_flows: Sequence[tuple[int, float]] = (),
        first_month: int = APRIL,
    ) -> pd.DataFrame:
        """A row for each site and nQT of these months, as ``low_flow`` defines it, with limits and a note.

        ``design_flows`` are the days and years of any besides 1Q10, 7Q10, 7Q2 and 30Q5.
        """
        season = Season.of(months, first_month)
        further = [(whole_days(days), 1 / float(yearly_chance(years))) for days, years in design_flows]
        pairs = {name_of(*pair): pair for pair in (*USUAL_DESIGN_FLOWS, *further)}
        fitting = {name: pair for name, pair in pairs.items() if pair[0] <= season.longest_spell}
        flows = np.full((3, len(self._index), len(pairs)), np.nan)
        found = self._each_site(lambda source: source.low_flows(season, list(fitting.values())))
        if season == WHOLE_YEAR:
            yearly = self._yearly(list(fitting))
            found = np.where(np.isnan(yearly), found, yearly)
        flows[..., fits := [name in fitting for name in pairs]] = self._consistent(found, list(fitting))
        too_long = _TOO_LONG(season=season.name, days=season.longest_spell).message
        notes = np.where(fits, _FEW_LONG_GAUGES().message, too_long)
        columns = dict(zip(("discharge_m3s", "lower_m3s", "upper_m3s"), flows.reshape(3, -1), strict=True))
        labels = {"season": season.name, "statistic": list(pairs) * len(self._index)}
        note = np.where(np.isnan(flows[0]), notes.astype(object), None).ravel()  # type: ignore[call-overload]
        return pd.DataFrame({**labels, **columns, "note": note}, self._index.repeat(len(pairs)))

    def intake_yield(
        self,
        *,
        bypass: ArrayLike = 0.0,
        capacity: float | None = None,
        min_flow: float = 0.0,
        head: float | None = None,
        efficiency: float = USUAL_EFFICIENCY,
        demand: ArrayLike | None = None,
        dry_year: float = 10,
    ) -> list[SiteYield]:
        """The same intake at each site. The arguments are those of ``duration.intake_yield``."""
        intake = Intake.of(bypass, capacity, min_flow, head, efficiency, demand)
        return [self._yield_at(site, intake, dry_year) for site in range(len(self._index))]

    def allowable_loads(
        self,
        criterion: float,
        unit: ConcentrationUnit = "mg/L",
        margin: float = 0.0,
        exceedance: ArrayLike = SCORED_AT,
    ) -> pd.DataFrame:
        """A row for each site and ``exceedance``: ``discharge_m3s``, the ``allowable`` load, and limits.

        The arguments and the units are those of ``duration.load_duration``.
        """
        load = load_of(FlowRecord(np.ones(1)), criterion, unit, margin=margin)
        p, curves = np.ravel(probabilities(exceedance, "exceedance")), self.curves
        flows = [
            interpolate(each, curves.mean, p).ravel()
            for each in (curves.discharge, curves.lower, curves.upper)
        ]
        loads = dict(zip(("allowable", *SIDES[1:]), map(load.load_at, flows), strict=True))
        columns = {"exceedance": np.tile(p, len(self._index)), "discharge_m3s": flows[0], **loads}
        return pd.DataFrame(columns, self._index.repeat(len(p)))

    def to_frame(self) -> pd.DataFrame:
        """The table of ``by_month``."""
        return self.by_month()

    def _summary(self) -> Mapping[str, Any]:
        return {"sites": len(self._index), "from_gauges": int(self._from_gauges.sum())}

    @cached_property
    def _index(self) -> pd.Index:
        return self.curves.low_flows.index

    @cached_property
    def _from_gauges(self) -> NDArray[np.bool_]:
        return self._of_gauges.serves if self._of_gauges else np.zeros(len(self._index), bool)

    def _each_site(self, ask: Callable[[GaugeRegime | CurveRegime], Floats]) -> Floats:
        """The gauges' answer where they serve, and elsewhere the curve's."""
        if not (self._of_gauges and self._from_gauges.any()):
            return ask(self._of_curves)
        flows = ask(self._of_gauges)
        if (far := ~self._from_gauges).any():
            flows[:, far] = ask(self._of_curves)[:, far]
        return flows

    def _quantile_at(self, site: int, exceedance: float) -> float:
        return interpolate(
            self.curves.discharge[[site]], self.curves.mean[[site]], np.array([exceedance])
        ).item()

    def _usual_flows(self, site: int) -> FlowRecord:
        """Undated flows whose curve is the site's."""
        return FlowRecord(self._of_curves.analogues(site)[0].flows)

    def _yearly(self, names: list[str]) -> Floats:
        """(Estimate, lower, upper) x sites x these nQT. NaN for one that was not predicted."""
        sides = (self.curves.low_flows, self.curves.low_flows_lower, self.curves.low_flows_upper)
        return np.array([side.reindex(columns=names).to_numpy(float) for side in sides])

    def _consistent(self, flows: Floats, names: list[str]) -> Floats:
        """No season's low flow is below the year's, which takes the least of all seasons."""
        yearly = np.nan_to_num(self._yearly(names)[0])
        middle, lower, upper = (in_order(side, names) for side in (np.maximum(flows[0], yearly), *flows[1:]))
        return np.array([middle, np.minimum(lower, middle), np.maximum(upper, middle)])

    def _yield_at(
        self, site: int, intake: Intake, dry_year: float, exceedance: Floats = SCORED_AT
    ) -> SiteYield:
        names = _figures_of(intake)
        bands = np.full((3, len(names) + len(exceedance)), np.nan)
        if (lack := self._lack(site, intake)) is None:
            source = self._of_gauges if self._of_gauges and self._from_gauges[site] else self._of_curves
            results = [yield_of(record, intake, dry_year) for record in source.analogues(site)]
            bands = source.summarise(np.array([_values(each, names, exceedance) for each in results]))
            # The months and the mean are predicted apart, but no more can be taken than flows.
            if (excess := bands[0, 0] / self.curves.mean[site]) > 1:
                bands[0, [place for place, name in enumerate(names) if name in _OF_WATER]] /= excess
                bands[1] = bands[:2].min(axis=0)
        figures = pd.DataFrame(
            bands[:, : len(names)].T, pd.Index(names, name="figure"), ["estimate", *SIDES[1:]]
        )
        reasons = {name: lack or self._reason(name, figures, intake, site) for name in names}
        codes = pd.Series({name: reason and reason.code for name, reason in reasons.items()}, dtype=object)
        taken = bands[:, len(names) :] * (np.nan if reasons["mean_taken_m3s"] else 1)
        taken[taken < _NEGLIGIBLE * min(self.curves.mean[site], intake.capacity)] = 0
        columns = ["taken_m3s", "lower_m3s", "upper_m3s", "power_kw", "lower_kw", "upper_kw"]
        duration = pd.DataFrame(np.vstack([taken, intake.kw_per_m3s * taken]).T, exceedance, columns)
        figures = figures.mask(codes.notna(), axis=0).assign(withheld=codes)
        return SiteYield(self._index[site], figures, duration.rename_axis("exceedance"))

    def _lack(self, site: int, intake: Intake) -> Code | None:
        """Why the intake has no figure at all."""
        if np.isnan(self.curves.mean[site]):
            return _NO_CURVE
        by_month = np.ptp(intake.bypass) or (intake.demand is not None and np.ptp(intake.demand))
        knows_months = self._from_gauges[site] or self._of_curves.knows_months[site]
        return _FEW_LONG_GAUGES if by_month and not knows_months else None

    def _reason(self, name: str, figures: pd.DataFrame, intake: Intake, site: int) -> Code | None:
        """Why this one is withheld."""
        is_dry_year = name.startswith("dry_year")
        if (is_dry_year or name == STORAGE) and not self._from_gauges[site]:
            return _FEW_LONG_GAUGES if self._has_region else _NEEDS_REGION
        _, lower, upper = figures.loc[name]
        if not np.isfinite(upper):
            return _MAY_EXCEED_YIELD if name == STORAGE else _SHORT_FOR_DRY_YEAR
        if name.endswith("_days"):
            return _TOO_WIDE if upper - lower > _WIDEST_DAYS else None
        if name == STORAGE:
            assert intake.demand is not None
            small = _SMALL_STORAGE_DAYS * SECONDS_A_DAY * intake.demand.mean()
        else:
            # Volume, power and energy are in proportion to the flow taken, and stand or fall with it.
            _, lower, upper = figures.loc["dry_year_taken_m3s" if is_dry_year else "mean_taken_m3s"]
            small = LOG_OFFSET * min(self.curves.mean[site], intake.capacity)
        return _TOO_WIDE if upper > _WIDEST_FACTOR * max(lower, small) else None


def _values(result: IntakeYield, names: list[str], exceedance: Floats) -> list[float]:
    """These figures, then the duration of the flow taken. Where no storage is enough, it is infinite."""
    figures = {**result.figures, STORAGE: np.nan_to_num(result.figures[STORAGE], nan=np.inf)}
    return [*(figures[name] for name in names), *observed_discharge(np.sort(result.taken), exceedance)]


def _figures_of(intake: Intake) -> list[str]:
    """Those that this intake has."""
    has = {"power": intake.head > 0, "energy": intake.head > 0, "shortfall": intake.capacity < np.inf}
    has["demand"] = intake.demand is not None
    usual = [
        name for name in (*_OF_WATER, *_OF_DAYS) if has.get(name.removeprefix("mean_").split("_")[0], True)
    ]
    return [*usual, *(f"dry_year_{name.removeprefix('mean_')}" for name in usual), *[STORAGE] * has["demand"]]


def site_regime(
    model: RegionalFlows | NationalModel | RegionalModel,
    sites: pd.DataFrame,
    measurements: pd.DataFrame | None = None,
    level: float = LEVEL,
) -> SiteRegime:
    """Monthly flows, seasonal low flows and the yield of an intake at ungaged sites, each with a band.

    Parameters
    ----------
    model : RegionalFlows or NationalModel
        From ``fit_regional_flows`` or ``national_model``. The dry year and the storage need a region.
    sites : DataFrame
        As for the model's ``predict``.
    measurements : DataFrame, optional
        As for ``RegionalFlows.predict``. They move every figure, but narrow no band.
    level : float
        The share of sites at which a band should hold the truth. Only 0.9 has been scored.

    Returns
    -------
    SiteRegime

    Examples
    --------
    >>> from tsallis_models import national_model
    >>> site = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], "drainage_area_km2": [65]})
    >>> months = site_regime(national_model(), site).by_month().set_index("month")
    >>> int(months["mean_m3s"].idxmax())
    3
    """
    level = float(open_fractions(level, "level"))
    if isinstance(model, NationalModel):
        if measurements is not None:
            raise InputError("measurements need a region, whose gauges say how usual each day's flow was")
        national = model.predict(sites, TABULATED_AT, level=level)
        return SiteRegime(
            national, CurveRegime(national, level, model.prior, model._estimate_anywhere(sites))
        )
    region = model._model if isinstance(model, RegionalFlows) else model
    curves = region.predict(sites, TABULATED_AT, measurements, level)
    described = region.estimators.describe(sites, region.method)
    start = described.national
    of_curves = (
        CurveRegime(curves, level, start.prior, start.estimate) if start else CurveRegime(curves, level)
    )
    unmeasured = curves if measurements is None else region.predict(sites, TABULATED_AT, None, level)
    of_gauges = None if region.records is None else GaugeRegime(region, described, curves, unmeasured, level)
    return SiteRegime(curves, of_curves, of_gauges, True)
