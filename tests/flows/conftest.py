import pytest

from tests.support.processes import environment, prefect_server


@pytest.fixture(scope="package")
def api(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("prefect")) as running:
        yield running


@pytest.fixture
def env(api, tmp_path):
    return environment(tmp_path / "prefect-home", PREFECT_API_URL=api.url)


@pytest.fixture
def crowded_folder(tmp_path):
    """A user's folder whose own modules have the names of ours."""
    folder = tmp_path / "work"
    (folder / "flows").mkdir(parents=True)
    for module in ("flows/__init__.py", "tasks.py"):
        (folder / module).write_text("raise RuntimeError('the user\\'s own module was imported')")
    return folder
