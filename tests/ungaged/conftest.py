import pytest

from tasks.store.files import write_json
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import virginia_region, with_rain
from tests.support.releases import with_manifest


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    for name, model in regionalise(with_rain(virginia_region()), UngagedOptions(atlas=False)).models.items():
        write_json(folder / "models" / f"{name}.json", model)
    return with_manifest(folder)
