"""A record that was predicted or filled in is not called observed, and gets no sampling limits.

Those would say how well so many years describe the river, when the larger error is the model's.
"""

from dataclasses import replace

import numpy as np

from tasks.core.answer import Answer, Shown
from tasks.core.chart import Chart
from tasks.core.subject import StationResult
from tasks.sources.single import StationRecord
from tasks.subjects.duration.tables import DURATION_PARAMETERS

_OF_SAMPLING = ("lower_", "upper_", "p_value")


def is_predicted(station: StationRecord) -> bool:
    return any(finding.code == "predicted_record" for finding in station.findings)


def without_limits(result: StationResult, station: StationRecord) -> StationResult:
    if not station.is_modelled:
        return result
    tables = {
        table: {
            name: np.full(len(cells), np.nan)
            if name.startswith(_OF_SAMPLING) and table != DURATION_PARAMETERS.name
            else cells
            for name, cells in columns.items()
        }
        for table, columns in result.tables.items()
    }
    findings = [finding for finding in result.findings if finding.code != "low_flow_trend"]
    return replace(
        result, tables=tables, charts=[_plain(chart) for chart in result.charts], findings=findings
    )


def relabelled(answer: Answer, station: StationRecord) -> Answer:
    if not station.is_modelled:
        return answer
    word = "Predicted" if is_predicted(station) else "Estimated"

    def named(shown: Shown) -> Shown:
        return replace(shown, label=shown.label.replace("Observed", word))

    charts = [
        replace(chart, series=[replace(one, name=one.name.replace("Observed", word)) for one in chart.series])
        for chart in answer.charts
    ]
    return replace(
        answer,
        title=f"{answer.title}, from {word.lower()} flows",
        facts=[named(fact) for fact in answer.facts],
        listings=[
            replace(each, columns=[named(column) for column in each.columns]) for each in answer.listings
        ],
        charts=charts,
    )


def _plain(chart: Chart) -> Chart:
    """Without its bands and limits, and a trend's p."""
    series = [
        replace(one, name=one.name.partition(", p ")[0]) for one in chart.series if "95%" not in one.name
    ]
    return replace(chart, series=series)
