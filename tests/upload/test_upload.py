import hashlib
import json
import re
import sys
import traceback

import pytest

from flows.region_file import ad_hoc_settings, load_region
from tasks.store.runs import last_run
from tasks.store.upload.destination import UploadError
from tasks.store.workspace import Workspace
from tests.support.processes import command, environment
from tests.support.regions import file_region, virginia, write_region
from tests.support.releases import update
from tsallis_models import InputError


def seen_by_a_reader(site):
    """The release behind the entry page. It and the one that programs are pointed to must be whole."""
    (by_page,) = set(re.findall(r'"(releases/[^/]+)/index.html', site.get("index.html").decode()))
    for folder in {by_page, json.loads(site.get("latest.json"))["path"]}:
        files = json.loads(site.get(f"{folder}/manifest.json"))["files"]
        assert "index.html" in files
        assert {name: hashlib.sha256(site.get(f"{folder}/{name}")).hexdigest() for name in files} == files
    return by_page.removeprefix("releases/")


def uploads(site):
    return sorted({name.split("/")[1] for name in site.names() if name.startswith("releases/")})


@pytest.mark.parametrize("point", range(10))
def test_a_reader_sees_one_whole_release_wherever_an_upload_is_cut_off(history, site, point):
    for number in (0, 1):
        history.upload(number, site)
    files = sum(name.startswith(f"releases/{history.ids[1]}/") for name in site.names())
    # Among the files; before the manifest, the pointer and the entry page; and while pruning.
    cut = [0, 1, files // 2, files - 2, files - 1, files, files + 1, files + 2, files + 3, files + 9][point]
    site.cut_after(cut)
    with pytest.raises(UploadError, match="did not finish") as raised:
        history.upload(2, site, keep=2)
    assert raised.value.retryable
    assert seen_by_a_reader(site) == history.ids[2 if cut >= files + 2 else 1]

    site.cut_after(2 * files + 3 - cut + 1)  # What was done is not done again.
    history.upload(2, site, keep=2)
    assert (seen_by_a_reader(site), uploads(site)) == (history.ids[2], history.ids[1:3])


def test_an_unchanged_release_is_not_sent_again_but_a_damaged_copy_is_mended(history, site):
    assert history.upload(0, site).startswith("Uploaded")
    assert b"<b>" not in site.get("index.html")
    site.cut_after(0)
    assert history.upload(0, site).startswith("Already uploaded")
    site.cut_after(2)
    site.put(f"releases/{history.ids[0]}/index.html", b"cut short")
    history.upload(0, site)
    assert seen_by_a_reader(site) == history.ids[0]


def test_pruning_spares_other_files_and_the_release_that_was_on_show(history, site):
    for number in (1, 2, 0):
        history.upload(number, site)
    others = {"notes.html", "releases/mine/a.csv", "releases/29990101T000000Z/under-way.csv"}
    for name in (*others, "releases/20000101T000000Z/abandoned.csv"):
        site.put(name, b"x")
    history.upload(3, site, keep=2)
    assert uploads(site) == [history.ids[0], *history.ids[2:], "29990101T000000Z", "mine"]
    assert others < site.names()


def test_a_place_that_holds_something_else_is_left_alone(history, site):
    site.put("index.html", b"Our home page")
    with pytest.raises(UploadError, match="not uploads"):
        history.upload(0, site)
    assert (site.names(), site.get("index.html")) == ({"index.html"}, b"Our home page")


def test_the_workspace_itself_is_no_destination(history, folder):
    with pytest.raises(UploadError, match="not uploads"):
        history.upload(3, folder, to="workspace/published", keep=2)


def test_browsers_are_told_each_files_type_and_not_to_keep_the_entry_page(history, bucket):
    history.upload(0, bucket)
    types = {name.rpartition(".")[2]: bucket.head(name)["ContentType"] for name in bucket.names()}
    assert types["html"] == "text/html; charset=utf-8" and types["csv"].startswith("text/csv")
    assert [ending for ending, kind in types.items() if kind == "application/octet-stream"] == []
    assert (
        bucket.head("index.html")["CacheControl"] == bucket.head("latest.json")["CacheControl"] == "no-cache"
    )


def test_credentials_are_neither_stored_nor_quoted(history, bucket, caplog):
    history.upload(0, bucket)
    assert not any(b"made-up" in bucket.get(name) for name in bucket.names())
    quoting = "<Error><Code>SignatureDoesNotMatch</Code><Key>made-up-key-id made-up-token</Key></Error>"
    bucket.refusal = "403 Forbidden", quoting
    with pytest.raises(UploadError, match=r"HTTP 403 \(SignatureDoesNotMatch\)") as raised:
        history.upload(1, bucket)
    assert "made-up" not in "".join(traceback.format_exception(raised.value)) + caplog.text
    assert not raised.value.retryable


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"to": "s3://absent"}, "NoSuchBucket"), ({"endpoint": "http://127.0.0.1:9"}, "cannot be reached")],
)
def test_a_wrong_address_gets_a_message(history, bucket, change, complaint):
    with pytest.raises(UploadError, match=complaint):
        history.upload(0, bucket, **change)


