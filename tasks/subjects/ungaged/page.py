"""One self-contained page for a batch of predictions.

The sites travel as packed data and a script shows a screenful at a time, so 100,000 open quickly.
"""

import base64
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd
import pyarrow.parquet as pq

from tasks.core.answer import Listing
from tasks.core.chart import COLOURS, Chart
from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tasks.maps.streams import rows_within, stream_curves, with_basins
from tasks.report.release_tables import RELEASE_STATIONS
from tasks.report.site.cells import CellGrid, grid, plain
from tasks.report.site.flows import banded_flows, unit_factors
from tasks.report.site.ground import box_around, ground, near_longitudes, stream_network
from tasks.report.site.station_data import shown_chart
from tasks.report.site.templating import CHART_SCRIPTS, MAP_SCRIPTS, environment, inlined, script_json
from tasks.report.us_units import has_us_twin, write_us_twin
from tasks.store.files import parquet_parts, to_json, unless_lost, write_bytes
from tasks.store.releases import Release
from tasks.store.steps import table_name
from tasks.subjects.duration.tables import DURATION_SUMMARY
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.sheet import national_sheet, regional_sheet
from tasks.subjects.ungaged.tables import (
    DAILY_VALIDATION,
    DONOR_RANKS,
    LOW_FLOW_VALIDATION,
    MEASUREMENT_CHECKS,
    MONTH_STEMS,
    ON_RIVER,
    UNGAGED_VALIDATION,
    predictions_table,
)
from tsallis_models.atlas.basins import SEGMENT
from tsallis_models.atlas.network import network
from tsallis_models.national import EDITION

_HERE = Path(__file__).parent
_SCRIPTS = ("elements.js", *MAP_SCRIPTS, *CHART_SCRIPTS, "flows.js", "sheet.js", _HERE / "page.js")
_MAX_BAD_ROWS = 200
_MOST_MEASUREMENTS = 10
_MAX_CONTEXT_REACHES = 8000
_NUMBERS = (
    *("latitude", "longitude", "drainage_area_km2", "precip_mm_yr", "snap_distance_m"),
    *(SEGMENT, "atlas_area_km2", "elev_m", "storage_days", "zero_7q10_chance"),
    *(f"gauge_{rank}_weight" for rank in DONOR_RANKS),
)
_TEXTS = (
    "stream_name",
    *("site_id", "name", "warnings", "basin_match", "area_source"),
    *(
        "visit_advice",
        "usgs_gauge",
        "river",
        "largest_dams",
        "dams_checked",
        *(column.name for column in ON_RIVER),
    ),
    *(f"gauge_{rank}" for rank in DONOR_RANKS),
)


def write_page(
    path: Path,
    source: str,
    predictions: pd.DataFrame,
    bad_rows: pd.DataFrame,
    model: UngagedModel | None,
    warnings: Sequence[str],
    tables: Sequence[Path],
    units: UnitSystem,
    charts: Mapping[Any, Sequence[Chart]],
    *,
    release: Release | None = None,
    checks: pd.DataFrame | None = None,
    listings: Mapping[Any, Sequence[Listing]] | None = None,
) -> None:
    """Without a ``model``, the predictions are national. In US units, the tables get twins beside them.

    ``charts`` and ``listings`` are by a site's label, which is also the column ``site`` of ``checks``.
    """
    row_of = predictions.index.get_loc
    data = _site_data(predictions, units) | _map_data(predictions, model, release, units)
    data |= {
        "stamp": _stamp(model, release),
        "charts": {
            row_of(site): [shown_chart(chart, units) for chart in orjson.loads(to_json(own))]
            for site, own in charts.items()
        },
        "listings": {
            row_of(site): [_listing(each, units) for each in own] for site, own in (listings or {}).items()
        },
        "measurements": {} if checks is None else _measurements(checks, predictions.index, units),
    }
    page = environment(_HERE).get_template("page.html")
    text = page.render(
        source=source.encode(errors="replace").decode(),
        n_sites=len(predictions),
        n_warned=int(predictions["warnings"].notna().sum()),
        n_bad=len(bad_rows),
        problems=bad_rows["problem"].head(_MAX_BAD_ROWS).tolist(),
        model=model,
        skills=list(_skills(model, units)) if model else [],
        warnings=warnings,
        files=[table.relative_to(path.parent).as_posix() for table in tables],
        us_files=list(_us_twins(tables, path.parent)) if units == "us" else [],
        version=version("tsallis-water"),
        data=script_json(data).decode(),
        **inlined(_SCRIPTS),
    )
    write_bytes(path, text.encode(errors="replace"))


def _skills(model: UngagedModel, units: UnitSystem) -> Iterator[CellGrid]:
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
    for table in (each for each in tables if each.suffix == ".parquet"):
        about = pq.read_metadata(table)
        if has_us_twin(about.schema.names, about.num_rows) and (
            twin := write_us_twin(table, parquet_parts(table))
        ):
            yield twin.relative_to(folder).as_posix()


def _stamp(model: UngagedModel | None, release: Release | None) -> str:
    today = datetime.now().astimezone()
    source = "regional model" if model else f"national model, edition {EDITION}"
    if model and release:
        source = f"{release.manifest.get('region', 'region')}, release {release.id}"
    return f"predicted {today.day} {today:%B %Y} · {source} · tsallis-water {version('tsallis-water')}"


