"""Real releases, and two destinations that can be cut off: a folder, and moto's S3 server on loopback."""

import math
import threading
import uuid
from dataclasses import dataclass

import pytest

from flows.region_file import load_region
from tasks.pipeline.upload import upload
from tasks.store.releases import Releases
from tasks.store.upload import bucket as bucket_module
from tasks.store.upload.destination import Folder
from tasks.store.workspace import Workspace
from tests.support.regions import file_region, virginia
from tests.support.releases import update

CREDENTIALS = {
    "AWS_ACCESS_KEY_ID": "made-up-key-id",
    "AWS_SECRET_ACCESS_KEY": "made-up-secret",
    "AWS_SESSION_TOKEN": "made-up-token",
}


@dataclass
class History:
    region_file: object
    workspace: Workspace
    ids: list

    def upload(self, number, site, **options):
        Releases(self.workspace.published("test")).restore(self.ids[number])
        return upload(load_region(self.region_file, {"upload": site.options | options}), self.workspace)


@pytest.fixture(scope="session")
def history(tmp_path_factory):
    """Four releases of one region."""
    folder = tmp_path_factory.mktemp("history")
    region_file = file_region(folder, *virginia(3))
    titles = ({"title": f"<b>Edition {number}"} for number in range(4))
    ids = [update(region_file, folder / "workspace", title).resolve().name for title in titles]
    return History(region_file, Workspace(folder / "workspace"), ids)


class Site:
    """Counts the changes made to it, and refuses all after the first ``allowed``."""

    def __init__(self):
        self.changes, self.allowed, self._lock = 0, math.inf, threading.Lock()

    def admits_change(self):
        with self._lock:
            self.changes += 1
            return self.changes <= self.allowed

    def cut_after(self, changes):
        self.changes, self.allowed = 0, changes


class FolderSite(Site):
    def __init__(self, folder, monkeypatch):
        super().__init__()
        self.root, self.options = folder / "test", {"to": str(folder)}
        for method in ("write", "delete"):
            monkeypatch.setattr(Folder, method, self._guarded(getattr(Folder, method)))

    def _guarded(self, change):
        def guarded(*arguments):
            if not self.admits_change():
                raise OSError("the share has gone")
            change(*arguments)

        return guarded

    def names(self):
        return {path.relative_to(self.root).as_posix() for path in self.root.rglob("*") if path.is_file()}

    def get(self, name):
        return (self.root / name).read_bytes()

    def put(self, name, content):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_bytes(content)


class BucketSite(Site):
    """Read through boto3, which shares no code with the uploader."""

    def __init__(self, moto):
        import boto3
        from werkzeug.serving import make_server

        super().__init__()
        self.refusal = None
        self._moto, self.bucket = moto, f"site-{uuid.uuid4().hex}"
        self.server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        url = f"http://127.0.0.1:{self.server.server_port}"
        self.options = {"to": f"s3://{self.bucket}/water/", "endpoint": url}
        keys = {name.lower(): value for name, value in CREDENTIALS.items()}
        self.client = boto3.client("s3", endpoint_url=url, region_name="us-east-1", **keys)
        self.client.create_bucket(Bucket=self.bucket)

    def _answer(self, environ, start_response):
        is_cut = environ["REQUEST_METHOD"] not in ("GET", "HEAD") and not self.admits_change()
        refusal = self.refusal or self._strictest_answer(environ)
        if not (is_cut or refusal):
            return self._moto(environ, start_response)
        status, body = refusal or ("503 Service Unavailable", "")
        start_response(status, [])
        return [body.encode()]

    def _strictest_answer(self, environ):
        """Some services lack the call that deletes many files, and some deny a read of an absent one."""
        if environ["REQUEST_METHOD"] == "POST" and environ["QUERY_STRING"].startswith("delete"):
            return "400 Bad Request", "<Error><Code>InvalidRequest</Code></Error>"
        name = environ["PATH_INFO"].partition("/water/test/")[2]
        if environ["REQUEST_METHOD"] == "GET" and name and name not in self.names():
            return "403 Forbidden", "<Error><Code>AccessDenied</Code></Error>"
        return None

    def names(self):
        listed = self.client.list_objects_v2(Bucket=self.bucket).get("Contents", [])
        return {each["Key"].removeprefix("water/test/") for each in listed}

    def head(self, name):
        return self.client.head_object(Bucket=self.bucket, Key=f"water/test/{name}")

    def get(self, name):
        return self.client.get_object(Bucket=self.bucket, Key=f"water/test/{name}")["Body"].read()

    def put(self, name, content):
        self.client.put_object(Bucket=self.bucket, Key=f"water/test/{name}", Body=content)


@pytest.fixture(scope="session")
def moto():
    pytest.importorskip("obstore")
    return pytest.importorskip("moto.server").create_backend_app("s3")


@pytest.fixture
def bucket(moto, monkeypatch, tmp_path):
    absent = dict.fromkeys(("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"), str(tmp_path / "absent"))
    for name, value in (CREDENTIALS | absent).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(bucket_module, "RETRIES", 0)
    site = BucketSite(moto)
    yield site
    site.server.shutdown()
    site.server.server_close()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    return FolderSite(tmp_path / "www", monkeypatch)


@pytest.fixture(params=["folder", "bucket"])
def site(request):
    return request.getfixturevalue(request.param)
