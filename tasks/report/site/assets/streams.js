// The river network on a map. Reaches that look alike are drawn as one shape, so that thousands stay quick.
"use strict";

class Streams {
  static VERTICES = 6;
  // No curve strays further from its ends: about half a degree, in pixels at zoom 0.
  static BULGE = 0.35;

  constructor(map, data, pane = "streams") {
    Object.assign(this, { map, data, pane, shapes: map.group(), marks: map.group(), count: data.area_km2.length });
    const points = unstepped(data.curves);
    this.lines = data.area_km2.map((_, reach) => Streams.along(...points.slice(3 * reach, 3 * reach + 3)));
    // A canvas is about to be drawn anyway, and setStyle would have it drawn twice.
    map.leaflet.on("zoomend", () => this.shapes.eachLayer((shape) => {
      const style = { weight: this.weight(shape.options) };
      if (map.renderer === L.canvas) L.setOptions(shape, style);
      else shape.setStyle(style);
    }));
  }

  river(reach) {
    return this.data.river_names[this.data.river[reach]] ?? null;
  }

  // Close up, rivers bear their names, the largest first.
  showNames() {
    const named = [...this.lines.keys()].filter((reach) => this.river(reach)).sort((a, b) => this.data.area_km2[b] - this.data.area_km2[a]);
    const candidates = (view, zoom) => (zoom < 8 ? [] : named.filter((reach) => view.contains(this.lines[reach][2])).slice(0, 300));
    this.map.names.add("river-name", (...now) => candidates(...now).map((reach) => ({ place: this.lines[reach][2], text: this.river(reach) })), { centred: true, room: 50 });
  }

  // Points on a quadratic curve.
  static along(start, control, end) {
    return Array.from({ length: Streams.VERTICES }, (_, at) => {
      const t = at / (Streams.VERTICES - 1);
      return L.latLng([0, 1].map((i) => (1 - t) ** 2 * start[i] + 2 * t * (1 - t) * control[i] + t * t * end[i]));
    });
  }

  // The class of a reach's width: one more for each threefold of drainage area.
  size(reach) {
    return Math.min(Math.max(Math.round(2 * Math.log10(this.data.area_km2[reach])) - 3, 0), 8);
  }

  weight({ size, scale }) {
    const nearness = Math.min(Math.max(1.28 ** (this.map.leaflet.getZoom() - 7), 0.45), 2);
    return scale * nearness * (0.85 + 0.42 * size + 0.03 * size ** 2);
  }

  paint(colourOf, isDashed = () => false, scale = 1) {
    const kinds = new Map();
    // From the headwaters down, so that a reach can carry on the line of the one above, dashes and all.
    for (let reach = this.count - 1; reach >= 0; reach--) {
      const look = { size: this.size(reach), color: colourOf(reach), dashed: isDashed(reach), scale };
      const key = `${look.size} ${look.color} ${look.dashed}`;
      if (!kinds.has(key)) kinds.set(key, { look, lines: new Map() });
      const [{ lines }, own] = [kinds.get(key), this.lines[reach]];
      const [start, end] = [own[0], own.at(-1)].map(({ lat, lng }) => `${lat} ${lng}`);
      const line = lines.get(start) ?? [own[0]];
      lines.delete(start);
      line.push(...own.slice(1));
      lines.set(lines.has(end) ? reach : end, line);
    }
    this.shapes.clearLayers();
    for (const { look, lines } of [...kinds.values()].sort((a, b) => a.look.size - b.look.size)) {
      const dashes = look.dashed && { lineCap: "butt", dashArray: `${4.5 + 0.7 * look.size} 2.5` };
      const style = { ...look, ...dashes, weight: this.weight(look), smoothFactor: 0.7 };
      L.polyline([...lines.values()], this.map.on(this.pane, style)).addTo(this.shapes);
    }
  }

  // Reaches within so many pixels at some zoom, nearest first, each with its distance.
  near(latlng, pixels, zoom = this.map.leaflet.getZoom()) {
    this.flat ??= this.lines.map((line) => line.map((point) => this.map.leaflet.project(point, 0)));
    const [from, magnified] = [this.map.leaflet.project(latlng, 0), 2 ** zoom];
    const found = [];
    this.flat.forEach((line, reach) => {
      const [first, last] = [line[0], line[line.length - 1]];
      const span = Math.abs(first.x - last.x) + Math.abs(first.y - last.y) + Streams.BULGE;
      if (Math.abs(from.x - first.x) > span + pixels / magnified) return;
      let distance = Infinity;
      for (let at = 1; at < line.length; at++) {
        distance = Math.min(distance, L.LineUtil.pointToSegmentDistance(from, line[at - 1], line[at]) * magnified);
      }
      if (distance < pixels) found.push({ reach, distance });
    });
    return found.sort((a, b) => a.distance - b.distance);
  }

  basin(reach) {
    return this.lines.slice(reach, reach + this.data.upstream[reach] + 1);
  }

  lowerEnd(reach) {
    return this.lines[reach].at(-1);
  }

  below(reach) {
    for (let other = reach - 1; other >= 0; other--) if (other + this.data.upstream[other] >= reach) return other;
    return null;
  }

  inflows(reach) {
    const found = [];
    for (let other = reach + 1; other <= reach + this.data.upstream[reach]; other += this.data.upstream[other] + 1) found.push(other);
    return found.sort((a, b) => this.data.area_km2[b] - this.data.area_km2[a]);
  }

  // Marks a reach, or none. The atlas has no divides, so its basin is a broad stroke along every stream above it.
  highlight(reach) {
    this.marks.clearLayers();
    this.map.leaflet.off("zoomend", this.widen ?? (() => {}));
    if (reach === null) return;
    const lines = this.basin(reach);
    const length = lines.reduce((sum, line) => sum + line[0].distanceTo(line.at(-1)), 0);
    // The width at which the stroke, with its round ends, covers somewhat more than the area, as branches overlap.
    const area = (lines.length > 1 ? 1.4e6 : 1e6) * this.data.area_km2[reach];
    const metres = (Math.sqrt(length ** 2 + Math.PI * area) - length) / (Math.PI / 2);
    this.washMetres = metres;
    const wash = L.polyline(lines, this.map.on("basin", { color: "#ff5fa2", opacity: 0.2 })).addTo(this.marks);
    this.widen = () => wash.setStyle({ weight: Math.max(metres / this.metresPerPixel(lines[0][0]), 9) });
    this.widen();
    this.map.leaflet.on("zoomend", this.widen);
    for (const [color, weight] of [["#fff", 9], ["#d6116b", 5]]) {
      L.polyline(lines[0], this.map.on("chosen", { color, weight })).addTo(this.marks);
    }
  }

  metresPerPixel(latlng, zoom = this.map.leaflet.getZoom()) {
    return (40075017 * Math.cos((latlng.lat * Math.PI) / 180)) / (256 * 2 ** zoom);
  }
}
