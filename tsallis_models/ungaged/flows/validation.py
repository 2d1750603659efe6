"""How well daily series and low flows are predicted at a region's own gauges when their flows are hidden."""

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.spatial.sphere import nearest_others
from tsallis_models.ungaged.estimate import to_logs
from tsallis_models.ungaged.flows.histories import Scores
from tsallis_models.ungaged.flows.low_flows import LowFlows
from tsallis_models.ungaged.flows.records import DailyRecords
from tsallis_models.ungaged.flows.scale import flows_at_scores
from tsallis_models.ungaged.flows.transfer import Transfer
from tsallis_models.ungaged.region import RegionalDuration
from tsallis_models.ungaged.validation import LEVEL

DAILY_METHODS = ("default", "qppq", "nearest")
DAILY_SCORES = ("nse", "log_nse", "kge")
LOW_FLOW_SCORES = ("gauges", "log_error", "nearest_log_error", "error_ratio", "band_coverage")

# A median over more gauges hardly changes, and each costs a whole series.
_MOST_GAUGES = 150
_CANDIDATES, _LEAST_DAYS, _FOLDS = 10, 30, 4


def score_series(predicted: Floats, observed: Floats) -> Floats:
    """DAILY_SCORES for each row of predicted flows. KGE is the Kling-Gupta efficiency."""
    offset, error = LOG_OFFSET * observed.mean(), predicted - observed
    logs = np.log(np.maximum(observed, 0) + offset)
    log_error = np.log(np.maximum(predicted, 0) + offset) - logs
    spread, anomaly = predicted.std(axis=1) / observed.std(), observed - observed.mean()
    correlation = predicted @ anomaly / (anomaly @ anomaly) / np.maximum(spread, 1e-12)
    parts = np.array([correlation, spread, predicted.mean(axis=1) / observed.mean()])
    efficiency = 1 - (error**2).mean(axis=1) / observed.var(), 1 - (log_error**2).mean(axis=1) / logs.var()
    return np.column_stack([*efficiency, 1 - np.linalg.norm(parts - 1, axis=0)])


def score_daily(duration: RegionalDuration, records: DailyRecords, transfer: Transfer) -> pd.DataFrame:
    """One row a method, all on the same days. QPPQ reads the predicted curve at the nearest gauge's score."""
    estimators, scores = duration._estimators, []
    sites, curves = estimators.gauges.sites, estimators.get(duration.method, estimators.predictors).held_out()
    others = nearest_others(sites.position, _CANDIDATES)[1]
    for gauge in np.linspace(0, len(sites) - 1, min(len(sites), _MOST_GAUGES)).round().astype(int):
        observed, kriged = records.flows[gauge], Scores.of(transfer.krige(transfer.gauges[[gauge]], gauge))
        # The nearest gauge that ran at the same time, as an engineer would choose it.
        shared = np.isfinite(records.flows[others[gauge]] + observed).sum(axis=1)
        donor = others[gauge, np.argmax(shared >= shared.max() / 2)]
        days = np.isfinite(observed + kriged.values + records.flows[donor])
        if days.sum() < _LEAST_DAYS or observed[days].mean() <= 0 or np.ptp(observed[days].clip(0)) == 0:
            continue
        read = [
            flows_at_scores(curves.curves[gauge], float(curves.mean[gauge]), values[days])
            for values in (kriged.values, records.scores[donor])
        ]
        scaled = records.flows[donor, days] * sites.area[gauge] / sites.area[donor]
        scores.append(score_series(np.array([*read, scaled]), observed[days].astype(float)))
    medians = np.median(scores, axis=0) if scores else np.nan
    table = pd.DataFrame(medians, pd.Index(DAILY_METHODS, name="method"), list(DAILY_SCORES))
    return table.assign(gauges=len(scores))


def score_low_flows(model: LowFlows | None) -> pd.DataFrame:
    """One row a statistic. Each band is sized without the quarter of the gauges that its own belongs to."""
    if model is None:
        return pd.DataFrame(columns=list(LOW_FLOW_SCORES), index=pd.Index([], name="statistic"), dtype=float)
    observed, fold = model.observed, np.arange(len(model.known)) % _FOLDS
    error, nearest = (
        np.median(np.abs(to_logs(flows, model.mean) - to_logs(observed, model.mean)), axis=0)
        for flows in (model.held_out.flows, model.from_nearest_other())
    )
    inside = np.empty(observed.shape, bool)
    for number in np.unique(fold):
        lower, upper = model.held_out_limits(np.flatnonzero(fold != number), LEVEL)
        inside[fold == number] = ((lower <= observed) & (observed <= upper))[fold == number]
    values = (
        len(observed),
        error,
        nearest,
        error / np.where(nearest > 0, nearest, np.nan),
        inside.mean(axis=0),
    )
    return pd.DataFrame(
        dict(zip(LOW_FLOW_SCORES, values, strict=True)), pd.Index(model.names, name="statistic")
    )
