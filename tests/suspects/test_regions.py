"""Mistakes put into a region of real gauges are named, and do not reach the neighbours' predictions."""

import json

import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from tasks.core.units import M3S_PER_CFS, MM_PER_IN
from tasks.pipeline import regionalise
from tasks.pipeline.summary import summarise
from tasks.subjects.ungaged.batch import predict_sites
from tests.support.regions import file_region, tables, virginia, write_region
from tests.support.releases import update

BAD = "02032250"
SITE = "site,latitude,longitude,drainage_area_km2\nmill,38.1,-78.5,66\n"


@pytest.fixture(scope="module", autouse=True)
def drawn():
    """The layers that the maps receive; drawing them would only cost time."""
    layers = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regionalise, "draw_map", lambda layer, *_, **__: (layers.append(layer) or [], None))
        yield layers


@pytest.fixture(scope="module")
def sound():
    gauges, flows = virginia(200)
    distance = (gauges["latitude"] - 38.1) ** 2 + (gauges["longitude"] + 78.5) ** 2
    gauges = gauges.loc[distance.nsmallest(20).index].reset_index(drop=True)
    return gauges, flows[flows["station_id"].isin(gauges["station_id"])]


@pytest.fixture(scope="module")
def without_it(sound, tmp_path_factory):
    gauges, flows = (each[each["station_id"] != BAD] for each in sound)
    return release_of(tmp_path_factory.mktemp("sound"), gauges, flows)


def release_of(folder, gauges, flows, **settings):
    return update(file_region(folder, gauges, flows, 'year_type = "calendar"'), folder / "ws", settings)


def predicted(release, folder, sites=SITE):
    (folder / "sites.csv").write_text(sites, encoding="utf-8")
    summary = predict_sites(folder / "sites.csv", release, folder / "out")
    return pd.read_parquet(folder / "out" / "predictions.parquet"), summary


def in_cfs(flows):
    return flows.assign(
        discharge_cfs=flows["discharge_cfs"].mask(flows["station_id"] == BAD, lambda q: q / M3S_PER_CFS)
    )


def with_spike(flows):
    day = (flows["station_id"] == BAD) & (flows["date"] == "2017-04-11")
    return flows.assign(discharge_cfs=flows["discharge_cfs"].mask(day, 1e6))


def test_a_sound_region_has_no_suspects(without_it):
    assert tables(without_it)["suspects"].empty


@pytest.mark.parametrize(
    ("spoil", "check", "named"),
    [(in_cfs, "runoff", "ft³/s were read as m³/s"), (with_spike, "spike", "2017-04-11")],
)
def test_a_grave_suspect_is_named_and_harms_no_neighbour(
    sound, without_it, drawn, tmp_path, spoil, check, named
):
    drawn.clear()
    release = release_of(tmp_path, sound[0], spoil(sound[1]))
    held = tables(release)
    (row,) = held["suspects"].itertuples()
    assert (row.station_id, row.check, row.kept_out) == (f"USGS-{BAD}", check, True)
    assert row.station_id in set(held["duration_summary"]["station_id"])
    assert row.station_id not in set(held["ungaged_gauges"]["station_id"])
    assert drawn
    assert not any(row.station_id in layer.points.index for layer in drawn)

    flows, summary = predicted(release, tmp_path)
    assert flows["mean_m3s"][0] == pytest.approx(predicted(without_it, tmp_path)[0]["mean_m3s"][0])
    page = (release / "data" / "stations" / f"USGS-{BAD}.js").read_text(encoding="utf-8")
    assert named in json.loads(page.partition(" = ")[2].rstrip(";\n"))["suspects"][0]
    assert named in held["left_out"].set_index("station_id").loc[row.station_id, "reason"]
    for said in (str(summarise(release, True)), " ".join(summary.warnings)):
        assert BAD in said
        assert named in said


