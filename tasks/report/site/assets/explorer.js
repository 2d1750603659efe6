// The overview's map. What is chosen, and the colouring, are kept in the address so that it can be shared.
"use strict";

(function (ground, data, list, rankings) {
  if (!ground) return;
  const [explorer, colour, legend, chosen, peek] = ["explorer", "colour", "legend", "chosen", "peek"].map((id) => document.getElementById(id));
  explorer.hidden = false;
  const map = new RegionMap(explorer.querySelector(".land"), ground);
  const streams = data && new Streams(map, data);
  const reaches = data && new Reaches(streams, list);
  const [surface, stationMark] = [map.group(), map.group()];
  const welcome = [...chosen.childNodes];
  const placeOf = (station) => [list.latitudes[station], list.longitudes[station]];
  const nameOf = (station) => list.names[station] || list.ids[station];
  const [layers, ranked] = [[], []];
  let [selection, statistic] = [{}, null];

  function remember() {
    const state = { ...selection, ...(colour.value !== firstColour && { colour: colour.value }) };
    history.replaceState(null, "", `#${new URLSearchParams(state)}`);
  }

  function addSwitch(kind, title, isOn, toggle) {
    const box = element("input", { type: "checkbox" });
    box.checked = isOn;
    box.addEventListener("change", () => toggle(box.checked));
    document.getElementById("layers").append(element("label", {}, box, element("span", { class: `key ${kind}` }, title)));
    return box;
  }

  function addStations(kind, title) {
    const stations = [...list.ids.keys()].filter((at) => list.kinds[at] === kind && list.latitudes[at] !== null);
    if (!stations.length) return;
    const scale = stations.length > 800 || map.leaflet.getSize().x < 500 ? 0.7 : 1;
    const tell = () => (document.getElementById("thinned").hidden = !layers.some(({ crowd }) => crowd.hidden));
    const crowd = new Crowd(map, placeOf, (station) => map.dot(placeOf(station), kind, scale), tell);
    const box = addSwitch(kind, title, !(data && kind === "rain"), (isOn) => (crowd.show(isOn ? stations : []), map.names.draw(), fitHome()));
    layers.push({ crowd });
    crowd.show(box.checked ? stations : []);
  }

  // A table of places in order of merit, such as those for new gauges.
  function addRanking(ranking) {
    const marks = L.layerGroup();
    const points = ranking.points.map((point) => {
      const reach = reaches?.find(String(point.segment)) ?? null;
      return { ...point, reach, place: reach === null ? point.place : streams.lowerEnd(reach) };
    });
    for (const { place, rank } of points.toReversed()) map.label(place, rank, "ranked").addTo(marks);
    const toggle = (isOn) => (isOn ? marks.addTo(map.leaflet) : marks.remove());
    ranked.push({ ...ranking, points, toggle, box: addSwitch("ranked", ranking.title, false, toggle) });
  }

  function choosePoint({ ranking, rank, reach, facts }) {
    select({ ranked: ranking.name }, [
      titled(`${ranking.title}: no. ${rank}`, ranking.description),
      namedFacts(Object.fromEntries(facts)),
      reach !== null && element("p", { class: "actions" }, action(`Flows of ${reaches.title(reach)}`, () => chooseReach(reach, "step"))),
    ], `No. ${rank}`);
    remember();
  }

  function shownStations() {
    return layers.flatMap(({ crowd }) => crowd.shown);
  }

  // Rain stations may spread far beyond the streams, and count only while they or their maps are shown.
  function fitHome() {
    map.setHome(statistic ? [...streams.lines.map((line) => line[0]), ...layers.flatMap(({ crowd }) => crowd.all).map(placeOf)] : ground.home);
  }

  function stationNames(view, zoom) {
    const inView = zoom < (data ? 9.75 : 8.5) ? [] : shownStations().filter((each) => view.contains(placeOf(each)));
    return inView.map((station) => ({ place: placeOf(station), text: nameOf(station) }));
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
    if (how === "click") endSearch();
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
    const points = ranked.flatMap((ranking) => (ranking.box.checked ? ranking.points.map((point) => ({ ...point, ranking })) : []));
    const point = map.nearest(latlng, points, (each) => each.place, Math.max(pixels, 14));
    if (point) return { label: `${point.ranking.title}: no. ${point.rank}`, choose: () => choosePoint(point) };
    const stream = streams?.near(latlng, pixels)[0];
    // A gauge sits on a stream, so only a close hit takes the gauge.
    const station = map.nearest(latlng, shownStations(), placeOf, stream ? Math.max(stream.distance, 5) : pixels);
    if (station !== null) return { label: nameOf(station), choose: () => chooseStation(station) };
    if (!stream) return null;
    const value = statistic && [element("br"), `${statistic.title}: ${figure(statistic.values[stream.reach])} ${statistic.unit}`];
    return { label: [element("strong", {}, `${streams.river(stream.reach) ?? "This stream"} drains ${reaches.area(stream.reach)}`), value ?? null], choose: () => chooseReach(stream.reach) };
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
    const ranking = ranked.find(({ name }) => name === address.get("ranked"));
    if (ranking) ranking.toggle((ranking.box.checked = true));
    if (ranking || address.has("reach") || address.has("station")) explorer.scrollIntoView({ block: "nearest" });
  }

  if (data) {
    const options = data.statistics.map(({ name, title }) => element("option", { value: name }, title));
    colour.prepend(element("optgroup", { label: "Streams" }, options));
    streams.showNames();
  }
  const endSearch = offerSearch({ map, reaches, list, chooseReach: (reach) => chooseReach(reach, "step"), chooseStation });
  const firstColour = data ? "q90_depth" : (colour.options[0]?.value ?? "");
  Object.entries({ gauge: "Stream gauges", rain: "Rain stations", station: "Stations" }).forEach((each) => addStations(...each));
  rankings.forEach(addRanking);
  map.names.add("station-name", stationNames);
  map.offer(find);
  colour.addEventListener("change", () => (recolour(), remember()));
  peek.addEventListener("click", (event) => (event.preventDefault(), chosen.scrollIntoView(), chosen.focus()));
  addEventListener("hashchange", () => location.hash.includes("=") && follow());
  follow();
})(window.ground, window.streams, window.stationList, window.rankings);
