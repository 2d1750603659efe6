import sys
import zipfile

import numpy as np
import pytest
import shapely

from tasks.readers.options import ReadOptions
from tasks.records.read import read_stations
from tsallis_models.errors import InputError

pyogrio = pytest.importorskip("pyogrio")

# The central meridian of UTM zone 17 is 81 W, and 38 N lies 4,205,815 m from the equator on it.
IN_UTM, IN_DEGREES = shapely.Point(500_000, 4_205_815), [38, -81]
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>"""
FOLDER = """<Folder><name>{0}</name><Placemark><name>{0}</name><ExtendedData><Data name="area_km2">
<value>25</value></Data></ExtendedData><Point><coordinates>-81,38,0</coordinates></Point></Placemark></Folder>"""


def written(path, shapes=(IN_UTM,), crs="EPSG:26917", **keywords):
    ids = np.array(list("AB"[: len(shapes)]), dtype=object)
    fields = [ids, np.full(len(ids), 25.0), np.full(len(ids), 12.0)]
    kind = shapes[0].geom_type if len(shapes) == 1 else "Unknown"
    names = ["site", "area_km2", "Latitude"]
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), fields, names, crs=crs, geometry_type=kind, **keywords
    )
    return path


def places(path, **options):
    frame = read_stations(path, ReadOptions(**options)).frame
    return frame[["latitude", "longitude", "drainage_area_km2"]].round(4).to_numpy().tolist()


@pytest.mark.parametrize("name", ["sites.shp", "sites.gpkg"])
def test_projected_points_become_degrees_whatever_their_attributes_say(tmp_path, name):
    assert places(written(tmp_path / name)) == [[*IN_DEGREES, 25]]


def test_a_zipped_shapefile(tmp_path):
    written(tmp_path / "sites.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("sites.*"):
            archive.write(path, path.name)
    assert places(tmp_path / "all.zip") == [[*IN_DEGREES, 25]]


def test_metres_without_a_coordinate_system_are_asked_about(tmp_path):
    path = written(tmp_path / "sites.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"names no coordinate system.*--crs"):
        places(path)
    assert places(path, crs="EPSG:26917") == [[*IN_DEGREES, 25]]
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"needs its \.shx"):
        places(path)


def test_layers_and_other_shapes(tmp_path):
    path = written(tmp_path / "sites.gpkg", (IN_UTM, IN_UTM.buffer(5)), layer="intakes")
    assert "is not a single point" in read_stations(path).failed["B"]
    written(path, layer="wells")
    with pytest.raises(InputError, match="--sheet intakes"):
        places(path)
    assert len(places(path, sheet="wells")) == 1
    with pytest.raises(InputError, match="no points"):
        places(written(tmp_path / "basins.shp", (IN_UTM.buffer(5),)))


def test_every_folder_of_kml_and_kmz(tmp_path):
    (tmp_path / "doc.kml").write_text(KML.format(FOLDER.format("A") + FOLDER.format("B")))
    with zipfile.ZipFile(tmp_path / "sites.kmz", "w") as archive:
        archive.write(tmp_path / "doc.kml", "doc.kml")
    assert places(tmp_path / "doc.kml") == places(tmp_path / "sites.kmz") == [[*IN_DEGREES, 25]] * 2


def test_without_the_extra(tmp_path, monkeypatch):
    path = written(tmp_path / "sites.shp")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"is a shapefile.*\[gis\]"):
        places(path)
