"""The rows of the predictions table: their flows, their findings, and when a visit would help most."""

import calendar
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tasks.core.formatting import readable
from tasks.core.schema import to_frame
from tasks.core.units import UnitSystem, display_unit
from tasks.report.release_tables import SUSPECTS
from tasks.store.releases import Release
from tasks.store.steps import table_name
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.tables import (
    AREA,
    BAND_LEVEL,
    BASIN,
    DONOR_RANKS,
    ON_RIVER,
    PERCENTS,
    PRECIP,
    ZERO_CHANCE,
    low_flow_stem,
)
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import FlowPrediction, NationalModel

NATIONAL = "national"
EACH_FINDING = "each_finding"
"""Sites that come with this column, of empty tuples, get their findings in it as data too."""

_NAMED_IN_FULL = 10
_GRAVE_NAMED_EVERYWHERE = 5
_SIDES = ("", "_lower", "_upper")

CODES = Catalogue("Suspects behind a prediction")
_SUSPECT_DONOR = CODES.add(
    "suspect_donor",
    "warning",
    "One of the three gauges that counted most is a suspect, or any gauge of the model is a grave one.",
    "It draws on the suspect gauge {gauge}. {message}",
)
_SUSPECT = CODES.add(
    "suspect_in_region",
    "warning",
    "The release has a suspect among its flow records, or a grave one among its rain stations.",
    "Suspect {station}, {fate} the model: {message}",
)
_MORE_SUSPECTS = CODES.add(
    "more_suspects",
    "warning",
    f"Only the first {_NAMED_IN_FULL} suspects are named, and at a site only "
    f"{_GRAVE_NAMED_EVERYWHERE} grave ones besides its own gauges.",
    "The release's table suspects has {count:count more finding}.",
)


def predict_curves(sites: pd.DataFrame, model: UngagedModel, units: UnitSystem) -> pd.DataFrame:
    return predict_with_measurements(sites, model, units, None)[0]


