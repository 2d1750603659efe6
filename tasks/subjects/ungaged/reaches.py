"""A prediction for every reach of the atlas within the range of a region's gauges."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from tasks.core.regional import RegionalResult, RegionInput
from tasks.core.rounding import significant
from tasks.core.schema import Column, Table
from tasks.maps.streams import stream_curves, stream_lines, with_basins
from tasks.report.contract import REACHES
from tasks.report.site.templating import data_file
from tasks.store.files import to_json
from tasks.subjects.duration.tables import DURATION_SUMMARY
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.places import regulated_donors, with_places
from tasks.subjects.ungaged.predictions import predict_curves, with_suspect_donors
from tasks.subjects.ungaged.sheet import regional_sheet
from tasks.subjects.ungaged.tables import AREA, FOUND_AREA, PRECIP, PREDICTIONS
from tsallis_models.atlas.basins import CENTROID, SEGMENT
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network
from tsallis_models.spatial.sphere import nearest, nearest_others, unit_vectors

_MARGIN_KM = 40.0
_MAX_GAP_KM = 200.0
_MIN_SHARE_IN_RANGE = 0.8
# Further digits would be noise, and would double the size of the files.
_DIGITS = 4
_FALL = 0.01
_OF_SITES_ONLY = (
    *("site_id", "name", "line", "precip_source", "basin_match", SEGMENT, "atlas_area_km2"),
    *("usgs_gauge", "measured_days", "visit_advice", *(column.name for column in FOUND_AREA)),
)
_IN_GEOJSON = ("mean", "q10", "q50", "q90", "q95", "low_7q10")
_MEANINGS = {
    "latitude": "Of the middle of the reach's schematic line, which may be some kilometres from the stream.",
    "longitude": "Likewise.",
    AREA: "At the reach's lower end, where its flows hold.",
    "warnings": "Why to trust this reach's figures less.",
}

REACH_PREDICTIONS = Table(
    REACHES,
    "Flows of every reach",
    "Predicted flow duration at the lower end of each river segment within the range of the gauges.",
    (
        Column("segment", "integer", "Reach", "The segment's id in the USGS National Hydrologic Model 1.0."),
        Column("to_segment", "integer", "Flows into", "The next segment downstream; none at an outlet."),
        *(
            replace(column, description=_MEANINGS.get(column.name, column.description))
            for column in PREDICTIONS.columns
            if column.name not in _OF_SITES_ONLY
        ),
        Column("period", "text", "Period", "The years of the gauges' records, which the flows describe."),
        Column("gauge_on_reach", "text", "Gauge here", "The model's gauge on this reach, if there is one."),
        Column(
            "outside_area_range", "boolean", "Beyond the gauges", "Larger or smaller than any gauged basin."
        ),
        Column("below_regulated", "boolean", "Regulated", "Whether it has the finding regulated_upstream."),
        Column(
            "mean_falls", "boolean", "Mean falls", "Mean flow is over 1% below that of a reach flowing in."
        ),
    ),
)


def with_reaches(result: RegionalResult, model: UngagedModel, region: RegionInput) -> RegionalResult:
    """Adds the table, its GeoJSON file and what a reach's sheets say of the model."""
    if not model.region.uses_atlas or not len(rows := rows_in_range(model.region.described_gauges)):
        return result
    reaches = predict_reaches(rows, model, region)
    days = region.tables[DURATION_SUMMARY.name].set_index("station_id").filter(["first_date", "last_date"])
    records = region.stations["streamflow"].filter(["name"]).join(days)
    return replace(
        result,
        tables=[*result.tables, (REACH_PREDICTIONS, reaches)],
        files={
            **result.files,
            f"tables/{REACHES}.geojson": _geojson(reaches, rows),
            **data_file("model", "model", regional_sheet(model, records, region.units)),
        },
    )


