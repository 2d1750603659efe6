// The station finder's map. Each kind of station is one SVG path of dots, so thousands cost nothing.
"use strict";

class Locator {
  static MAX_ZOOM = 64;
  static REACH_PX = 18;

  // `describe(i)` gives station i's `label` and `href`, and whether it `hasResult`.
  constructor(figure, map, distanceUnit, describe) {
    Object.assign(this, { map, distanceUnit, describe, zoom: 1, x: map.width / 2, y: map.height / 2, matches: [] });
    [this.svg, this.pin, this.scale] = ["svg", ".pin", ".scale"].map((part) => figure.querySelector(part));
    this.dots = Object.fromEntries(
      ["other", "halo", "none", "result"].map((kind) => [kind, svgElement("path", { class: `dots ${kind}` })]),
    );
    this.labels = map.states
      .filter((state) => state.label)
      .map(({ name, label: [x, y, room] }) => ({ x, y, room, node: svgElement("text", { x, y }, name) }));
    this.svg.append(
      ...map.states.map((state) => svgElement("path", { class: "state", d: state.path })),
      ...this.labels.map((label) => label.node),
      ...Object.values(this.dots),
    );
    this.svg.classList.toggle("crowded", map.points.length > 800);
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    this.followPointer(figure.querySelector(".frame"));
    figure.hidden = false;
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  isPlaced(station) {
    return this.map.points[station][0] !== null;
  }

  show(matches) {
    this.matches = matches.filter((station) => this.isPlaced(station));
    const chosen = new Set(this.matches);
    const paths = { other: "", none: "", result: "" };
    this.map.points.forEach(([x, y], station) => {
      const kind = !chosen.has(station) ? "other" : this.describe(station).hasResult ? "result" : "none";
      if (x !== null) paths[kind] += `M${x},${y}h.001`;
    });
    paths.halo = paths.none + paths.result;
    for (const [kind, path] of Object.entries(paths)) this.dots[kind].setAttribute("d", path);
    this.point(null);
  }

  zoomBy(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), Locator.MAX_ZOOM);
    this.draw();
  }

  draw() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!width) return;
    const within = (value, size) => Math.min(Math.max(value, size / 2 / this.zoom), size - size / 2 / this.zoom);
    [this.x, this.y] = [within(this.x, this.map.width), within(this.y, this.map.height)];
    this.perPixel = Math.max(this.map.width / width, this.map.height / height) / this.zoom;
    [this.left, this.top] = [this.x - (width * this.perPixel) / 2, this.y - (height * this.perPixel) / 2];
    this.svg.setAttribute("viewBox", [this.left, this.top, width * this.perPixel, height * this.perPixel].join(" "));
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.point(null);
    this.drawLabels((width < 500 ? 9 : 11) * this.perPixel);
    this.drawScale();
  }

  // A state is named only where its name fits, and covers no station.
  drawLabels(size) {
    this.svg.setAttribute("font-size", size);
    for (const { x, y, room, node } of this.labels) {
      const half = 0.42 * size * node.textContent.length;
      const covers = this.map.points.some(([px, py]) => Math.abs(px - x) < half && Math.abs(py - y) < size);
      const isCut = Math.abs(x - this.x) + half > this.x - this.left || Math.abs(y - this.y) + size > this.y - this.top;
      node.setAttribute("visibility", covers || isCut || half > 0.6 * room ? "hidden" : "visible");
    }
  }

  drawScale() {
    const [unit, metres] = this.distanceUnit;
    const perPixel = (this.perPixel * this.map.metres_per_unit) / metres;
    const decade = 10 ** Math.floor(Math.log10(110 * perPixel));
    const length = decade * [5, 2, 1].find((step) => step * decade <= 110 * perPixel);
    this.scale.textContent = `${length.toLocaleString("en-US")} ${unit}`;
    this.scale.style.width = `${length / perPixel}px`;
  }

  toPixels(station) {
    const [x, y] = this.map.points[station];
    return [(x - this.left) / this.perPixel, (y - this.top) / this.perPixel];
  }

  nearest(event) {
    const frame = this.svg.getBoundingClientRect();
    let [best, reach] = [null, Locator.REACH_PX];
    for (const station of this.matches) {
      const [x, y] = this.toPixels(station);
      const distance = Math.hypot(frame.left + x - event.clientX, frame.top + y - event.clientY);
      if (distance < reach) [best, reach] = [station, distance];
    }
    return best;
  }

  // Name a station on the map, or none.
  point(station) {
    this.pin.hidden = station === null || !this.isPlaced(station);
    this.svg.classList.toggle("pointing", !this.pin.hidden);
    if (this.pin.hidden) return;
    const [{ label, href }, [x, y]] = [this.describe(station), this.toPixels(station)];
    Object.assign(this.pin, { textContent: label, href });
    this.pin.style.left = "0";
    const [width, height] = [this.pin.offsetWidth, this.pin.offsetHeight];
    const left = Math.max(Math.min(x - width / 2, this.svg.clientWidth - width - 4), 4);
    this.pin.style.left = `${left}px`;
    this.pin.style.top = `${y > height + 14 ? y - height - 10 : y + 10}px`;
  }

  followPointer(frame) {
    let drag = null;
    this.svg.addEventListener("pointerdown", (event) => {
      drag = { from: [event.clientX, event.clientY], centre: [this.x, this.y], moved: false };
      this.svg.setPointerCapture(event.pointerId);
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (!drag) return this.point(this.nearest(event));
      const [dx, dy] = [event.clientX - drag.from[0], event.clientY - drag.from[1]];
      drag.moved ||= Math.hypot(dx, dy) > 5;
      [this.x, this.y] = [drag.centre[0] - dx * this.perPixel, drag.centre[1] - dy * this.perPixel];
      if (drag.moved) this.draw();
    });
    this.svg.addEventListener("pointerup", (event) => {
      // A finger cannot hover, so a tap names the station and a tap on the name opens it.
      if (drag && !drag.moved && event.button === 0) {
        this.point(this.nearest(event));
        if (!this.pin.hidden && event.pointerType === "mouse") this.pin.click();
      }
      drag = null;
    });
    this.svg.addEventListener("pointercancel", () => (drag = null));
    frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.point(null));
  }
}
