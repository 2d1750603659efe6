import numpy as np
import pytest

from tasks.core.regional import RegionInput
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import map_layers, regionalise
from tests.support.duration import virginia, virginia_region, with_rain
from tsallis_models import InputError, fit_regional_duration
from tsallis_models.ungaged import RegionalDuration


def tables_of(result):
    return {table.name: frame for table, frame in result.tables}


def test_the_sample_gets_a_model_a_table_of_skill_maps_and_a_note():
    region = virginia_region()
    result = regionalise(region, UngagedOptions(ungaged_method="nearest"))
    skill, gauges = (tables_of(result)[name] for name in ("ungaged_validation", "ungaged_gauges"))
    assert skill["method"][skill["used"]].tolist() == ["nearest"] and len(skill) == 4
    assert gauges["log_error"].median() == pytest.approx(skill["log_error"][1])
    assert {*gauges["station_id"], *result.left_out} == set(region.tables["duration_summary"]["station_id"])
    assert "records are short: the typical gauge has about 1 year" in result.notes[0]
    layers = map_layers(region, UngagedOptions(ungaged_method="nearest"))
    assert list(layers[0].points.index) == gauges["station_id"].tolist()
    assert [layer.name for layer in layers] == ["mean_runoff", "low_flow", "duration_entropy_index"]
    sites, flows = virginia()
    name = gauges["station_id"][0]
    depth_m = flows[name].mean() * 86_400 * 365.25 / (sites.at[name, "drainage_area_km2"] * 1e6)
    assert (layers[0].points.at[name, "value"], layers[0].period) == (
        pytest.approx(1000 * depth_m),
        "2017",
    )


def test_the_release_model_is_the_librarys():
    stored = RegionalDuration.from_dict(
        regionalise(virginia_region(), UngagedOptions()).models["ungaged"]["region"]
    )
    sites, flows = virginia()
    direct, p = fit_regional_duration(sites.loc[stored.gauges.index], flows), [0.0001, 0.3, 0.95]
    assert stored.discharge(sites[1:3], p) == pytest.approx(direct.discharge(sites[1:3], p), rel=1e-3)


def test_regulated_and_named_gauges_can_be_left_out():
    region = virginia_region()
    options = UngagedOptions(exclude_regulated=True, exclude_gauges=("1613900", "nowhere"))
    result = regionalise(region, options)
    regulated = set(region.stations["streamflow"].query("regulated").index)
    assert regulated == {name for name, reason in result.left_out.items() if "regulated" in reason}
    assert "exclude_gauges" in result.left_out["01613900"]
    assert regulated.isdisjoint(result.models["ungaged"]["region"]["station_ids"])
    assert any(note.endswith("not in the region: nowhere.") for note in result.notes)


def test_rain_stations_give_precipitation_to_gauges_that_lack_it():
    region = with_rain(virginia_region())
    stations = region.stations["streamflow"].copy()
    stations.loc["01613900", "precip_mm_yr"] = 777.0
    result = regionalise(
        RegionInput({**region.stations, "streamflow": stations}, region.tables), UngagedOptions(atlas=False)
    )
    precip = tables_of(result)["ungaged_gauges"].set_index("station_id")["precip_mm_yr"]
    assert precip.pop("01613900") == 777
    assert precip.to_numpy() == pytest.approx(
        1100 + 60 * (stations["latitude"][precip.index] - 38).to_numpy(), rel=0.01
    )


def test_rain_stations_of_another_state_are_not_used():
    result = regionalise(with_rain(virginia_region(), east=-20), UngagedOptions(atlas=False))
    assert tables_of(result)["ungaged_gauges"]["precip_mm_yr"].isna().all()
    assert result.models["ungaged"]["rain"]["stations"]["latitude"] == []
    assert any("none lies within 100 km" in note for note in result.notes)


@pytest.mark.parametrize("count", [0, 4])
def test_too_few_gauges_get_a_message(count):
    region = virginia_region()
    kept = region.tables["duration_summary"]["station_id"][:count]
    tables = {name: frame[frame["station_id"].isin(kept)] for name, frame in region.tables.items()}
    result = regionalise(RegionInput(region.stations, tables), UngagedOptions())
    assert not result.models
    assert "at least 5 gauges" in result.notes[0] and f"has {count}." in result.notes[0]


def test_attributes_come_from_the_station_list():
    region = virginia_region()
    stations = region.stations["streamflow"].assign(slope=lambda rows: np.arange(len(rows)))
    options = UngagedOptions(attributes=("slope",))
    result = regionalise(RegionInput({"streamflow": stations}, region.tables), options)
    assert list(result.models["ungaged"]["region"]["covariance"]) == [
        "area+precip+atlas",
        "area+precip+atlas+attributes",
    ]
    with pytest.raises(InputError, match="no attribute 'slope'"):
        regionalise(region, options)
