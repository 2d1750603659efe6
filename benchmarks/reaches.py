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
from unittest.mock import patch

from playwright.sync_api import sync_playwright

from flows.cli.demo import SAMPLE
from tasks.maps.streams import rows_within, with_basins
from tests.support.browser import QUIET
from tests.support.releases import update

_WIDE_RANGE = (-85.5, 30.0, -74.0, 42.0)
_MOST_ADDED = 0.15
# Leaflet redraws once a move ends. In between, the browser only slides the canvases.
_MOST_FRAME_RATIO = 1.5
_TIMINGS = """async land => {
    const map = land.regionMap.leaflet, colour = document.getElementById("colour");
    const frame = () => new Promise(requestAnimationFrame);
    async function median(act, count = 9) {
        const times = [];
        for (let turn = 0; turn < count; turn++) {
            await frame();
            const start = performance.now();
            act(turn % 2 ? 1 : -1);
            await frame();
            times.push(performance.now() - start);
        }
        return times.sort((a, b) => a - b)[count >> 1];
    }
    const pointer = {latlng: map.getCenter(), originalEvent: {buttons: 0}};
    const timings = {
        reaches: streams.segment.length,
        "pointing frame": await median(() => map.fire("mousemove", pointer), 31),
        "redraw after a pan": await median(way => map.panBy([80 * way, 0], {animate: false})),
        "redraw after a zoom": await median(way => map.setZoom(map.getZoom() - way, {animate: false})),
        recolouring: await median(() => colour.dispatchEvent(new Event("change"))),
    };
    const mouse = (target, type, x) =>
        target.dispatchEvent(new MouseEvent(type, {bubbles: true, clientX: x, clientY: 500, buttons: 1}));
    let x = 400;
    mouse(land, "mousedown", x);
    return {...timings, "dragging frame": await median(() => mouse(land, "mousemove", (x += 4)), 31)};
}"""


def timed_update(workspace: Path, region: Path) -> tuple[Path, float]:
    start = time.process_time()
    return update(region, workspace), time.process_time() - start


def browser_timings(releases: list[Path]) -> list[dict[str, float]]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, timings = browser.new_page(viewport={"width": 1280, "height": 900}), []
        for release in releases:
            page.goto((release / "index.html").as_uri())
            timings.append(page.locator(".land").evaluate(_TIMINGS))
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
        print(f"{what:22}{few[what]:8.0f}{many[what]:8.0f}{'' if what == 'reaches' else ' ms'}")
    is_smooth = many["dragging frame"] <= _MOST_FRAME_RATIO * few["dragging frame"]
    return int(with_reaches > (1 + _MOST_ADDED) * without or not is_smooth)


if __name__ == "__main__":
    sys.exit(main())