def _site_data(predictions: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    low_flows = predictions.columns.str.extract(r"^low_([\d.]+q[\d.]+)_m3s$")[0].dropna().str.upper()
    table = predictions_table(low_flows, national=f"{MONTH_STEMS[0]}_m3s" in predictions)
    flows = [flow for flow in banded_flows(table, predictions) if flow["listed"] or not flow["percent"]]
    numbers = [f"{flow['stem']}{side}_m3s" for flow in flows for side in ("", "_lower", "_upper")]
    numbers += _NUMBERS
    shown = predictions.reindex(columns=[*numbers, *_TEXTS])
    factors = {column.name: display_unit(column.unit, units)[1] for column in table.columns}
    return {
        "count": len(predictions),
        "flows": [flow | {"monthly": flow["stem"] in MONTH_STEMS} for flow in flows],
        "colours": COLOURS,
        "units": unit_factors(units),
        "numbers": {
            name: _packed((shown[name].astype(float) * factors.get(name, 1)).to_numpy("<f4"))
            for name in numbers
        },
        "texts": {name: _coded(shown[name]) for name in _TEXTS},
    }


def _map_data(
    predictions: pd.DataFrame, model: UngagedModel | None, release: Release | None, units: UnitSystem
) -> dict[str, Any]:
    mapped = [predictions, *([model.region.gauges] if model else [])]
    places = pd.concat([frame[["latitude", "longitude"]].astype(float) for frame in mapped])
    points = np.column_stack([near_longitudes(places["longitude"].to_numpy()), places["latitude"]])
    matched = network().rows_of(predictions[SEGMENT].astype(float).dropna().to_numpy())
    basins = with_basins(matched[matched >= 0])
    home = box_around(*np.vstack([points, stream_curves(basins)[:, 1]]).T)
    assert home is not None
    around = rows_within(*(np.array(home) + np.array([-0.5, -0.5, 0.5, 0.5])))
    largest = np.argsort(-network().basin_area[around], kind="stable")[:_MAX_CONTEXT_REACHES]
    rows = np.union1d(basins, around[largest])
    return {
        "ground": ground(home, units, rows),
        "streams": stream_network(rows) if len(rows) else None,
        "model": regional_sheet(model, _records(release), units) if model else national_sheet(home, units),
    }


def _records(release: Release | None) -> pd.DataFrame:
    """The gauges' names, and the days on which their curves rest."""
    wanted = {RELEASE_STATIONS: ["name"], DURATION_SUMMARY: ["first_date", "last_date"]}
    parts = []
    for table, columns in wanted.items():
        if release and release.has(name := table_name(table.name)):
            with unless_lost("the page goes without the gauges' names or years"):
                rows = release.table(name).select(["station_id", *columns]).to_pandas()
                parts.append(rows.groupby("station_id").first())
    return pd.concat(parts, axis=1) if parts else pd.DataFrame()


def _measurements(checks: pd.DataFrame, sites: pd.Index, units: UnitSystem) -> dict[Any, Any]:
    """A sheet has room for few: those that were left out, and then the lowest."""
    checks = checks[checks["site"].isin(sites)]
    checks = checks.assign(count=checks.groupby("site")["used"].transform("size"))
    few = checks.sort_values(["used", "discharge_m3s"]).groupby("site").head(_MOST_MEASUREMENTS)
    few = few.reindex(columns=[*MEASUREMENT_CHECKS.schema.names, "site", "count"]).sort_values("date")
    factor = display_unit("m³/s", units)[1]
    columns = {
        "date": pd.to_datetime(few["date"]).dt.strftime("%Y-%m-%d"),
        **{name: few[f"{name}_m3s"].astype(float) * factor for name in ("discharge", "expected")},
        **few[["used", "problem", "count"]],
    }
    by_row = defaultdict(list)
    for row, *values in zip(
        sites.get_indexer(few["site"]).tolist(), *map(plain, columns.values()), strict=True
    ):
        by_row[row].append(dict(zip(columns, values, strict=True)))
    return dict(by_row)


def _listing(listing: Listing, units: UnitSystem) -> dict[str, Any]:
    headings, columns = [], []
    for column in listing.columns:
        unit, factor = display_unit(column.unit, units)
        values = np.atleast_1d(np.array(column.value, dtype=object)).tolist()
        is_number = [isinstance(value, Real) and not isinstance(value, bool) for value in values]
        headings.append({"label": column.label, "unit": unit, "numeric": any(is_number)})
        columns.append(
            [
                readable(value * factor if converts and factor != 1 else value, min(column.digits, 3))
                for value, converts in zip(values, is_number, strict=True)
            ]
        )
    return {"title": listing.title, "headings": headings, "rows": list(zip(*columns, strict=True))}


def _packed(values: Any) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _coded(texts: pd.Series) -> dict[str, Any]:
    """Each distinct text once, and each row's position among them, which is -1 for none."""
    codes, distinct = pd.factorize(texts)
    return {"distinct": distinct.tolist(), "codes": _packed(codes.astype("<i4"))}
