"""The published and classical ratings, and the check values of Singh 2016, Chapter 8."""

import numpy as np
import pandas as pd
import pytest

from tasks.subjects.ungaged.rating import ungaged_ratings
from tests.support.synthetic_gaugings import calculate
from tsallis_models import InputError, fit_rating_curve
from tsallis_models.rating import fit_area_law, ungaged_rating

# fmt: off
# Table 8.1: USGS gauge 08079600, in m and m3/s.
STAGE = np.array([
    46, 62, 68, 74, 77, 83, 96, 102, 120, 130, 130, 145, 154, 160, 163,
    170, 182, 197, 247, 265, 274, 281, 296, 302, 315, 392, 419, 530, 648, 752,
]) / 1000
FLOW = np.array([
    172, 195, 795, 270, 225, 156, 328, 158, 391, 325, 130, 450, 504, 563, 606,
    614, 722, 741, 1500, 1409, 971, 1721, 1027, 996, 3170, 2001, 3170, 4528, 7584, 13188,
]) / 1000
# Table 8.5: 13 gauges on the Brazos River, in km2 and m3/s.
AREA = [3797, 22782, 13287, 40243, 591, 58723, 65364, 61670, 76558, 78829, 113649, 116827, 117428]
MAXIMUM = [13, 371, 198, 140, 2, 213, 467, 207, 838, 1129, 1605, 1407, 1344]
MEAN = [2, 32, 32, 26, 0.3, 17, 63, 80, 47, 128, 293, 306, 313]
# fmt: on


def rmse(rating):
    return np.sqrt(np.mean((rating.discharge(STAGE) - FLOW) ** 2))


def test_the_published_curve_is_cut_off_on_the_books_own_gaugings():
    rating = fit_rating_curve(STAGE, FLOW, method="published")
    assert (rating.curve.mean, rating.curve.highest) == pytest.approx((1.620, 13.188), abs=5e-4)
    assert rating.curve.density.mean == pytest.approx(0.114, abs=5e-4)
    assert (rating.discharge(STAGE.max()), rmse(rating)) == pytest.approx((3.86, 2.03), abs=5e-3)
    assert "cut_off" in rating.flags


def test_the_power_law_and_the_default_fit_them():
    assert rmse(fit_rating_curve(STAGE, FLOW, method="power_law")) == pytest.approx(0.43, abs=5e-3)
    assert rmse(fit_rating_curve(STAGE, FLOW)) < 0.8


def test_the_multipliers_of_table_8_2_give_no_density_but_ours_do():
    flows = np.linspace(FLOW.min(), FLOW.max(), 50)
    assert (-0.232 + 0.001 * flows < 0).all()
    stages = np.linspace(STAGE.min(), STAGE.max(), 20_001)
    rated = fit_rating_curve(STAGE, FLOW, method="published").discharge(stages)
    assert rated.mean() == pytest.approx(FLOW.mean(), rel=1e-3)


@pytest.mark.parametrize("mean", [0.1, 0.45, 0.5, 0.55, 0.9])
def test_the_published_equation_gives_the_curve_and_keeps_the_mean(mean):
    rating = ungaged_rating(2, 7, mean_m3s=100 * mean, max_m3s=100, method="published")
    stages = np.linspace(1, 8, 29)
    worked = calculate([(piece.upper, piece.formula) for piece in rating.equation()], stages)
    assert worked == pytest.approx(rating.discharge(stages), abs=5e-3)
    assert rating.discharge(np.linspace(2, 7, 5001)).mean() == pytest.approx(100 * mean, rel=1e-3)


def test_the_entropy_parameter_depends_on_the_ratio_and_not_on_the_unit():
    def shape(mean, top):
        return ungaged_rating(0, 1, mean_m3s=mean, max_m3s=top, method="published").curve.density.shape

    assert shape(45, 100) == pytest.approx(shape(4500, 10_000))
    assert shape(45, 100) != pytest.approx(shape(42, 100))


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("power_law", "7 * (h + 0.5)^1.8"),
        ("power_law_no_offset", "7 * h^1.8"),
        ("power_law_plus_constant", "7 * h^1.8 + 3"),
        ("power_law_plus_constant", "7 * h^1.8 - 4"),
    ],
)
def test_classical_forms_recover_their_own_equations(method, formula):
    stages = np.linspace(1, 5, 9)
    rating = fit_rating_curve(stages, calculate([(None, formula)], stages), method=method)
    assert rating.equation()[1].formula == formula


def test_forms_with_no_offset_refuse_negative_stages():
    with pytest.raises(InputError, match="above zero for a form that has no offset"):
        fit_rating_curve(STAGE - 1, FLOW, method="power_law_no_offset")


@pytest.mark.parametrize(
    ("flows", "coefficient", "exponent"), [(MAXIMUM, 1e-3, 1.194), (MEAN, 1.24e-4, 1.211)]
)
def test_laws_of_area_from_table_8_5(flows, coefficient, exponent):
    law = fit_area_law(AREA, flows)
    assert law.coefficient == pytest.approx(coefficient, rel=5e-3)
    assert law.exponent == pytest.approx(exponent, abs=5e-4)


def test_example_8_8():
    rating = ungaged_rating(3, 15, drainage_area_km2=113_649)
    assert (rating.mean_m3s, rating.max_m3s) == pytest.approx((156, 1144), abs=0.6)
    assert rating.discharge([2, 3, 9, 15]) == pytest.approx(
        np.array([0, 0, 0.5 ** (5 / 3), 1]) * rating.max_m3s
    )


def test_a_batch_of_sites_rates_those_it_can_and_explains_the_rest():
    columns = ["drainage_area_km2", "stage_min_m", "stage_max_m", "mean_m3s", "max_m3s"]
    sites = {
        "regional": [100, 0, 3, 2, 40],
        "area only": [113_649, 3, 15, None, None],
        "no stages": [100, None, None, 2, 40],
        "half": [100, 1, None, 2, 40],
        "upside down": [100, 3, 1, 2, 40],
    }
    table = ungaged_ratings(pd.DataFrame.from_dict(sites, orient="index", columns=columns))
    last = table.groupby("site_id").last()
    assert last["discharge_m3s"].dropna().round().to_dict() == {"regional": 40, "area only": 1144}
    assert last.loc["regional", "published_m3s"] == pytest.approx(5)
    assert "Brazos" in last.loc["area only", "basis"] and "no stages" not in last.index
    assert last.loc[["half", "upside down"], "basis"].str.startswith("no rating").all()
