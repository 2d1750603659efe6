import pytest


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file. All records written in these tests are synthetic."""

    def save(content, name="records.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
