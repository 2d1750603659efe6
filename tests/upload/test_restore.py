import json

from tests.support.regions import write_region


def test_restoring_with_the_region_file_takes_the_upload_back_too(history, folder, tsallis, tmp_path):
    history.upload(1, folder)
    region_file = write_region(tmp_path, '[streamflow]\nstate = "VA"\n[upload]\nto = "www"')
    reply = tsallis(
        "releases", region_file, "--workspace", history.workspace.root, "--restore", history.ids[0]
    )
    assert reply.code == 0 and json.loads(folder.get("latest.json"))["release"] == history.ids[0]
