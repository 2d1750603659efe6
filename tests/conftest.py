import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.support.browser"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A closed loopback port, so that no test can reach the agencies by forgetting to start its own server.
for variable in ("TSALLIS_USGS_URL", "TSALLIS_NOAA_URL", "TSALLIS_BASINS_URL", "TSALLIS_DAMS_URL"):
    os.environ[variable] = "http://127.0.0.1:9"
os.environ.pop("API_USGS_PAT", None)
# Printed tables follow the terminal, and parallel workers would inherit another width than a single run.
os.environ["COLUMNS"] = "160"
# Nor a bucket or a cloud machine's metadata service, nor with the developer's credentials.
for variable in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[variable]
os.environ["AWS_ENDPOINT_URL"] = os.environ["AWS_METADATA_ENDPOINT"] = "http://127.0.0.1:9"
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

PROJECT = Path(__file__).parent.parent


def pytest_make_parametrize_id(val):
    """Packed files hold the time of their packing, so parallel workers would name their tests differently."""
    return "packed" if isinstance(val, bytes) and val.startswith((b"\x1f\x8b", b"PK")) else None


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real records that may not be redistributed."""
    folder = Path(os.environ.get("TSALLIS_REFERENCE_DATA", PROJECT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the reference records, which are not distributed; set TSALLIS_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def sample():
    return PROJECT / "flows" / "sample"


@dataclass
class Reply:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def tsallis(capsys):
    """Run the command line in this process."""
    from flows.cli.app import main

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Reply(code, *capsys.readouterr())

    return run


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file. All records written in these tests are synthetic."""

    def save(content, name="records.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
