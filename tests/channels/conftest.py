import pytest

from tests.support.hydraulics import BUNDLED, gauged_sections


@pytest.fixture(scope="session")
def data():
    return BUNDLED


@pytest.fixture(scope="session")
def gaugings():
    return gauged_sections(BUNDLED)


@pytest.fixture
def table(tmp_path):
    """Write lines to a CSV file."""

    def write(*lines):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write
