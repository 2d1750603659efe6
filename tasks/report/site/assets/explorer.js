// The overview's map. What is chosen, and the colouring, are kept in the address so that it can be shared.
"use strict";

(function (ground, data, list) {
  if (!ground) return;
  const [explorer, colour, legend, chosen, peek] = ["explorer", "colour", "legend", "chosen", "peek"].map((id) => document.getElementById(id));
  explorer.hidden = false;
  const map = new RegionMap(explorer.querySelector(".land"), ground);
  const streams = data && new Streams(map, data);
  const reaches = data && new Reaches(streams, list);
  const [surface, stationMark, stationNames] = [map.group(), map.group(), map.group()];
  const welcome = [...chosen.childNodes];
  const placeOf = (station) => [list.latitudes[station], list.longitudes[station]];
  const nameOf = (station) => list.names[station] || list.ids[station];
  const layers = [];
  let [selection, statistic] = [{}, null];

  function remember() {
    const state = { ...selection, ...(colour.value !== firstColour && { colour: colour.value }) };
    history.replaceState(null, "", `#${new URLSearchParams(state)}`);
  }

  function addStations(kind, title) {
    const stations = [...list.ids.keys()].filter((at) => list.kinds[at] === kind && list.latitudes[at] !== null);
    if (!stations.length) return;
    const scale = stations.length > 800 || map.leaflet.getSize().x < 500 ? 0.7 : 1;
    const dots = L.layerGroup(stations.map((station) => map.dot(placeOf(station), kind, scale)));
    const box = element("input", { type: "checkbox" });
    const toggle = () => (box.checked ? dots.addTo(map.leaflet) : dots.remove(), nameStations(), fitHome());
    box.checked = !(data && kind === "rain");
    box.addEventListener("change", toggle);
    document.getElementById("layers").append(element("label", {}, box, element("span", { class: `key ${kind}` }, title)));
    layers.push({ box, stations });
    if (box.checked) dots.addTo(map.leaflet);
  }

  function shownStations() {
    return layers.flatMap(({ box, stations }) => (box.checked ? stations : []));
  }

  // Rain stations may spread far beyond the streams, and count only while they or their maps are shown.
  function fitHome() {
    map.setHome(statistic ? [...streams.lines.map((line) => line[0]), ...shownStations().map(placeOf)] : ground.home);
  }

  // The streams have no names, so close up the stations' names tell the reader where this is.
  function nameStations() {
    stationNames.clearLayers();
    if (map.leaflet.getZoom() < 8.5) return;
    const [view, taken] = [map.leaflet.getBounds(), []];
    for (const station of shownStations().filter((each) => view.contains(placeOf(each)))) {
      const at = map.leaflet.project(placeOf(station));
      const box = L.bounds(at.subtract([8, 8]), at.add([6 * nameOf(station).length + 12, 8]));
      if (taken.some((other) => other.intersects(box))) continue;
      taken.push(box);
      map.label(placeOf(station), nameOf(station), "station-name").addTo(stationNames);
    }
  }

  async function recolour() {
    const option = colour.selectedOptions[0];
    statistic = data?.statistics.find((each) => each.name === option?.value);
    surface.clearLayers();
    if (!option) return;
    fitHome();
    const isDashed = (reach) => data.doubtful[reach] === 1;
    if (statistic) {
      const { values, levels, colours } = statistic;
      streams.paint((reach) => (values[reach] === null ? "#8a949c" : colours[levels.filter((level) => level <= values[reach]).length]), isDashed);
      return legend.replaceChildren(...colourScale(statistic));
    }
    streams?.paint(() => "#1d4f7a", isDashed, 0.6);
    const shown = await loadData(`surfaces/${option.dataset.surface}`, "surface");
    if (!option.selected) return;
    for (const { colour: fillColor, rings } of shown.bands.filter((band) => band.rings.length)) {
      const style = { fillColor, fillOpacity: 1, color: "#3c4852", opacity: 0.45, weight: 0.6, smoothFactor: 0.3 };
      L.polygon(rings.map((ring) => [unstepped(ring)]), map.on("surface", style)).addTo(surface);
    }
    legend.replaceChildren(...colourScale(shown));
  }

  function select(next, content, brief) {
    selection = next;
    streams?.highlight(null);
    stationMark.clearLayers();
    emptied(chosen, content);
    Object.assign(peek, { hidden: !brief, textContent: `${brief} ↓` });
  }

  function action(text, run) {
    const button = element("button", { type: "button", class: "plain" }, text);
    button.addEventListener("click", run);
    return button;
  }

  function titled(title, subtitle) {
    const close = action("×", () => (select({}, welcome), remember(), chosen.focus({ preventScroll: true })));
    return element("header", {}, element("h2", {}, title), filled(close, { "aria-label": "Close" }, []), element("p", {}, subtitle));
  }

  // "click" closes in only on a basin too small to see, "step" keeps the reach in it, and "address" frames the basin.
  async function chooseReach(reach, how = "click") {
    const request = (selection = { reach: data.segment[reach] });
    let about;
    try {
      about = await reaches.describe(reach);
    } catch (error) {
      return select({}, element("p", { class: "notice" }, error.message));
    }
    if (selection !== request) return;
    const step = (text, other) => Number.isInteger(other) && action(text, () => chooseReach(other, "step"));
    const copy = action("Copy address", () => navigator.clipboard.writeText(location.href).then(() => (copy.textContent = "Copied"), () => (copy.textContent = "Copy it from the address bar")));
    const links = [element("a", { href: `reach.html?id=${request.reach}` }, "Page to print"), Boolean(navigator.clipboard) && copy];
    const steps = streams.inflows(reach).map((other) => step(`↑ ${reaches.area(other)}`, other));
    const curve = element("div");
    const q90 = about.flows.find((flow) => flow.stem === "q90");
    select(request, [
      titled(about.title, ["Drains ", element("strong", {}, about.area), ` at its lower end. From records of ${data.period}.`]),
      element("p", { class: "actions" }, links),
      about.summary,
      Boolean(document.getElementById("notes")) && element("p", { class: "small" }, element("a", { href: "#notes" }, "Read the release's notes"), " before using these."),
      curve,
      donorList(about.donors),
      about.facts,
      element("h3", {}, "Along the river"),
      element("p", { class: "actions" }, steps, step("↓ Downstream", streams.below(reach))),
      disclosure("values", "Every flow, with its band", () => flowTable(about.flows, about.unit)),
    ], `Drains ${about.area}. Q90 ${figure(q90.middle)} ${about.unit}`);
    drawFlowCurve(curve, about.flows, about.unit);
    const places = reaches.mark(reach, about.donors);
    if (how === "address") map.frame(places);
    const basin = L.bounds(streams.basin(reach).flat().map((point) => map.leaflet.project(point))).getSize();
    const isSpeck = Math.max(basin.x, basin.y) < 30 && map.leaflet.getBoundsZoom(places, false, [80, 80]) > map.leaflet.getZoom();
    if (how === "click" && isSpeck) map.frame(places, true);
    if (how === "step") {
      map.leaflet.panInside(streams.lowerEnd(reach), { padding: [40, 40] });
      chosen.focus({ preventScroll: true });
    }
    chosen.closest(".side").scrollTop = how === "step" ? chosen.offsetTop - 12 : 0;
    if (how === "click") document.getElementById("nearby").replaceChildren();
    remember();
  }

  function chooseStation(station) {
    const tile = ({ heading, values }) =>
      element("div", { title: heading.description }, element("dt", {}, heading.label),
        element("dd", {}, headingText({ label: cellText(values[station], heading), unit: heading.unit })));
    const results = list.analyses.filter((analysis) => analysis.has[station]);
    select({ station: list.files[station] }, [
      titled(nameOf(station), `Station ${list.ids[station]}`),
      element("p", { class: "actions" }, element("a", { href: `station.html?id=${list.files[station]}` }, "Its charts, tables and warnings")),
      list.doubted[station] === 1 && element("p", { class: "notice" }, "This station's data are in doubt. Its page says why."),
      results.map((analysis) => [element("h3", {}, analysis.title), element("dl", { class: "flows" }, analysis.figures.map(tile))]),
      !results.length && element("p", {}, "This station has no result. Its page says why."),
    ], nameOf(station));
    map.dot(placeOf(station), "chosen").addTo(stationMark);
    remember();
  }

  function find(latlng, pixels) {
    const stream = streams?.near(latlng, pixels)[0];
    // A gauge sits on a stream, so only a close hit takes the gauge.
    const station = map.nearest(latlng, shownStations(), placeOf, stream ? Math.max(stream.distance, 5) : pixels);
    if (station !== null) return { label: nameOf(station), choose: () => chooseStation(station) };
    if (!stream) return null;
    const value = statistic && [element("br"), `${statistic.title}: ${figure(statistic.values[stream.reach])} ${statistic.unit}`];
    return { label: [element("strong", {}, `Drains ${reaches.area(stream.reach)}`), value ?? null], choose: () => chooseReach(stream.reach) };
  }

  function follow() {
    const address = new URLSearchParams(location.hash.slice(1));
    colour.value = address.get("colour") ?? firstColour;
    if (!colour.value) colour.value = firstColour;
    recolour();
    const [reach, station] = [reaches?.find(address.get("reach")) ?? null, list.files.indexOf(address.get("station"))];
    if (reach !== null) chooseReach(reach, "address");
    else if (station >= 0 && list.latitudes[station] !== null) chooseStation(station);
    else if (address.has("reach")) select({}, [element("p", { class: "notice" }, "This release has no such reach."), welcome]);
    if (address.has("reach") || address.has("station")) explorer.scrollIntoView({ block: "nearest" });
  }

  if (data) {
    const options = data.statistics.map(({ name, title }) => element("option", { value: name }, title));
    colour.prepend(element("optgroup", { label: "Streams" }, options));
    offerNearby(reaches, (reach) => chooseReach(reach, "step"));
  }
  const firstColour = data ? "q90_depth" : (colour.options[0]?.value ?? "");
  Object.entries({ gauge: "Stream gauges", rain: "Rain stations", station: "Stations" }).forEach((each) => addStations(...each));
  map.leaflet.on("moveend", nameStations);
  map.offer(find);
  colour.addEventListener("change", () => (recolour(), remember()));
  peek.addEventListener("click", (event) => (event.preventDefault(), chosen.scrollIntoView(), chosen.focus()));
  addEventListener("hashchange", () => location.hash.includes("=") && follow());
  follow();
})(window.ground, window.streams, window.stationList);
