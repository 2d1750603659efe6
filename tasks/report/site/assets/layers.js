// What a map draws only as far as there is room or a wish for it: names, crowds of dots, and USGS's tiles.
"use strict";

// Names that never overlap. Each source gives its candidates, the most wanted first. None covers a place in `clear`.
class Names {
  constructor(map) {
    Object.assign(this, { map, sources: [], clear: [], drawn: map.group() });
    map.leaflet.on("moveend", () => this.draw());
  }

  // `candidates(view, zoom)` gives each name's `place` and `text`. In pixels, `room` parts two of a kind, and `letter` is a letter's width.
  add(className, candidates, { room = 2, letter = 6.3, centred = false } = {}) {
    this.sources.push({ className, candidates, room, letter, centred });
    this.draw();
  }

  draw() {
    const { leaflet } = this.map;
    const [view, frame] = [leaflet.getBounds(), leaflet.getPixelBounds()];
    const taken = this.clear.map((place) => leaflet.project(place)).map((at) => L.bounds(at.subtract([8, 8]), at.add([8, 14])));
    this.drawn.clearLayers();
    for (const { className, candidates, room, letter, centred } of this.sources) {
      const crowd = [];
      for (const { place, text } of candidates(view, leaflet.getZoom())) {
        const [at, width] = [leaflet.project(place), letter * text.length + 12];
        const box = L.bounds(at.subtract([centred ? width / 2 : 6, 8]), at.add([centred ? width / 2 : width, 8]));
        const isClose = (other) => other.at.distanceTo(at) < (other.text === text && centred ? 260 : room);
        if (!frame.contains(box) || crowd.some(isClose) || taken.some((other) => other.intersects(box))) continue;
        taken.push(box);
        crowd.push({ at, text });
        this.map.label(place, text, className, "names").addTo(this.drawn);
      }
    }
  }
}

// Dots of which, in a crowd, one is drawn for each patch of the screen. The first in the list wins.
class Crowd {
  static FEW = 300;
  static PATCH_PIXELS = 14;

  constructor(map, placeOf, dotOf, onDraw = () => {}) {
    Object.assign(this, { map, placeOf, dotOf, onDraw, all: [], shown: [], hidden: 0, dots: map.group() });
    map.leaflet.on("moveend", () => this.all.length > Crowd.FEW && this.show(this.all));
  }

  show(all) {
    const { leaflet } = this.map;
    const [view, patches] = [leaflet.getBounds().pad(0.25), new Set()];
    const near = all.length > Crowd.FEW ? all.filter((each) => view.contains(this.placeOf(each))) : all;
    const isFirst = (each) => {
      const { x, y } = leaflet.project(this.placeOf(each)).divideBy(Crowd.PATCH_PIXELS).floor();
      return patches.size < patches.add(`${x} ${y}`).size;
    };
    this.all = all;
    this.shown = near.length > Crowd.FEW ? near.filter(isFirst) : near;
    this.hidden = near.length - this.shown.length;
    this.dots.clearLayers();
    for (const each of this.shown.toReversed()) this.dotOf(each).addTo(this.dots);
    this.onDraw();
  }
}

// A button that lays USGS's topographic map under ours. Until it is pressed, nothing is requested.
function offerTiles(map, address) {
  const CREDIT = "Map services and data available from U.S. Geological Survey, National Geospatial Program.";
  const { leaflet } = map;
  const [closest, credit] = [leaflet.getMaxZoom(), L.control.attribution({ prefix: false })];
  const title = `Shows the real channels. The tiles come from ${new URL(address).host}, which then sees where you look.`;
  const button = element("button", { type: "button", "aria-pressed": "false", title }, "Topographic map");
  const failure = element("p", { role: "status", hidden: "" }, "The tiles could not be loaded. They need the internet.");
  // The service has no level beyond 16.
  const tiles = L.tileLayer(address, { pane: "topo", minNativeZoom: 3, maxNativeZoom: 16, referrerPolicy: "no-referrer" });
  let loaded = 0;
  const dress = () => leaflet.getContainer().classList.toggle("topographic", loaded > 0 && leaflet.hasLayer(tiles));
  tiles.on("loading", () => (loaded = 0)).on("tileload", () => (loaded++, dress()));
  tiles.on("load", () => ((failure.hidden = loaded > 0), dress()));
  credit.addAttribution(CREDIT);
  button.addEventListener("click", () => {
    const isOn = !leaflet.hasLayer(tiles);
    button.setAttribute("aria-pressed", isOn);
    for (const part of [tiles, credit]) isOn ? part.addTo(leaflet) : part.remove();
    leaflet.setMaxZoom(isOn ? 17 : closest);
    failure.hidden = true;
    dress();
  });
  const control = L.control({ position: "topright" });
  control.onAdd = () => element("div", { class: "tiles-offer" }, button, failure);
  L.DomEvent.disableClickPropagation(control.addTo(leaflet).getContainer());
}