def predict_with_measurements(
    sites: pd.DataFrame, model: UngagedModel, units: UnitSystem, measurements: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Also what became of each measurement."""
    given, sites = sites[PRECIP].notna(), sites.assign(**{PRECIP: model.rain.fill(sites)})
    result = model.region.predict(sites, np.array(PERCENTS) / 100, measurements, level=BAND_LEVEL)
    source = given.map({True: "given", False: "estimated"}).where(sites[PRECIP].notna())
    basins = pd.DataFrame(index=sites.index) if result.basins is None else result.basins
    if PRECIP in basins and model.region.method == "default":
        source = source.mask(source.isna() & basins[PRECIP].notna(), "atlas")
        sites = sites.assign(**{PRECIP: basins[PRECIP]})
    columns: dict[str, Any] = {
        "precip_source": source,
        "method": model.region.method,
        "visit_advice": visit_advice(sites, result, model, units),
    }
    ids_or_none = np.array([*model.region.gauges.index, None], dtype=object)
    for rank, donors, weights in zip(DONOR_RANKS, result.donors.T, result.donor_weights.T, strict=True):
        columns |= {f"gauge_{rank}": ids_or_none[donors], f"gauge_{rank}_weight": weights}
    return _rows(sites, result, columns, units), result.measurements


def predict_nationally(sites: pd.DataFrame, model: NationalModel, units: UnitSystem) -> pd.DataFrame:
    result = model.predict(sites, np.array(PERCENTS) / 100, level=BAND_LEVEL)
    columns: dict[str, Any] = {
        "precip_source": "atlas",
        "method": NATIONAL,
        "national_edition": model.edition,
    }
    for ending, months in zip(
        _SIDES, (result.monthly, result.monthly_lower, result.monthly_upper), strict=True
    ):
        columns |= {f"{month}{ending}_m3s": months[month].to_numpy() for month in months}
    assert result.basins is not None
    return _rows(sites.assign(**{PRECIP: result.basins[PRECIP]}), result, columns, units)


def _rows(
    sites: pd.DataFrame, result: FlowPrediction, own: dict[str, Any], units: UnitSystem
) -> pd.DataFrame:
    """The columns that every model gives, beside its ``own``."""
    basins = pd.DataFrame() if result.basins is None else result.basins
    columns = own | {
        **{column.name: basins.get(column.name) for column in (*BASIN, *ON_RIVER)},
        "warnings": None,
        "findings": None,
        "mean_m3s": result.mean,
        "mean_lower_m3s": result.mean_lower,
        "mean_upper_m3s": result.mean_upper,
        "annual_max_m3s": result.annual_max,
        "nearest_gauge_km": result.nearest_gauge_km,
        "measured_days": result.measured_days,
        ZERO_CHANCE.name: getattr(result, "zero_chance", None),
    }
    for ending, lows in zip(
        _SIDES, (result.low_flows, result.low_flows_lower, result.low_flows_upper), strict=True
    ):
        columns |= {f"{low_flow_stem(name)}{ending}_m3s": lows[name].to_numpy() for name in lows}
    for ending, flows in zip(_SIDES, (result.discharge, result.lower, result.upper), strict=True):
        columns |= {
            f"q{percent}{ending}_m3s": column for percent, column in zip(PERCENTS, flows.T, strict=True)
        }
    columns |= {f"curve_{name}": values for name, values in result.curve_parameters().items()}
    described = sites.filter(["site_id", "name", "line", "latitude", "longitude", AREA, PRECIP, EACH_FINDING])
    rows = described.join(pd.DataFrame(columns, index=sites.index))
    # Some measurements never reach the library, so it is the caller who knows which sites lost one.
    # `with_places` knows more of dams than the library does.
    later = ("measurement_left_out", "regulated_upstream")
    raised = [each for each in result.site_findings if each.flag not in later]
    return with_findings(rows, raised, units)


def with_findings(
    predictions: pd.DataFrame,
    raised: Iterable[tuple[Finding, ArrayLike]],
    units: UnitSystem,
    first: bool = False,
) -> pd.DataFrame:
    """Adds each finding to ``findings`` and ``warnings``, at a mask or the positions of its rows.

    A finding is rendered once, however many rows it has. A note gets its code and no sentence.
    """
    codes, texts = np.full((2, len(predictions)), "", dtype=object)
    raised = [(finding, np.asarray(where)) for finding, where in raised]
    if EACH_FINDING in predictions:
        predictions = predictions.assign(**{EACH_FINDING: _each_finding(predictions, raised, first)})
    for finding, rows in raised:
        codes[rows] += f" {finding.code}"
        if finding.severity != "note":
            texts[rows] += f" {finding.render(units)}"
    joined = {}
    for name, new in (("findings", codes), ("warnings", texts)):
        old = " " + predictions[name].astype(object).fillna("").to_numpy()
        joined[name] = [text.strip() or None for text in (new + old if first else old + new)]
    once = {text: text and " ".join(dict.fromkeys(text.split())) for text in set(joined["findings"])}
    joined["findings"] = [once[text] for text in joined["findings"]]
    return predictions.assign(**{name: np.array(values, object) for name, values in joined.items()})


def _each_finding(predictions: pd.DataFrame, raised: Iterable[tuple[Finding, Any]], first: bool) -> pd.Series:
    new: list[tuple[Finding, ...]] = [()] * len(predictions)
    for finding, where in raised:
        for row in np.arange(len(predictions))[where]:
            new[row] += (finding,)
    pairs = zip(predictions[EACH_FINDING], new, strict=True)
    return pd.Series([own + old if first else old + own for old, own in pairs], predictions.index, object)


def visit_advice(
    sites: pd.DataFrame, result: FlowPrediction, model: UngagedModel, units: UnitSystem
) -> np.ndarray | None:
    """A sentence for each site, in terms of a gauge that can be looked up before setting out."""
    if model.donors is None:
        return None
    gauge = result.donors[:, 0]
    if (gauge < 0).any():
        at = (unit_vectors(rows["longitude"], rows["latitude"]) for rows in (model.region.gauges, sites))
        gauge = nearest(next(at), next(at), 1)[1][:, 0]
    codes, cases = pd.MultiIndex.from_arrays([gauge, result.best_visit]).factorize()
    return np.array([_advice(model, row, flow, units) for row, flow in cases], object)[codes]


def _advice(model: UngagedModel, row: int, flow: str, units: UnitSystem) -> str:
    seasons = model.region.seasons.iloc[row]
    gauge, (unit, factor) = model.region.gauges.iloc[row], display_unit("m³/s", units)
    q20, q30, q70, q80 = (readable(gauge[f"q{percent}_m3s"] * factor, 2) for percent in (20, 30, 70, 80))
    when, reads = {
        "low": (_season(seasons["low_month"]), f"at most {q80} {unit}"),
        "middle": ("", f"{q70} to {q30} {unit}"),
        "high": (_season(seasons["high_month"]), f"at least {q20} {unit}"),
    }[flow]
    return f"Measure at {flow} flow{when}, when gauge {gauge.name} reads {reads}."


def _season(middle: int) -> str:
    first, last = (calendar.month_name[(middle + step - 1) % 12 + 1] for step in (-1, 1))
    return f", most often from {first} to {last}"


def read_suspects(release: Release) -> pd.DataFrame:
    """Those that bear on predictions. An older release has none."""
    name = table_name(SUSPECTS.name)
    rows = to_frame(release.table(name)) if release.has(name) else SUSPECTS.from_rows([])
    return rows[(rows["section"] == "streamflow") | ((rows["section"] == "precipitation") & rows["grave"])]


def suspect_findings(suspects: pd.DataFrame) -> list[Finding]:
    ranked = suspects.sort_values(["grave", "kept_out"], ascending=[False, True], kind="stable")
    out = set(suspects.loc[suspects["kept_out"], "station_id"])
    findings = [
        _SUSPECT(
            station,
            station=station,
            fate="kept out of" if station in out else "not kept out of",
            message=text,
        )
        for station, text in ranked[["station_id", "message"]].head(_NAMED_IN_FULL).to_numpy()
    ]
    further = len(ranked) - _NAMED_IN_FULL
    return [*findings, _MORE_SUSPECTS(count=further)] if further > 0 else findings


def with_suspect_donors(predictions: pd.DataFrame, suspects: pd.DataFrame, gauges: pd.Index) -> pd.DataFrame:
    """Adds a finding to each site that draws on a suspect among the model's ``gauges``."""
    used = suspects[(suspects["section"] == "streamflow") & suspects["station_id"].isin(gauges)]
    donors = pd.Series(predictions[[f"gauge_{rank}" for rank in DONOR_RANKS]].to_numpy(object).ravel())
    sites_of = {gauge: places // len(DONOR_RANKS) for gauge, places in donors.groupby(donors).indices.items()}
    # A grave suspect bends the whole region's trend, and so touches every site. A nation may have hundreds.
    grave, all_sites = used["grave"].to_numpy(bool), np.arange(len(predictions))
    is_told_everywhere = grave & (grave.cumsum() <= _GRAVE_NAMED_EVERYWHERE)
    raised = [
        (_SUSPECT_DONOR(gauge=gauge, message=message), all_sites if is_everywhere else sites_of[gauge])
        for gauge, message, is_everywhere in zip(
            used["station_id"], used["message"], is_told_everywhere, strict=True
        )
        if is_everywhere or gauge in sites_of
    ]
    if further := int((grave & ~is_told_everywhere).sum()):
        raised.append((_MORE_SUSPECTS(count=further), all_sites))
    # A suspect's message is already in the region's units.
    return with_findings(predictions, raised, "si")
