"""What the precipitation maps show, and how to read each."""

from typing import Any

import pandas as pd

from tasks.core.regional import MapLayer
from tsallis_models.precipitation import QUADRANTS


def describe_layers(values: pd.DataFrame, places: pd.DataFrame, period: str, m: float) -> list[MapLayer]:
    """``values`` holds the regional table and ``places`` the coordinates, both by station id."""

    def layer(
        name: str, title: str, value: pd.Series, caption: str, unit: str = "", **style: Any
    ) -> MapLayer:
        points = places.assign(value=value.astype(float)).dropna()
        return MapLayer(name, title, unit, period, caption, points, **style)

    is_daily = values["effective_rain_days"].notna()
    evenness = [("effective_rain_days", "rain days", "days")] if is_daily.any() else []
    if not is_daily.all():
        evenness.insert(int(is_daily.mean() >= 0.5), ("effective_months", "months", "months"))
    layers = [
        layer(
            column,
            f"Apportionment entropy: effective {name}",
            values[column],
            f"A year's precipitation is as evenly spread as if it fell on this many equally wet {unit}. "
            "Where the number is low, the water comes in bursts and a steady supply needs more storage.",
            unit,
            palette="entropy",
            entropy_index=m,
            with_uncertainty=position == 0,
            precipitation_grid=True,
        )
        for position, (column, name, unit) in enumerate(evenness)
    ]
    # The precipitation grid was made from these stations' totals, which shared classes follow closely too.
    layers += [
        layer(
            "intensity_entropy",
            "Intensity entropy: effective classes",
            values["effective_classes"],
            "How many classes of depth the monthly totals in effect range over. Every station has the same "
            "classes, so the number is low where nearly all months are dry and high where they vary widely.",
            "classes",
            palette="entropy",
            entropy_index=m,
        ),
        layer(
            "annual_precipitation",
            "Mean annual precipitation",
            values["annual_precip_mm"],
            "Isohyets join places with the same mean yearly total. Unless elevation is named as a drift, "
            "they miss ridges and valleys that have no station.",
            "mm",
            transform="log",
        ),
        layer(
            "precipitation_cv",
            "Month-to-month coefficient of variation",
            values["monthly_cv"],
            "The standard deviation of a year's twelve monthly totals over their mean, in an average year. "
            "It is high where some months are much wetter than others.",
            palette="variability",
            precipitation_grid=True,
        ),
    ]
    if "availability" in values:
        layers += [
            layer(
                "availability",
                "Water availability classes",
                values["availability"].map(QUADRANTS.index),
                "Each station's amount and evenness of precipitation against the means of this region. "
                "Supply is most dependable where it is wetter and more even, and least where it is neither.",
                classes=QUADRANTS,
            ),
            layer(
                "availability_clusters",
                "Water availability clusters",
                values["cluster"] - 1,
                "Stations that are alike in both entropies, wherever they lie. The key gives each cluster's "
                "mean apportionment and intensity entropy as effective numbers.",
                classes=_cluster_names(values, by_days=bool(is_daily.all())),
            ),
        ]
    return [layer for layer in layers if len(layer.points)]


def _cluster_names(values: pd.DataFrame, by_days: bool) -> list[str]:
    column, parts = ("effective_rain_days", "rain days") if by_days else ("effective_months", "months")
    means = values.groupby("cluster")[[column, "effective_classes"]].mean()
    return [
        f"{i}: {evenness:.1f} {parts}, {classes:.1f} classes" for i, evenness, classes in means.itertuples()
    ]
