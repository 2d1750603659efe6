"""What reaches add to an update, and how quickly the map answers with many of them.

    python -m benchmarks.reaches

It uses the bundled Carolinas sample and headless Chromium. The large map widens the sample's range
until it holds over 10,000 reaches. Exits with 1 if a target is missed.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from flows.cli.demo import SAMPLE
from tasks.maps.streams import rows_within, with_basins
from tests.support.browser import QUIET
from tests.support.releases import update

_WIDE_RANGE = (-86.5, 30.0, -74.0, 42.0)
_MOST_ADDED = 0.15
_MOST_FRAME_MS = 1000 / 60
_REPEATS = 20
_WINDOW: Any = {"width": 1280, "height": 900}
# Leaflet redraws once a move ends. In between, the browser only slides the canvases.
_ACTIONS = {
    "A frame while pointing": 'map.fire("mousemove", {latlng: map.getCenter(), originalEvent: {}})',
    "Redraw after a pan": "map.panBy([80 * way, 0], {animate: false})",
    "Redraw after a zoom": "map.setZoom(map.getZoom() - way, {animate: false})",
    "Another colouring": 'document.getElementById("colour").dispatchEvent(new Event("change"))',
    "A frame while dragging": """land.dispatchEvent(new MouseEvent(turn ? "mousemove" : "mousedown",
        {bubbles: true, clientX: 400 + 5 * turn, clientY: 500, buttons: 1}))""",
}
_REPEAT = """async (land, count) => {
    for (let turn = 0, way = -1, map = land.regionMap.leaflet; turn < count; turn++, way = -way) {
        ACTION;
        await new Promise(requestAnimationFrame);
    }
}"""


def timed_update(workspace: Path, region: Path) -> tuple[Path, float]:
    start = time.process_time()
    return update(region, workspace), time.process_time() - start


def browser_timings(releases: list[Path]) -> list[dict[str, float]]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        return [page_timings(browser.new_page(viewport=_WINDOW), release) for release in releases]


def page_timings(page: Page, release: Path) -> dict[str, float]:
    """Milliseconds of the page's own processor time, which other programs do not disturb."""
    page.goto((release / "index.html").as_uri())
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def spent() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    timings = {"Reaches": page.evaluate("streams.segment.length")}
    page.locator(".land").hover()
    page.wait_for_timeout(2000)
    for name, action in _ACTIONS.items():
        start = spent()
        page.locator(".land").evaluate(_REPEAT.replace("ACTION", action), _REPEATS)
        timings[name] = (spent() - start) / _REPEATS
    return timings


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder, region = Path(name), SAMPLE / "carolinas.toml"
        off = region.read_text().replace("[streamflow]", "[streamflow]\nreaches = false")
        (folder / "off.toml").write_text(off.replace('"carolinas_', f'"{SAMPLE.as_posix()}/carolinas_'))
        timed_update(folder / "imports", folder / "off.toml")
        _, without = timed_update(folder / "off", folder / "off.toml")
        sample, with_reaches = timed_update(folder / "on", region)
        rows = with_basins(rows_within(*_WIDE_RANGE))
        with patch("tasks.subjects.ungaged.reaches.rows_in_range", return_value=rows):
            wide, with_many = timed_update(folder / "wide", region)
        few, many = browser_timings([sample, wide])
    print(f"CPU seconds of an update: {without:.1f} without, {with_reaches:.1f} with, {with_many:.1f} wide")
    for what in few:
        print(f"{what:24}{few[what]:8.0f}{many[what]:8.0f}{'' if what == 'Reaches' else ' ms'}")
    is_smooth = all(spent < _MOST_FRAME_MS for what, spent in many.items() if what.startswith("A frame"))
    return int(with_reaches > (1 + _MOST_ADDED) * without or not is_smooth)


if __name__ == "__main__":
    sys.exit(main())
