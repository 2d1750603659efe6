"""Which of a station's series of daily discharge are the river's own.

A site may have several that are different flows, such as a spillway's and a turbine's. Their ids say
nothing, so they are told apart by what ``combined-metadata`` says of each.
"""

from dataclasses import dataclass

import pandas as pd

SERIES_ID = "combined_meta_id"
"""dataretrieval's name for ``id``, which equals ``time_series_id`` in the daily values."""
_PLACE, _DESCRIPTION = "sublocation_identifier", "web_description"
SERIES_PROPERTIES = [SERIES_ID, "primary", _PLACE, _DESCRIPTION]


@dataclass(frozen=True)
class SeriesChoice:
    series: list[str] | None = None
    """The ids to keep: None for all, and none if the river's own cannot be told."""
    remark: str = ""
    """What the user should know of this choice."""


def choose_series(reply: pd.DataFrame) -> dict[str, SeriesChoice]:
    """A choice for each station whose series the reply lists."""
    rows = reply.reindex(columns=["monitoring_location_id", *SERIES_PROPERTIES, "begin", "end"])
    rows = rows.dropna(subset=SERIES_ID).drop_duplicates(["monitoring_location_id", SERIES_ID])
    for name in SERIES_PROPERTIES:
        rows[name] = rows[name].astype("str").fillna("").str.strip()
    stations = rows["monitoring_location_id"]
    doubtful = rows[stations.duplicated(keep=False) | (rows[_PLACE] != "")]
    choices = {str(station): _choice(own) for station, own in doubtful.groupby("monitoring_location_id")}
    return dict.fromkeys(stations, SeriesChoice()) | choices


def _choice(listed: pd.DataFrame) -> SeriesChoice:
    kept = _preferring(listed, listed["primary"] != "")
    kept = _preferring(kept, kept[_PLACE] == "")
    # A description often marks no more than an earlier part of one record, which is no rival.
    if _has_rivals(kept):
        kept = _preferring(kept, kept[_DESCRIPTION] == "")
    if kept[_PLACE].nunique() > 1 or _has_rivals(kept):
        return SeriesChoice(
            [], f"USGS does not say which of its series of discharge is the river's: {_named(kept)}"
        )
    remarks = []
    if (kept[_PLACE] != "").any():
        remarks.append(f"the flow is that measured at {_named(kept)}")
    if len(_overlaps(kept)):
        remarks.append("series that USGS describes alike overlap, and were taken for one flow")
    if len(others := listed.drop(kept.index)):
        remarks.append(f"other series of discharge were left out: {_named(others)}")
    return SeriesChoice(sorted(kept[SERIES_ID]) if len(others) else None, "; ".join(remarks))


def _preferring(rows: pd.DataFrame, is_better: pd.Series) -> pd.DataFrame:
    return rows[is_better] if is_better.any() else rows


def _has_rivals(rows: pd.DataFrame) -> bool:
    pairs = _overlaps(rows)
    return bool((pairs["description_x"] != pairs["description_y"]).any())


def _overlaps(rows: pd.DataFrame) -> pd.DataFrame:
    """The pairs of series that share more than a day of changeover, or whose periods are unknown."""
    days = {
        name: pd.to_datetime(rows[name], format="ISO8601", utc=True, errors="coerce")
        for name in ("begin", "end")
    }
    spans = pd.DataFrame({"id": rows[SERIES_ID], "description": rows[_DESCRIPTION], **days})
    pairs = spans.merge(spans, how="cross")
    day = pd.Timedelta(days=1)
    apart = (pairs["end_x"] < pairs["begin_y"] + day) | (pairs["end_y"] < pairs["begin_x"] + day)
    return pairs[~apart & (pairs["id_x"] < pairs["id_y"])]


def _named(rows: pd.DataFrame) -> str:
    labels = (rows[_PLACE] + " " + rows[_DESCRIPTION]).str.strip()
    return ", ".join(sorted({f'"{label}"' if label else "an unnamed one" for label in labels}))
