// The map that every page shares: Leaflet over our own outlines, relief, rivers and towns.
"use strict";

const DOTS = {
  gauge: { radius: 4, color: "#fff", weight: 1.2, fillColor: "#1b2731" },
  rain: { radius: 2.8, color: "#1b2731", weight: 1.1, fillColor: "#fff" },
  station: { radius: 4, color: "#fff", weight: 1.2, fillColor: "#1b2731" },
  result: { radius: 4.5, color: "#fff", weight: 1, fillColor: "#0072b2" },
  none: { radius: 4.5, color: "#fff", weight: 1, fillColor: "#d55e00" },
  other: { radius: 2.5, stroke: false, fillColor: "#a5b0b9" },
  site: { radius: 4.5, color: "#d6116b", weight: 2, fillColor: "#fff" },
  donor: { radius: 7, color: "#1b2731", weight: 2, fillColor: "#ffd23f" },
  chosen: { radius: 7, color: "#fff", weight: 2, fillColor: "#d6116b" },
};

// Steps in thousandths of a degree, east then north, as [latitude, longitude] pairs.
function unstepped(steps) {
  const points = [];
  for (let at = 0, east = 0, north = 0; at < steps.length; at += 2) {
    points.push([(north += steps[at + 1]) / 1000, (east += steps[at]) / 1000]);
  }
  return points;
}

class RegionMap {
  // A canvas is the quicker renderer, but only SVG prints well.
  constructor(container, ground, renderer = L.canvas) {
    this.renderer = renderer;
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.home = L.latLngBounds(ground.home);
    this.leaflet = L.map(container, {
      attributionControl: false,
      scrollWheelZoom: false,
      zoomSnap: 0.25,
      zoomAnimation: !still,
      maxZoom: 12,
      maxBounds: ground.limits,
    });
    container.regionMap = this;
    this.renderers = {};
    ["states", "relief", "rivers", "topo", "surface", "borders", "basin", "streams", "chosen", "names", "dots", "marks", "labels"].forEach((name, order) => {
      Object.assign(this.leaflet.createPane(name).style, { zIndex: 300 + order, pointerEvents: "none" });
    });
    this.showAll();
    this.leaflet.setMinZoom(this.leaflet.getZoom() - 0.75);
    // The wheel scrolls the page until the reader has turned to the map.
    this.leaflet.on("focus mousedown", () => this.leaflet.scrollWheelZoom.enable());
    this.leaflet.on("blur mouseout", () => this.leaflet.scrollWheelZoom.disable());
    new ResizeObserver(() => this.leaflet.invalidateSize()).observe(container);
    this.tip = L.tooltip({ direction: "top", offset: [0, -6], opacity: 1 });
    this.addControls(ground);
    this.names = new Names(this);
    this.drawGround(ground);
    this.drawTowns(ground.towns);
    if (ground.tiles) offerTiles(this, ground.tiles);
  }

  // Options that put a shape in one pane. Pages find what is under the pointer themselves.
  on(pane, style) {
    this.renderers[pane] ??= this.renderer({ pane, padding: 0.25 });
    return { renderer: this.renderers[pane], interactive: false, ...style };
  }

  group() {
    return L.layerGroup().addTo(this.leaflet);
  }

  showAll() {
    this.leaflet.fitBounds(this.home, { padding: [12, 12], animate: false });
    this.homeView = this.viewKey();
  }

  viewKey() {
    const { lat, lng } = this.leaflet.getCenter();
    return [lat.toFixed(2), lng.toFixed(2), this.leaflet.getZoom()].join();
  }

  // The same meridian, numbered as on this map, which may lie across the date line.
  nearLongitude(longitude) {
    const middle = this.home.getCenter().lng;
    return L.Util.wrapNum(longitude, [middle - 180, middle + 180]);
  }

  // Another extent for "Whole region". The view follows, unless the reader has moved it.
  setHome(bounds) {
    this.home = L.latLngBounds(bounds);
    if (this.homeView === this.viewKey()) this.showAll();
  }

  frame(points, animate = false, maxZoom = 9.5) {
    this.leaflet.invalidateSize();
    this.leaflet.fitBounds(points, { padding: this.leaflet.getSize().divideBy(16), maxZoom, animate });
  }

  addControls(ground) {
    const whole = element("a", { href: "#", role: "button", title: "Whole region", "aria-label": "Whole region" }, "⌂");
    L.DomEvent.disableClickPropagation(whole).on(whole, "click", (event) => (event.preventDefault(), this.showAll()));
    this.leaflet.zoomControl.getContainer().append(whole);
    L.control.scale({ metric: !ground.imperial, imperial: ground.imperial }).addTo(this.leaflet);
  }

