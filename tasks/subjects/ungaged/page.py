"""One self-contained page for a batch of predictions.

The sites travel as packed data and a script shows a screenful at a time, so 100,000 open quickly.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.units import UnitSystem, display_unit
from tasks.report import site
from tasks.report.site.cells import grid
from tasks.store.files import to_json, write_bytes
from tasks.subjects.duration.tables import PERIOD_PERCENTS
from tasks.subjects.ungaged.model import DESCRIPTIONS, UngagedModel
from tasks.subjects.ungaged.tables import DONOR_RANKS, ON_RIVER, UNGAGED_VALIDATION

_HERE = Path(__file__).parent
_REPORT_STYLE = Path(site.__file__).parent / "assets" / "report.css"
_MAX_BAD_ROWS = 200


def write_page(
    path: Path,
    source: str,
    predictions: pd.DataFrame,
    bad_rows: pd.DataFrame,
    model: UngagedModel,
    warnings: Sequence[str],
    tables: Sequence[Path],
    units: UnitSystem,
) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["counted"] = counted
    script = (_HERE / "page.js").read_text(encoding="utf-8")
    skill = pd.DataFrame(model.skill).assign(used=lambda rows: rows["method"] == model.region.method)
    page = environment.get_template("page.html").render(
        source=source.encode(errors="replace").decode(),
        n_sites=len(predictions),
        n_warned=int(predictions["warnings"].notna().sum()),
        n_bad=len(bad_rows),
        problems=bad_rows["problem"].head(_MAX_BAD_ROWS).tolist(),
        model=model,
        method=DESCRIPTIONS[model.region.method],
        skill=grid(UNGAGED_VALIDATION, UNGAGED_VALIDATION.conform(skill), units, len(skill)),
        warnings=warnings,
        files=[table.name for table in tables],
        version=version("tsallis-water"),
        style=_REPORT_STYLE.read_text(encoding="utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=to_json(_site_data(predictions, units)).replace(b"<", rb"\u003c").decode(),
    )
    write_bytes(path, page.encode(errors="replace"))


def _site_data(predictions: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    stems = ["mean", *(f"q{percent}" for percent in PERIOD_PERCENTS)]
    flows = [f"{stem}{side}_m3s" for stem in stems for side in ("", "_lower", "_upper")]
    si_units = dict.fromkeys(flows, "m³/s") | {"drainage_area_km2": "km²", "precip_mm_yr": "mm/yr"}
    si_units |= {"atlas_area_km2": "km²", "elev_m": "m"}
    numbers = [
        "centroid_latitude",
        "centroid_longitude",
        *si_units,
        "latitude",
        "longitude",
        *(f"gauge_{rank}_weight" for rank in DONOR_RANKS),
    ]
    texts = ["site_id", "name", "warnings", "precip_source", *(f"gauge_{rank}" for rank in DONOR_RANKS)]
    texts += ["basin_match", *(column.name for column in ON_RIVER)]
    factors = {name: display_unit(si_units.get(name, ""), units)[1] for name in numbers}
    return {
        "count": len(predictions),
        "percents": PERIOD_PERCENTS,
        "units": {unit: display_unit(unit, units)[0] for unit in dict.fromkeys(si_units.values())},
        "numbers": {
            name: _packed((predictions[name].astype(float) * factors[name]).to_numpy("<f4"))
            for name in numbers
        },
        "texts": {name: _coded(predictions[name]) for name in texts},
    }


def _packed(values: Any) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _coded(texts: pd.Series) -> dict[str, Any]:
    """Each distinct text once, and each row's position among them, which is -1 for none."""
    codes, distinct = pd.factorize(texts)
    return {"distinct": distinct.tolist(), "codes": _packed(codes.astype("<i4"))}
