"""One self-contained page for a batch of predictions.

The sites travel as packed data and a script shows a screenful at a time, so 100,000 open quickly.
"""

import base64
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
import pyarrow.parquet as pq

from tasks.core.chart import COLOURS, Chart
from tasks.core.schema import Table
from tasks.core.units import UnitSystem, display_unit
from tasks.maps.streams import rows_within, with_basins
from tasks.report.site.cells import Grid, grid
from tasks.report.site.flows import banded_flows, unit_factors
from tasks.report.site.ground import box_around, ground, near_longitudes, stream_network
from tasks.report.site.station_data import shown_chart
from tasks.report.site.templating import CHART_SCRIPTS, MAP_SCRIPTS, environment, inlined, script_json
from tasks.report.us_units import write_us_twin
from tasks.store.files import read_parquet, to_json, write_bytes
from tasks.subjects.duration.tables import PERIOD_PERCENTS
from tasks.subjects.ungaged.model import DESCRIPTIONS, UngagedModel
from tasks.subjects.ungaged.tables import (
    DAILY_VALIDATION,
    DONOR_RANKS,
    LOW_FLOW_VALIDATION,
    ON_RIVER,
    UNGAGED_VALIDATION,
    predictions_table,
)
from tsallis_models.atlas.basins import SEGMENT
from tsallis_models.atlas.network import network

_HERE = Path(__file__).parent
_SCRIPTS = ("elements.js", *MAP_SCRIPTS, *CHART_SCRIPTS, "flows.js", _HERE / "page.js")
_MAX_BAD_ROWS = 200
_MAX_SPREADSHEET_ROWS = 1_000_000
_MAX_CONTEXT_REACHES = 8000
_NUMBERS = (
    *("latitude", "longitude", "drainage_area_km2", "precip_mm_yr", "snap_distance_m"),
    *(SEGMENT, "atlas_area_km2", "elev_m", "measured_days"),
    *(f"gauge_{rank}_weight" for rank in DONOR_RANKS),
)
_TEXTS = (
    *("site_id", "name", "warnings", "precip_source", "basin_match", "area_source", "stream_name"),
    *("visit_advice", *(column.name for column in ON_RIVER)),
    *(f"gauge_{rank}" for rank in DONOR_RANKS),
)


def write_page(
    path: Path,
    source: str,
    predictions: pd.DataFrame,
    bad_rows: pd.DataFrame,
    model: UngagedModel,
    warnings: Sequence[str],
    tables: Sequence[Path],
    units: UnitSystem,
    charts: Mapping[Any, Sequence[Chart]],
) -> None:
    """``charts`` are further ones, by a site's label. In US units, the tables get twins beside them."""
    table = predictions_table(model.region.gauge_low_flows.columns)
    data = _site_data(table, predictions, units) | _map_data(predictions, model, units)
    data["charts"] = {
        predictions.index.get_loc(site): [shown_chart(chart, units) for chart in orjson.loads(to_json(own))]
        for site, own in charts.items()
    }
    page = environment(_HERE).get_template("page.html")
    text = page.render(
        source=source.encode(errors="replace").decode(),
        n_sites=len(predictions),
        n_warned=int(predictions["warnings"].notna().sum()),
        n_bad=len(bad_rows),
        problems=bad_rows["problem"].head(_MAX_BAD_ROWS).tolist(),
        model=model,
        method=DESCRIPTIONS[model.region.method],
        skills=list(_skills(model, units)),
        warnings=warnings,
        files=[table.relative_to(path.parent).as_posix() for table in tables],
        us_files=list(_us_twins(tables, path.parent)) if units == "us" else [],
        version=version("tsallis-water"),
        data=script_json(data).decode(),
        **inlined(_SCRIPTS),
    )
    write_bytes(path, text.encode(errors="replace"))


def _skills(model: UngagedModel, units: UnitSystem) -> Iterator[Grid]:
    skills = {
        UNGAGED_VALIDATION: [row | {"used": row["method"] == model.region.method} for row in model.skill]
    }
    if model.donors:
        skills |= {
            LOW_FLOW_VALIDATION: model.donors.low_flow_skill,
            DAILY_VALIDATION: model.donors.daily_skill,
        }
    return (grid(table, table.from_rows(rows), units, len(rows)) for table, rows in skills.items() if rows)


def _us_twins(tables: Sequence[Path], folder: Path) -> Iterator[str]:
    for table in tables:
        fits = table.suffix == ".parquet" and pq.read_metadata(table).num_rows <= _MAX_SPREADSHEET_ROWS
        if fits and (twin := write_us_twin(table, read_parquet(table))):
            yield twin.relative_to(folder).as_posix()


def _site_data(table: Table, predictions: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    flows = [flow for flow in banded_flows(table, predictions) if flow["percent"] in (None, *PERIOD_PERCENTS)]
    numbers = [f"{flow['stem']}{side}_m3s" for flow in flows for side in ("", "_lower", "_upper")]
    numbers += _NUMBERS
    shown = predictions.reindex(columns=[*numbers, *_TEXTS])
    factors = {column.name: display_unit(column.unit, units)[1] for column in table.columns}
    return {
        "count": len(predictions),
        "flows": flows,
        "colours": COLOURS,
        "units": unit_factors(units),
        "numbers": {
            name: _packed((shown[name].astype(float) * factors.get(name, 1)).to_numpy("<f4"))
            for name in numbers
        },
        "texts": {name: _coded(shown[name]) for name in _TEXTS},
    }


def _map_data(predictions: pd.DataFrame, model: UngagedModel, units: UnitSystem) -> dict[str, Any]:
    gauges = model.region.gauges
    places = pd.concat([frame[["latitude", "longitude"]].astype(float) for frame in (gauges, predictions)])
    latitude, longitude = places["latitude"].to_numpy(), near_longitudes(places["longitude"].to_numpy())
    home = box_around(longitude, latitude)
    assert home is not None
    rows = None
    if model.region.uses_atlas:
        matched = network().rows_of(predictions[SEGMENT].astype(float).dropna().to_numpy())
        around = rows_within(*(np.array(home) + np.array([-0.5, -0.5, 0.5, 0.5])))
        largest = np.argsort(-network().basin_area[around], kind="stable")[:_MAX_CONTEXT_REACHES]
        rows = np.union1d(with_basins(matched[matched >= 0]), around[largest])
    return {
        "ground": ground(home, units, rows),
        "streams": None if rows is None else stream_network(rows),
        "gauges": list(zip(gauges.index, latitude.tolist(), longitude.tolist(), strict=False)),
    }


def _packed(values: Any) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _coded(texts: pd.Series) -> dict[str, Any]:
    """Each distinct text once, and each row's position among them, which is -1 for none."""
    codes, distinct = pd.factorize(texts)
    return {"distinct": distinct.tolist(), "codes": _packed(codes.astype("<i4"))}