  drawGround(ground) {
    const outlines = ground.states.map((state) => state.rings.map(unstepped));
    for (const rings of outlines) {
      L.polygon(rings, this.on("states", { color: "#fbfaf6", weight: 1, fillOpacity: 1 })).addTo(this.leaflet);
    }
    L.polyline(outlines.flat(), this.on("borders", { color: "#a9a59b", weight: 1 })).addTo(this.leaflet);
    if (ground.relief) L.imageOverlay(ground.relief, ground.limits, { pane: "relief" }).addTo(this.leaflet);
    if (ground.rivers) new Streams(this, ground.rivers, "rivers").paint(() => "#c3ced6", () => false, 0.7);
    const fits = (state, zoom) => (state.width * 256 * 2 ** zoom) / 360 > 16 * state.name.length;
    const states = (view, zoom) => ground.states.filter((state) => fits(state, zoom)).map(({ label, name }) => ({ place: label, text: name }));
    this.names.add("state-name", states, { centred: true, letter: 9 });
  }

  drawTowns({ names, states, places }) {
    this.towns = unstepped(places).map((place, at) => ({ place, name: names[at], text: names[at], state: states[at] }));
    // The largest come first, and the rest would find no room.
    this.names.add("town", (view) => this.towns.filter((town) => view.contains(town.place)).slice(0, 150), { room: 95 });
  }

  // Such as "near Roxboro, NC".
  whereabouts(latlng) {
    const town = this.nearest(latlng, this.towns, (each) => each.place, Infinity);
    return town && latlng.distanceTo(town.place) < 50_000 ? `near ${town.name}, ${town.state}` : "";
  }

  label(place, text, className, pane = "labels") {
    const icon = L.divIcon({ className: `map-label ${className}`, html: element("span", {}, text), iconSize: [0, 0] });
    return L.marker(place, { icon, pane, interactive: false, keyboard: false });
  }

  dot(place, kind, scale = 1) {
    const pane = kind === "donor" || kind === "chosen" ? "marks" : "dots";
    const { radius, weight = 0 } = DOTS[kind];
    const size = { radius: radius * scale, weight: weight * Math.min(scale, 1) };
    return L.circleMarker(place, this.on(pane, { fillOpacity: 1, ...DOTS[kind], ...size }));
  }

  // Of the candidates, the one whose place is nearest on the screen, if it is within so many pixels.
  nearest(latlng, candidates, placeOf, pixels) {
    const from = this.leaflet.project(latlng);
    let found = null;
    for (const candidate of candidates) {
      const distance = from.distanceTo(this.leaflet.project(placeOf(candidate)));
      if (distance < pixels) [found, pixels] = [candidate, distance];
    }
    return found;
  }

  // `find(latlng, pixels)` gives null, or what is there: its `label`, and how to `choose` it.
  offer(find) {
    const container = this.leaflet.getContainer();
    const fingers = matchMedia("(pointer: coarse)").matches;
    this.leaflet.on("click", ({ latlng }) => find(latlng, fingers ? 22 : 12)?.choose());
    this.leaflet.on("mouseout movestart", () => this.say(null));
    this.leaflet.on("mousemove", ({ latlng, originalEvent }) => {
      const found = fingers || originalEvent.buttons ? null : find(latlng, 12);
      container.classList.toggle("pointing", Boolean(found));
      this.say(found && latlng, found?.label);
    });
    container.addEventListener("keyup", () => container.classList.add("keyed"));
    container.addEventListener("pointerdown", () => container.classList.remove("keyed"));
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) find(this.leaflet.getCenter(), 60)?.choose();
    });
  }

  say(place, content) {
    if (!place) return void this.tip.remove();
    const label = element("span", {}, content);
    if (!label.isEqualNode(this.tip.getContent() ?? null)) this.tip.setContent(label);
    this.tip.setLatLng(place).addTo(this.leaflet);
  }

  // Numbered gauges, tied to the place whose prediction they inform. Each has a `place`, or null.
  drawDonors(group, from, donors, isTied = true) {
    donors.forEach(({ place }, rank) => {
      if (!place) return;
      if (isTied) L.polyline([from, place], this.on("chosen", { color: "#1b2731", weight: 1, dashArray: "2 4" })).addTo(group);
      this.dot(place, "donor", 1.25).addTo(group);
      this.label(place, rank + 1, "rank").addTo(group);
    });
  }
}

// The classes of a colour scale, with the value at each boundary between two.
function colourScale({ title, unit, colours, labels, entropies, entropy_index: index, caption }) {
  const boxes = colours.map((colour, at) => {
    const entropy = Boolean(entropies) && at % 2 === 1 && [element("br"), `(${entropies[at - 1]})`];
    const box = element("span", {}, at > 0 && element("span", {}, labels[at - 1], entropy));
    box.style.borderTopColor = colour;
    return box;
  });
  const sentences = caption.split(/(?<=\.) (?=[A-Z])/);
  const brackets = entropies ? ` In brackets: the entropy H at m = ${index}.` : "";
  return [
    element("div", { class: "colour-scale" },
      element("strong", {}, headingText({ label: title, unit: title.endsWith(unit) ? "" : unit })),
      element("div", { class: entropies ? "boxes tall" : "boxes" }, boxes)),
    element("div", {}, sentences.slice(0, 2).join(" ") + brackets,
      sentences.length > 2 && disclosure("terms", "More about this map", () => sentences.slice(2).join(" "))),
  ];
}
