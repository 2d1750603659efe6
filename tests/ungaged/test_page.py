import pandas as pd

from tasks.subjects.ungaged.batch import predict_sites


def test_the_page_finds_a_site_and_shows_its_figures_as_text(visit, release, tmp_path):
    sites = pd.DataFrame(
        {"site": [f"s{number}" for number in range(120)], "lat": 38, "lon": -78.5, "area_km2": 90.0}
    )
    sites.loc[119, ["site", "area_km2"]] = "<img src=x> Mill Run", 0.01
    sites.to_csv(tmp_path / "sites.csv", index=False)
    summary = predict_sites(tmp_path / "sites.csv", release, tmp_path / "out", units="us")

    page = visit(tmp_path / "out", "index.html")
    median_cfs = pd.read_parquet(summary.tables[1])["q50_m3s"][0] / 0.3048**3
    assert f"Q50\t{median_cfs:.3g}\t" in page.inner_text("#figures")
    page.click("#more")
    assert page.inner_text("#count") == "100 of 120"
    page.fill("#search", "mill")
    page.click("#sites button")
    assert page.inner_text("#site-title h2") == "<img src=x> Mill Run"
    assert "outside the gauges' range" in page.inner_text("#site-findings")
