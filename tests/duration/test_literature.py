"""Worked values from Singh 2016, chapter 12."""

import numpy as np
import pandas as pd
import pytest

from tsallis_models import fit_duration_curve
from tsallis_models.duration import annual_curves
from tsallis_models.duration.forms import BoundedCurve

# Table 12.1: greatest and mean flow of 73 years at station 02131000, m3/s.
TABLE_12_1 = """
1854 310 1024 350 979 159 1970 410 484 173 2827 402 954 214 1203 440 974 301 532 149 1435 310 957 327
1254 338 1296 432 852 233 1797 489 1930 401 835 193 1353 383 869 217 724 238 2694 385 597 178 569 205
1740 290 1316 325 1124 281 1412 466 1684 239 1449 498 894 207 1010 247 608 177 1322 518 849 230 906 303
1463 443 1047 289 815 244 824 345 1961 569 928 329 1288 300 1220 435 1092 335 634 174 1511 319 611 214
1330 316 504 114 1740 457 441 91 1593 268 2759 471 733 158 1058 201 1039 251 889 282 911 284 543 190 886
222 1039 285 1339 354 543 132 1302 412 705 227 2043 505 1474 346 993 334 487 160 2363 472 594 184 645 255
"""
PEE_DEE = np.array(TABLE_12_1.split(), dtype=float).reshape(-1, 2)


@pytest.mark.parametrize(
    ("tenths", "m", "expected", "cut_off"),
    [
        (4.5, 3, [0.0796727, 0.4279280, 0.8611740], False),
        (1, 3, [0.0169576, 0.0925099, 0.1961391], True),
        (1, 0.75, [0.0077138, 0.0559207, 0.2429552], False),
    ],
)
def test_published_quantiles(tenths, m, expected, cut_off):
    unit = np.repeat([1.0, 0.0], [int(10 * tenths), int(100 - 10 * tenths)])
    curve = fit_duration_curve(20 + 100 * unit, method="published", m=m)
    assert (curve.discharge([0.9, 0.5, 0.1]) - 20) / 100 == pytest.approx(expected, abs=1e-7)
    assert ("cut_off" in curve.flags) == cut_off
    assert curve.parameters["upper"] == pytest.approx(45 if cut_off else 120)


@pytest.mark.parametrize(("m", "rmse"), [(4 / 3, 10.4), (2, 10.2), (2.5, 14.3), (3, 17.9), (4, 22.1)])
def test_example_12_2_solved_exactly_does_not_favour_an_index_of_three(m, rmse):
    p = np.array([0, 5, 11, 16, 22, 27, 33, 38, 44, 49, 55, 60, 66, 71, 77, 82, 88, 93, 99, 100]) / 100
    cfs = [19500, 17400, 16200, 14400, 13400, 12600, 12300, 11900, 11500, 11200]
    cfs += [10900, 10500, 10200, 9730, 9310, 9120, 8770, 8470, 8040, 7760]
    flows = np.array(cfs) * 0.3048**3
    fitted = BoundedCurve.through(flows[-1], np.trapezoid(flows, p), flows[0], m).discharge(p)
    assert np.sqrt(np.mean((fitted - flows) ** 2)) == pytest.approx(rmse, abs=0.06)


def test_recurrence_intervals_of_example_12_7():
    days = pd.date_range("1939-01-01", "2011-12-31")
    greatest, mean = PEE_DEE[days.year - 1939].T
    length = 365 + days.is_leap_year
    flows = np.where(days.day_of_year == 100, greatest, (mean * length - greatest) / (length - 1))
    annual = annual_curves(flows, days, year_type="calendar")
    assert (annual.maximum.mean(), annual.mean.mean()) == pytest.approx((1172.9, 301.2), abs=0.4)
    assert annual.recurrence_flows([1, 2, 10, 50], kind="wet", method="published")[2] == pytest.approx(
        [441, 1039, 1915, 2730], abs=0.5
    )
    least, mean, _ = annual.recurrence_flows(10, kind="wet", method="published")
    curve = annual.recurrence(10, (np.arange(2000) + 0.5) / 2000, kind="wet", method="published")
    assert (curve.mean(), curve.min()) == pytest.approx((mean[0], least[0]), rel=1e-5)