@pytest.mark.parametrize("secret", ["", "made-up\nsecret"])
def test_unusable_credentials_stop_the_upload_before_any_request(history, bucket, monkeypatch, secret):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", secret)
    with pytest.raises(UploadError, match="AWS_SECRET_ACCESS_KEY") as raised:
        history.upload(0, bucket)
    assert "made-up" not in str(raised.value)


def test_the_region_files_endpoint_wins_and_else_the_environments_is_used(history, bucket, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", "http://127.0.0.1:9")
    history.upload(0, bucket)
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", bucket.options["endpoint"])
    history.upload(1, bucket, endpoint=None)
    assert seen_by_a_reader(bucket) == history.ids[1]


def test_only_a_bucket_needs_the_extra(history, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "obstore.store", None)
    history.upload(0, folder)
    assert seen_by_a_reader(folder) == history.ids[0]
    with pytest.raises(UploadError, match=r"tsallis-water\[s3\]"):
        history.upload(0, folder, to="s3://site")


@pytest.mark.parametrize(
    "table",
    [
        'to = "s3://me:made-up@site/water"',
        'to = "s3://me:made-up/more@site"',
        'to = "s3://site/water?secret=made-up"',
        'to = " s3://me:made-up@site"',
        'to = "ftp://me:made-up@127.0.0.1"',
        'to = "s3://site/../made-up"',
        'to = ["s3://me:made-up@site"]',
        'to = "s3://site"\nendpoint = "http://me:made-up@127.0.0.1"',
        'to = "s3://site"\nsecret_access_key = "made-up"',
        'to = "site"\nendpoint = "http://127.0.0.1:9"',
        'to = "site"\nkeep = 1',
        'to = ""',
    ],
)
def test_a_bad_table_is_refused_without_quoting_an_address(tmp_path, table):
    with pytest.raises(InputError, match=r"\[upload\]") as raised:
        load_region(write_region(tmp_path, f'[streamflow]\nstate = "VA"\n[upload]\n{table}'))
    assert "made-up" not in str(raised.value)


def test_the_destination_is_no_part_of_a_release_and_one_off_runs_stay_at_home(tmp_path, history):
    before = update(history.region_file, tmp_path).resolve()
    assert update(history.region_file, tmp_path, {"upload": {"to": "private-share"}}).resolve() == before
    region_file = write_region(tmp_path, '[streamflow]\nstate = "VA"\n[upload]\nto = "www"')
    assert load_region(region_file, ad_hoc_settings(region_file, "2000", None, None)).upload is None


@pytest.mark.prefect
@pytest.mark.xdist_group("prefect")
def test_a_failed_upload_fails_the_run_and_the_next_run_sends_it_unchanged(tmp_path, bucket):
    table = "".join(f'{key} = "{value}"\n' for key, value in bucket.options.items())
    region_file = file_region(tmp_path, *virginia(3), f"[upload]\n{table}")

    def run():
        return command("tsallis", "run", region_file, env=environment(tmp_path / "home"), cwd=tmp_path)

    bucket.refusal = "403 Forbidden", "<Error><Code>AccessDenied</Code>made-up-token</Error>"
    failed = run()
    assert failed.returncode == 1 and "did not finish" in failed.stderr and "Traceback" not in failed.stderr
    assert last_run(Workspace(tmp_path / "workspace"), "test")["outcome"] == "failed"
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(b"made-up" in text for text in (*stored, (failed.stdout + failed.stderr).encode()))
    bucket.refusal = None
    again = run().stdout
    assert f"unchanged since release {seen_by_a_reader(bucket)}" in again and "Uploaded: s3://" in again
