"""What the report says of a region's network."""

from collections.abc import Mapping

import pandas as pd

from tasks.core.chart import Axis, Chart, Series
from tasks.core.formatting import counted
from tasks.core.regional import Topic
from tasks.core.schema import Table
from tasks.subjects.monitoring.tables import EXTENDED_SUMMARY, GAUGE_RANKING, NEW_GAUGES, RAIN_RANKING

_IGNORED = (
    "The ranking weighs only how well a record can be rebuilt from the others. It ignores flood warning, "
    "water rights and compacts, trends, water quality and cost, and says little about the rarest floods and "
    "droughts. Name the stations that must stay in the setting protect_gauges."
)
_MOST_NAMED = 8


def flow_topics(tables: Mapping[str, pd.DataFrame]) -> list[Topic]:
    topics = _ranking(GAUGE_RANKING, tables, "Which stream gauges could close", Axis("Mean error in ln Q"))
    if NEW_GAUGES.name in tables and len(sites := tables[NEW_GAUGES.name]):
        text = (
            f"The gauges below would remove {sites['cumulative_percent'].iloc[-1]:.0f}% of the error "
            "variance of the duration curves that are predicted for the target sites. Those are the region's "
            "reaches, unless the setting target_sites names the sites that matter; for other sites the "
            "choice is little better than chance. Access, the channel and cost are not considered."
        )
        topics.append(Topic("Where to add a gauge", [text], NEW_GAUGES, NEW_GAUGES.schema.names))
    if EXTENDED_SUMMARY.name in tables:
        text = (
            "A short record describes its own wet or dry years. These are carried over the years of longer "
            "neighbours, by regression. Each gauge's page has the extended curve and low flows, with "
            "their bands, beside the recorded ones. The downloads have the daily series. "
            "No estimated day is used for any other result."
        )
        shown = [
            name
            for name in EXTENDED_SUMMARY.schema.names
            if name not in ("findings", "donors", "series_file")
        ]
        topics.append(Topic("Short and discontinued gauges", [text], EXTENDED_SUMMARY, shown))
    return topics


def rain_topics(tables: Mapping[str, pd.DataFrame]) -> list[Topic]:
    return _ranking(RAIN_RANKING, tables, "Which rain gauges could close", Axis("Mean error in depth", "mm"))


def _ranking(table: Table, tables: Mapping[str, pd.DataFrame], title: str, error: Axis) -> list[Topic]:
    if (rows := tables.get(table.name)) is None:
        return []
    expected, _, network = (name for name in table.schema.names if "error" in name)
    ranked, first, last = rows.dropna(subset="rank"), rows["first_date"].min(), rows["last_date"].max()
    text = f"Records were compared from {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    if protected := int(rows["protected"].sum()):
        text += f" {counted(protected, 'station')} {'is' if protected == 1 else 'are'} protected."
    if len(others := rows.dropna(subset="not_ranked")["station_id"]):
        more = " and others" if len(others) > _MOST_NAMED else ""
        text += (
            f" {counted(len(others), 'station')} could not be ranked: "
            f"{', '.join(others[:_MOST_NAMED])}{more}. Each one's page gives the reason."
        )
    # With the last few closed there is nothing to rebuild from, and their errors would flatten the rest.
    drawn = ranked[ranked["rank"] <= max(0.9 * (len(ranked) + protected), 1)]
    chart = Chart(
        "Error against the number closed",
        Axis("Stations closed"),
        error,
        [Series("Mean error", "line", drawn["rank"].to_numpy(float), drawn[network].to_numpy())],
        "The root mean square error to expect in rebuilding the closed stations' values from the open ones.",
    )
    shown = ["station_id", "name", "rank", "bits_lost", "stand_ins", expected, "not_ranked"]
    shown += ["protected"] * bool(protected)
    return [Topic(title, [text, _IGNORED], table, shown, [chart] if len(drawn) > 1 else [])]
