"""A prediction stays a prediction: the series that we write say where each day's flow comes from.

They say it in the column ``provenance``. Read again, that becomes a qualifier, which stays with the day.
"""

import pandas as pd

from tasks.records.cleaning.frames import mentions
from tsallis_models.findings import Catalogue, Finding

QUALIFIERS = {
    "predicted": "PREDICTED",
    "estimated": "FROM_OTHER_GAUGES",
    "extrapolated": "EXTRAPOLATED",
    "suspect": "SUSPECT_STAGE",
}
"""Word in the column > qualifier. An agency's own ESTIMATED days are still part of its record."""
MODELLED = ("predicted", "estimated")
"""Days that rest on no reading at the site."""

CODES = Catalogue("Where a record comes from")
_FINDINGS = {
    "predicted": CODES.add(
        "predicted_record",
        "warning",
        "Days of the input were written by tsallis predict.",
        "{days:,} of {total:count day} are predicted, not observed. Figures from them are as uncertain as "
        "the prediction: take the curve, the low flows and their bands from predictions.csv.",
    ),
    "estimated": CODES.add(
        "extended_record",
        "warning",
        "Days of the input were estimated from other gauges, to extend a short record.",
        "{days:,} of {total:count day} are estimated from other gauges, not observed. Figures from them are "
        "less certain than those of a record of this length.",
    ),
    "extrapolated": CODES.add(
        "extrapolated_days",
        "warning",
        "Days of the input were rated from stages beyond the gaugings.",
        "{days:,} of {total:count day} are extrapolated beyond the gaugings of their rating. Their flows run "
        "from {flows:.3 in m³/s}.",
    ),
    "suspect": CODES.add(
        "days_of_suspect_stages",
        "warning",
        "Days of the input were rated from a logger's stages that were questioned.",
        "{days:,} of {total:count day} come from stages that were questioned when they were rated.",
    ),
}


def days_by_provenance(daily: pd.DataFrame) -> dict[str, pd.Series]:
    """Word > the flows of its days, for the words that occur in a frame of daily flow."""
    flows = daily["discharge_m3s"]
    found = {
        word: flows[mentions(daily, "qualifiers", rf"\b{name}\b")].dropna()
        for word, name in QUALIFIERS.items()
    }
    return {word: days for word, days in found.items() if len(days)}


def is_modelled(daily: pd.DataFrame) -> bool:
    return not days_by_provenance(daily).keys().isdisjoint(MODELLED)


def provenance_findings(daily: pd.DataFrame) -> list[Finding]:
    total = int(daily["discharge_m3s"].count())
    return [
        _FINDINGS[word](days=len(flows), total=total, flows=(flows.min(), flows.max()))
        for word, flows in days_by_provenance(daily).items()
    ]
