"""Plain words for the public: how to read each result, and where a station dropped out."""

from collections.abc import Sequence

from tasks.core.subject import Analysis

_HOW_TO_READ = {
    "duration": (
        "A flow duration curve gives the share of days on which a flow is equalled or exceeded. Q50 is the "
        "middle flow, and Q90, which the river reaches on 9 days in 10, is a low one. The curve describes "
        "the years on record: a short record may hold no drought."
    ),
    "rating": (
        "A rating turns the water level at a gauge into discharge. It is fitted to gaugings, at which both "
        "were measured, and its band shows where a new gauging should fall. Trust it only between the lowest "
        "and highest gauged levels, and less after a flood, which can move the bed."
    ),
    "eco_index": (
        "The eco-index measures how much the flow regime changed after an impact such as a dam. Chance alone "
        "makes it greater than zero, so compare it with its baseline: a small p-value means that the change "
        "is more than chance. It does not say what caused the change."
    ),
    "precipitation": (
        "Apportionment entropy measures how evenly a year's precipitation is spread. It is easiest to read "
        "as effective rain days or months: 20 days means as even as 20 equally wet days. Intensity entropy "
        "measures how widely the monthly totals range. Much precipitation, evenly spread, is the most "
        "dependable supply."
    ),
}


def how_to_read(analysis: Analysis) -> str:
    return _HOW_TO_READ.get(analysis.name, analysis.tables[0].description)


def step_name(step: str, analyses: Sequence[Analysis]) -> str:
    """The ``step`` of the left-out table, as a heading."""
    names = {"pull": "No usable record"}
    for analysis in analyses:
        names[analysis.name] = f"{analysis.title}: no result"
        names[f"regional {analysis.name}"] = f"{analysis.title}: not in the regional results"
    return names.get(step, step)
