"""Charts drawn to an image file."""

from tasks.report.figure import save_charts
from tests.support.synthetic_release import CHARTS


def test_dollar_signs_in_a_title_stay_text(tmp_path):
    save_charts(CHARTS[2:], tmp_path / "plot.svg", r"Gauge $\frac{a$ by the mill")
    assert r"$\frac{a$" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
