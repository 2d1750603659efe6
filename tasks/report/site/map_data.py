"""The data of the report's map. Lines are loaded at once; a reach's figures or a surface, on demand."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.formatting import MISSING
from tasks.core.rounding import significant
from tasks.core.schema import FilledTable, Table
from tasks.core.units import UnitSystem, display_unit
from tasks.maps.levels import choose_levels, level_texts
from tasks.maps.streams import stream_curves
from tasks.report.contract import RANKED, REACHES, ReleaseContent
from tasks.report.site.cells import grid, plain
from tasks.report.site.flows import banded_flows, unit_factors
from tasks.report.site.ground import Box, box_around, ground, steps, stream_network, within
from tasks.store.files import read_json
from tsallis_models.atlas.gazetteer import usgs_gauges
from tsallis_models.atlas.network import network

_REACHES_A_FILE = 200
_MAX_RANKED = 50
# Millimetres a year over a square kilometre, for each m3/s.
_DEPTH_PER_FLOW = 365.25 * 86.4
# From dry to wet. Thin lines need every colour to be dark, so the hue changes as well as the lightness.
_FLOW_COLOURS = ("#d9822b", "#c9a227", "#7fae4e", "#2fa387", "#1f86b4", "#2158ad", "#251f7a")
_DOUBT_COLOURS = ("#1f86b4", "#6f9fb5", "#b7a27c", "#e08a3c", "#d4542f", "#a8214a", "#5f0f40")
_TEXTS = (
    "river",
    "warnings",
    "largest_dams",
    "dams_checked",
    "gauge_on_reach",
    "upstream_gauge",
    "downstream_gauge",
    "regulated_gauge",
)
_NUMBERS = (
    "drainage_area_km2",
    "precip_mm_yr",
    "elev_m",
    "nearest_gauge_km",
    "storage_days",
    "zero_7q10_chance",
)


def map_files(
    content: ReleaseContent, positions: pd.DataFrame, folder: Path
) -> Iterator[tuple[str, str, Any]]:
    """The name of each file under ``data/``, the variable that it sets, and its value."""
    points, rows, streams = positions[["longitude", "latitude"]].to_numpy(float), None, None
    if REACHES in content.tables:
        table, reaches = content.tables[REACHES]
        rows = network().rows_of(reaches["segment"].to_numpy(float))
        points = np.vstack([points, stream_curves(rows)[:, 1]])
        streams = stream_network(rows, reaches["river"].to_numpy(object)) | _about_reaches(
            table, reaches, content.units
        )
        for number, figures in enumerate(_figures(table, reaches, content.units)):
            yield f"reaches/{number}", "reachFigures", figures
    home = box_around(*points.T)
    yield "ground", "ground", home and ground(home, content.units, rows)
    yield "streams", "streams", streams
    yield "gauges", "usgsGauges", _usgs_gauges(home) if home else []
    yield "rankings", "rankings", [_ranking(*pair, content.units) for pair in rankings(content).values()]
    for number, published in enumerate(surfaces(content)):
        yield f"surfaces/{number}", "surface", _surface(published, folder)


def surfaces(content: ReleaseContent) -> list[Mapping[str, Any]]:
    return [published for published in content.maps if "bands" in published["files"]]


def rankings(content: ReleaseContent) -> dict[str, FilledTable]:
    """The tables whose rows the map marks by number."""
    return {
        name: pair for name, pair in content.tables.items() if len(pair[1]) and set(RANKED) <= set(pair[1])
    }


def reach_counts(content: ReleaseContent) -> dict[str, Any] | None:
    if REACHES not in content.tables:
        return None
    reaches = content.frame(REACHES)
    return {
        "all": len(reaches),
        "period": reaches["period"].iloc[0],
        "joined": int(reaches["segment"].isin(reaches["to_segment"].dropna()).sum()),
        **{
            name: int(reaches[name].sum()) for name in ("mean_falls", "outside_area_range", "below_regulated")
        },
    }


def _usgs_gauges(home: Box) -> list[Any]:
    """For the search, since readers know their place by a gauge whether or not the release has it."""
    gauges = usgs_gauges().loc[within(usgs_gauges(), home), ["name", "latitude", "longitude"]]
    return gauges.reset_index().to_numpy().tolist()


def _ranking(table: Table, frame: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    best = frame.dropna(subset=list(RANKED)).sort_values("rank").head(_MAX_RANKED)
    shown = grid(table, best, units, len(best))
    points = [
        {
            "rank": row["rank"],
            "place": [row["latitude"], row["longitude"]],
            "segment": None if pd.isna(row.get("segment")) else row["segment"],
            "facts": [
                (heading.label, f"{text} {heading.unit}".strip())
                for heading, text in zip(shown.headings, texts, strict=True)
                if heading.name != "rank" and text != MISSING
            ],
        }
        for row, texts in zip(best.to_dict("records"), shown.rows, strict=True)
    ]
    return {"name": table.name, "title": table.title, "description": table.description, "points": points}


def _about_reaches(table: Table, reaches: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    return {
        "period": reaches["period"].iloc[0],
        "doubtful": (reaches["outside_area_range"] | reaches["below_regulated"]).to_numpy(np.int8),
        "statistics": list(_statistics(table, reaches, units)),
        "flows": banded_flows(table, reaches),
        "units": unit_factors(units),
        "per_file": _REACHES_A_FILE,
    }


def _statistics(table: Table, reaches: pd.DataFrame, units: UnitSystem) -> Iterator[dict[str, Any]]:
    def statistic(name: str, label: str, values: pd.Series, si_unit: str, meaning: str) -> dict[str, Any]:
        unit, factor = display_unit(si_unit, units)
        shown = significant(values * factor, 3)
        palette = _DOUBT_COLOURS if name == "band" else _FLOW_COLOURS
        known = shown[np.isfinite(shown)]
        # The classes span the bulk of the reaches, so that a few extremes do not take most of the colours.
        bulk = known.clip(*np.quantile(known, [0.03, 0.97])) if len(known) else np.zeros(1)
        levels = choose_levels(bulk, skewed=True, most=len(palette) - 1)[: len(palette) - 1]
        colours = [palette[round(at)] for at in np.linspace(0, len(palette) - 1, len(levels) + 1)]
        legend = {"title": label, "unit": unit, "caption": meaning, "colours": colours}
        return {"name": name, "values": shown, "levels": levels, "labels": level_texts(levels), **legend}

    flows = [flow for flow in banded_flows(table, reaches) if flow["headline"]]
    for flow in flows:
        depth = _DEPTH_PER_FLOW * reaches[f"{flow['stem']}_m3s"] / reaches["drainage_area_km2"]
        meaning = f"{flow['meaning']} As a depth over the basin, so that large and small streams compare."
        yield statistic(f"{flow['stem']}_depth", f"{flow['label']} per unit area", depth, "mm/yr", meaning)
    for flow in flows:
        yield statistic(flow["stem"], flow["label"], reaches[f"{flow['stem']}_m3s"], "m³/s", flow["meaning"])
    width = (reaches["q90_upper_m3s"] - reaches["q90_lower_m3s"]) / reaches["q90_m3s"].replace(0, np.nan)
    meaning = "The width of the 90% band, as a share of Q90 itself. Grey where Q90 is zero."
    yield statistic("band", "Uncertainty of Q90", 100 * width, "%", meaning)


def _figures(table: Table, reaches: pd.DataFrame, units: UnitSystem) -> Iterator[dict[str, Any]]:
    sides = ("", "_lower", "_upper")
    flows = [f"{flow['stem']}{side}_m3s" for flow in banded_flows(table, reaches) for side in sides]
    columns: dict[str, Any] = {}
    for column in table.columns:
        name, values = column.name, reaches[column.name]
        if name in (*flows, *_NUMBERS) or name.endswith("_weight"):
            columns[name] = significant(values * display_unit(column.unit, units)[1], 3)
        elif name in _TEXTS or name.removeprefix("gauge_").isdigit():
            columns[name] = plain(values)
    for start in range(0, len(reaches), _REACHES_A_FILE):
        yield {name: values[start : start + _REACHES_A_FILE] for name, values in columns.items()}


def _surface(published: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    bands = read_json(folder / "maps" / published["files"]["bands"])
    shapes = [
        {
            "colour": band["properties"]["fill"],
            "rings": [steps(ring) for polygon in band["geometry"]["coordinates"] for ring in polygon],
        }
        for band in bands["features"]
    ]
    return {**bands["legend"], "caption": f"{published['period']}. {published['caption']}", "bands": shapes}
