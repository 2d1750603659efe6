import pytest


@pytest.mark.parametrize(("scripts", "place"), [(True, "#place"), (False, "")])
def test_the_entry_page_leads_to_the_latest_release(history, folder, visit, scripts, place):
    for number in (0, 1):
        history.upload(number, folder)
    page = visit(folder.root, f"index.html{place}", java_script_enabled=scripts)
    page.wait_for_url(f"**/releases/{history.ids[1]}/index.html{place}")
    assert "<b>Edition 1" in page.locator("h1").inner_text()