def rows_in_range(gauges: pd.DataFrame) -> Rows:
    """The network's rows for whole basins that lie mostly among the gauges and their basins.

    Land is out of range if it is further from all of those than twice the spacing that nine gauges in ten
    keep, held between the margin and the greatest gap.
    """
    at_gauges = gauges[["longitude", "latitude"]].to_numpy(float)
    places = np.vstack([at_gauges, gauges[list(CENTROID[::-1])].dropna().to_numpy(float)])
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    rivers = network()
    rows = np.flatnonzero(rivers.local_area > 0)
    middles = stream_curves(rows)[:, 1]
    km = np.radians(EARTH_RADIUS_KM) * np.array([np.cos(np.radians(np.median(places[:, 1]))), 1])
    hull = shapely.MultiPoint(places * km).convex_hull.buffer(_MARGIN_KM)
    among = shapely.contains_xy(hull, *(middles * km).T)
    # The hull of two clusters of gauges spans land that neither knows.
    spacing = nearest_others(unit_vectors(*at_gauges.T), 1)[0]
    gap = np.clip(2 * np.quantile(spacing, 0.9), _MARGIN_KM, _MAX_GAP_KM)
    rows = rows[among][nearest(unit_vectors(*places.T), unit_vectors(*middles[among].T), 1)[0][:, 0] <= gap]

    sums = np.append(0, np.bincount(rows, rivers.local_area[rows], len(rivers.segment)).cumsum())
    in_range = sums[rivers.basin_end] - sums[:-1]
    mostly = in_range > _MIN_SHARE_IN_RANGE * rivers.basin_area.clip(0.01)
    return with_basins(np.flatnonzero(mostly))


def predict_reaches(rows: Rows, model: UngagedModel, region: RegionInput) -> pd.DataFrame:
    rivers, gauges = network(), model.region.described_gauges
    segment, area = rivers.segment[rows], rivers.basin_area[rows]
    longitude, latitude = stream_lines(rows, 3)[:, 1].T.round(4)
    sites = pd.DataFrame({"latitude": latitude, "longitude": longitude, AREA: area, SEGMENT: segment})
    unknown = dict.fromkeys((PRECIP, *model.region.attributes), np.nan)
    sites = sites.assign(site_id=segment.astype(str), name=None, line=None, **unknown)
    reaches = predict_curves(sites, model, region.units)
    if region.suspects is not None:
        reaches = with_suspect_donors(reaches, region.suspects, gauges.index)
    reaches = with_places(reaches, sites, region.units, region.dams, regulated_donors(model, region.dams))

    matched = gauges.dropna(subset=SEGMENT).sort_values(AREA)
    below = pd.Series(rivers.to_segment[rows], dtype="Int64").replace(0, pd.NA)
    greatest_inflow = reaches["mean_m3s"].groupby(below).max().reindex(segment).to_numpy(float)
    reaches = reaches.assign(
        segment=segment,
        to_segment=below,
        period=model.period,
        gauge_on_reach=reaches[SEGMENT].map(dict(zip(matched[SEGMENT], matched.index, strict=True))),
        outside_area_range=(area < gauges[AREA].min()) | (area > gauges[AREA].max()),
        below_regulated=reaches["findings"].astype("str").str.contains("regulated_upstream", na=False),
        mean_falls=reaches["mean_m3s"] < (1 - _FALL) * greatest_inflow,
    )
    reaches = REACH_PREDICTIONS.conform(reaches.filter(REACH_PREDICTIONS.schema.names))
    estimates = [
        column.name
        for column in REACH_PREDICTIONS.columns
        if column.kind == "number"
        and column.unit not in ("°", "km²")
        and not column.name.startswith("curve_")
    ]
    return reaches.assign(**{name: significant(reaches[name], _DIGITS) for name in estimates})


def _geojson(reaches: pd.DataFrame, rows: Rows) -> bytes:
    """With the main flows only, since GeoJSON repeats every column's name for every reach."""
    flows = [f"{stem}{side}_m3s" for stem in _IN_GEOJSON for side in ("", "_lower", "_upper")]
    marks = ["gauge_on_reach", "outside_area_range", "below_regulated", "warnings", "findings"]
    shown = reaches[["segment", "to_segment", "river", AREA, "storage_days", *flows, *marks]]
    properties = shown.astype(object).where(shown.notna(), None).to_dict("records")
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}, "properties": own}
        for line, own in zip(stream_lines(rows).round(4).tolist(), properties, strict=True)
    ]
    about = "The lines are schematic, and do not follow the channels."
    return to_json({"type": "FeatureCollection", "description": about, "features": features})