@pytest.mark.parametrize("kept", [True, [BAD]])
def test_a_setting_keeps_a_suspect_in(sound, tmp_path, kept):
    release_of(tmp_path, sound[0], in_cfs(sound[1]))
    release = release_of(tmp_path, sound[0], in_cfs(sound[1]), keep_suspects=kept)
    assert tables(release)["suspects"][["grave", "kept_out"]].values.tolist() == [[True, False]]
    assert f"USGS-{BAD}" in set(tables(release)["ungaged_gauges"]["station_id"])
    assert f"suspect gauge USGS-{BAD}" in predicted(release, tmp_path)[0]["warnings"][0]


def test_an_unknown_id_in_keep_suspects_is_noted(sound, tmp_path):
    release = release_of(tmp_path, *sound, keep_suspects=[BAD.lstrip("0"), "02032205"])
    assert "keep_suspects names 02032205, which the region does not have." in summarise(release, True).lines


def test_mistakes_in_the_station_list_are_named_with_their_likely_cause(sound, tmp_path):
    gauges = sound[0].copy()
    gauges.loc[1, "longitude"] *= -1
    gauges.loc[2, ["latitude", "longitude"]] = gauges.loc[2, ["longitude", "latitude"]].tolist()
    gauges.loc[3, "drainage_area_sqmi"] *= 640
    repeated = gauges.loc[[4]].assign(latitude=37.0, drainage_area_sqmi=999.0)
    release = release_of(tmp_path, pd.concat([gauges, repeated]), sound[1])
    held, ids = tables(release), "USGS-" + gauges["station_id"]
    reasons = held["left_out"].set_index("station_id")["reason"]
    for row, cause in {
        1: "longitude's sign reversed",
        2: "longitude swapped",
        3: "acres was read as mi²",
    }.items():
        assert cause in reasons[ids[row]]
    assert "line 22" in reasons[ids[4]]
    assert set(held["ungaged_gauges"]["station_id"]) == set(ids.drop([1, 2, 3, 4]))


def test_a_rain_station_in_inches_is_warned_of_and_on_no_map(drawn, tmp_path):
    rain = pd.read_parquet(SAMPLE / "colorado_monthly_precip.parquet").query("year >= 1965")
    rain = rain[rain["station_id"].isin(rain["station_id"].value_counts().index[:15])]
    bad = rain["station_id"].iloc[0]
    rain.loc[rain["station_id"] == bad, "precip_mm"] /= MM_PER_IN
    rain.to_parquet(tmp_path / "rain.parquet")
    stations = (SAMPLE / "colorado_stations.csv").as_posix()
    drawn.clear()
    region = write_region(tmp_path, f'[precipitation]\nfiles = "rain.parquet"\nstations = "{stations}"')
    held = tables(update(region, tmp_path / "ws"))
    assert held["suspects"]["station_id"].tolist() == [bad]
    assert held["warnings"].query("station_id == @bad")["warning"].str.contains("inches were read").any()
    assert drawn
    assert not any(bad in layer.points.index for layer in drawn)


def test_sites_that_cannot_be_meant_are_bad_rows(without_it, tmp_path):
    rows = {
        "fine": ("38.1,-78.5,66", None),
        "sign": ("38.1,78.5,66", "km from the nearest gauge. With the longitude's sign reversed"),
        "swap": ("-78.5,38.1,66", "km from the nearest gauge. With latitude and longitude swapped"),
        "paris": ("48.85,2.35,66", "km from the nearest gauge"),
        "zeros": ("0,0,66", "unknown position"),
        "m2": ("38.1,-78.5,66000000", "Is it in m²?"),
        "dms": ('"38°06\'00""N","78°30\'00""W",66', None),
        "letters": ("38.1N,78.5W,66", None),
        "east": ("38.1,281.5,66", None),
    }
    text = "site,latitude,longitude,drainage_area_km2\n" + "".join(f"{k},{v[0]}\n" for k, v in rows.items())
    flows, summary = predicted(without_it, tmp_path, text)
    assert flows["site_id"].tolist() == [site for site, (_, problem) in rows.items() if not problem]
    assert flows["mean_m3s"].tolist() == pytest.approx([flows["mean_m3s"][0]] * 4)
    for bad in summary.bad_rows:
        assert rows[bad.site_id][1] in bad.problem
