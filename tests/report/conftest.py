import pytest

from tests.support.synthetic_release import snow_release, written


@pytest.fixture(scope="session")
def snow_site(tmp_path_factory):
    return written(tmp_path_factory.mktemp("snow site"), snow_release())
