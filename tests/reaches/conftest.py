import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from tests.support.releases import update


@pytest.fixture(scope="session")
def carolinas(tmp_path_factory):
    """The demo's gauges without its rain stations, which reaches do not need, in US units."""
    folder = tmp_path_factory.mktemp("carolinas")
    (folder / "region.toml").write_text(
        'name = "carolinas"\nunits = "us"\n[streamflow]\n'
        f"files = ['{SAMPLE / 'carolinas_daily_flow.parquet'}']\n"
        f"stations = '{SAMPLE / 'carolinas_gauges.csv'}'\n"
    )
    return update(folder / "region.toml", folder / "workspace")


@pytest.fixture(scope="session")
def reaches(carolinas):
    return pd.read_parquet(carolinas / "tables" / "reach_predictions.parquet").set_index("segment")
