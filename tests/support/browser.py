"""Headless Chromium, for the tests of pages."""

import os
import shutil

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # A stray click on the map's offer of tiles must fail the test, and not reach USGS.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    executable = os.environ.get("TSALLIS_CHROMIUM") or next(found, None)
    if not executable:
        pytest.skip("needs a browser: install chromium, or set TSALLIS_CHROMIUM to its path")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page of a site. The test fails on any console error, dialog or request outside the site.

    ``allowed`` are the starts of further addresses.
    """
    problems, contexts = [], []

    def open_page(site, path, *, expected_error=None, allowed=(), **device):
        root = (site if isinstance(site, str) else site.as_uri()) + "/"

        def on_console(message):
            if message.type == "error" and not (expected_error and expected_error in message.text):
                problems.append(message.text)

        contexts.append(browser.new_context(**device))
        page = contexts[-1].new_page()
        page.on("console", on_console)
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: request.url.startswith((root, *allowed)) or problems.append(request.url),
        )
        page.goto(root + path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


def on_screen(page, latitude, longitude):
    """Where a place on the page's map is in the window, once the map has been scrolled into view."""
    locate = """(land, place) => {
        land.scrollIntoView({block: "center"});
        const box = land.getBoundingClientRect();
        const point = land.regionMap.leaflet.latLngToContainerPoint(place);
        return [box.x + point.x, box.y + point.y];
    }"""
    return page.locator(".leaflet-container").evaluate(locate, [latitude, longitude])


SCREENS = {
    1280: {"viewport": {"width": 1280, "height": 900}},
    375: {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True},
}


def press_map(page, latitude, longitude):
    """Clicks a place on the map, or taps it on a phone."""
    is_phone = page.evaluate("navigator.maxTouchPoints > 0")
    (page.touchscreen.tap if is_phone else page.mouse.click)(*on_screen(page, latitude, longitude))
