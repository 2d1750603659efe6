"""Maps of the gauges' duration curves."""

import pandas as pd

from tasks.core.regional import MapLayer


def duration_layers(gauges: pd.DataFrame, period: str) -> list[MapLayer]:
    """``gauges`` has coordinates, ``runoff_mm_yr``, ``low_flow_mm_yr`` and ``entropy_index``."""

    def points(column: str) -> pd.DataFrame:
        return gauges[["longitude", "latitude"]].assign(value=gauges[column]).dropna()

    layers = [
        MapLayer(
            "mean_runoff",
            "Mean runoff",
            "mm/yr",
            period,
            "Mean flow as a depth over the basin. A value is drawn at its gauge but describes the basin.",
            points("runoff_mm_yr"),
            transform="log",
            precipitation_grid=True,
        ),
        MapLayer(
            "low_flow",
            "Low flow (Q95)",
            "mm/yr",
            period,
            "The flow exceeded 95% of the time, as a depth over the basin. Geology can change it abruptly.",
            points("low_flow_mm_yr"),
            transform="sqrt",
            precipitation_grid=True,
        ),
        MapLayer(
            "duration_entropy_index",
            "Entropy index of the duration curve",
            "",
            period,
            "The Tsallis index m that each record chose; 1 is Shannon's. The lower it is, the heavier "
            "the curve's upper tail. It trades off with the other parameters, so read only broad patterns.",
            points("entropy_index"),
            transform="log",
            palette="entropy",
        ),
    ]
    return [layer for layer in layers if layer.points["value"].nunique() > 1]
