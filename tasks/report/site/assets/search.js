// The map's search: a river, town, gauge or position. The nearest line need not be the reader's stream, so the area decides.
"use strict";

// Decimal degrees, or degrees, minutes and seconds, with signs or with N, S, E and W. Null unless all of it is understood.
function parsePosition(text) {
  const number = String.raw`(\d+(?:\.\d+)?)`;
  const angle = String.raw`([-+]?)${number}(?:\s*°(?:\s*${number}\s*['′’](?:\s*${number}\s*(?:"|″|”|''))?)?)?\s*([NSEW]?)`;
  const parts = text.trim().toUpperCase().replaceAll("−", "-").match(new RegExp(`^${angle}(?:\\s*[,;]\\s*|\\s+)${angle}$`));
  if (!parts) return null;
  const angles = [parts.slice(1, 6), parts.slice(6)].map(([sign, degrees, minutes = 0, seconds = 0, side]) => ({
    value: minutes >= 60 || seconds >= 60 ? NaN : (sign === "-" || /[SW]/.test(side) ? -1 : 1) * (Number(degrees) + minutes / 60 + seconds / 3600),
    side,
  }));
  const [north, east] = /[EW]/.test(angles[0].side) || /[NS]/.test(angles[1].side) ? angles.reverse() : angles;
  const isSound = Math.abs(north.value) <= 90 && Math.abs(east.value) <= 180 && !/[EW]/.test(north.side) && !/[NS]/.test(east.side);
  return isSound ? L.latLng(north.value, east.value) : null;
}

// Everything that can be found by name: each has a `kind`, a `name`, `words` to match, and what to say `about` it.
function* namedPlaces(map, reaches, list, gauges) {
  for (const river of reaches?.rivers() ?? []) {
    const about = () => `${reaches.area(river.reaches[0])} at its largest, ${map.whereabouts(reaches.streams.lowerEnd(river.reaches[0]))}`;
    yield { kind: "River", name: river.name, words: river.name, about, river };
  }
  for (const { name, state, place } of map.towns) yield { kind: "Town", name: `${name}, ${state}`, words: `${name} ${state}`, about: () => "", place };
  for (const [station, id] of list.ids.entries()) {
    const [kind, name] = [list.kinds[station] === "gauge" ? "Gauge" : "Station", list.names[station] || id];
    if (list.latitudes[station] !== null) yield { kind, name, words: `${id} ${name}`, about: () => id, station };
  }
  const listed = new Set(list.ids.map((id) => id.replace("USGS-", "")));
  for (const [id, name, ...place] of gauges.filter(([each]) => !listed.has(each))) {
    yield { kind: "Gauge", name, words: `USGS-${id} ${name}`, about: () => `${id}, not in this release`, place };
  }
}

// Those in which every word typed starts a word. Whole names come first, and one that is just what was typed stands alone.
function matching(places, text) {
  const SHORT = { r: "river", rv: "river", c: "creek", cr: "creek", ck: "creek", fk: "fork", saint: "st", mount: "mt", fort: "ft" };
  const wordsOf = (words) => folded(words).split(/[^\p{L}\p{N}]+/u).filter(Boolean);
  const full = (word) => (Object.hasOwn(SHORT, word) ? SHORT[word] : word);
  const wanted = wordsOf(text);
  const holds = (own, word) => own.some((each) => each.startsWith(word) || full(each) === full(word));
  const found = places.filter((place) => wanted.every((word) => holds((place.split ??= wordsOf(place.words)), word)));
  const isWhole = (place) => wanted.every((word, at) => full(place.split[at] ?? "") === full(word));
  const exact = found.filter((place) => isWhole(place) && place.split.length === wanted.length);
  if (exact.length === 1) return exact;
  return wanted.length ? found.sort((a, b) => isWhole(b) - isWhole(a)) : [];
}

function offerSearch({ map, reaches, list, chooseReach, chooseStation }) {
  const [MOST, MOST_NAMED, WITHIN_KM, ZOOM] = [8, 12, 25, 10];
  const streams = reaches?.streams;
  const [form, results, pin] = [document.getElementById("locate"), document.getElementById("nearby"), map.group()];
  const distance = (km) => `${Number((km * reaches.data.units.km[1]).toPrecision(2)).toFixed(km < 10 ? 1 : 0)} ${reaches.data.units.km[0]}`;
  const middle = map.home.getCenter();
  const example = `${middle.lat.toFixed(2)}, ${middle.lng.toFixed(2)}`;
  const say = (text) => results.replaceChildren(element("p", { class: "notice" }, text));
  let places;

  function tabulate(advice, headings, rows) {
    const head = headings.map((label, at) => element("th", { scope: "col", class: at > 0 && "number" }, label));
    const line = ([first, ...others]) => element("tr", {}, element("td", { class: "wrap" }, first), others.map((text) => element("td", { class: "number" }, text)));
    emptied(results, [
      advice && element("p", { class: "quiet small" }, advice),
      element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows.map(line))),
    ]);
  }

  function showPlace(place, name) {
    map.label(place, "+", "cross").addTo(pin);
    if (name) map.label(place, name, "sought").addTo(pin);
    if (!streams) return results.replaceChildren(), map.frame([place]);
    const kmPerPixel = streams.metresPerPixel(place, ZOOM) / 1000;
    const found = streams.near(place, WITHIN_KM / kmPerPixel, ZOOM).slice(0, MOST).sort((a, b) => reaches.data.area_km2[b.reach] - reaches.data.area_km2[a.reach]);
    if (!found.length) return say(`No predicted reach lies within ${distance(WITHIN_KM)}. Latitude comes first, and west is negative: ${example}.`);
    const row = ({ reach, distance: pixels }) => [action(reaches.title(reach), () => chooseReach(reach)), reaches.area(reach), distance(pixels * kmPerPixel)];
    tabulate("Choose by name and drainage area: the nearest line may not be your stream, and a small stream is not here at all.", ["Nearby", "Drainage area", "Distance"], found.map(row));
    map.frame([place, ...found.map(({ reach }) => streams.lowerEnd(reach))]);
  }

  function showRiver({ name, reaches: own }) {
    const row = (reach) => [action(`Reach ${reaches.data.segment[reach]}, ${map.whereabouts(streams.lowerEnd(reach))}`, () => chooseReach(reach)), reaches.area(reach)];
    tabulate("From upstream down. The river may go on where its name is not sure.", [name, "Drainage area"], own.toReversed().map(row));
    const lines = own.map((reach) => streams.lines[reach]);
    L.polyline(lines, map.on("basin", { color: "#ffd23f", weight: 14, opacity: 0.8 })).addTo(pin);
    map.frame(lines.flat());
  }

  function show({ kind, name, river, place, station }) {
    pin.clearLayers();
    if (river) return showRiver(river);
    if (place) return showPlace(L.latLng(place), kind === "Town" && name);
    results.replaceChildren();
    map.frame([[list.latitudes[station], list.longitudes[station]]]);
    chooseStation(station);
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    pin.clearLayers();
    const text = form.querySelector("input").value;
    if (!text.trim()) return results.replaceChildren();
    const place = parsePosition(text);
    if (place) return showPlace(place);
    places ??= [...namedPlaces(map, reaches, list, await loadData("gauges", "usgsGauges").catch(() => []))];
    const found = matching(places, text);
    if (!found.length) return say(`No river, town or gauge here has that name. Many streams have no name on this map: try a town nearby, or a latitude and longitude such as ${example}.`);
    if (found.length === 1) return show(found[0]);
    const row = (each) => [[action(each.name, () => show(each)), element("span", { class: "id" }, each.about())], each.kind];
    tabulate(found.length > MOST_NAMED && `The first ${MOST_NAMED} of ${found.length}.`, ["Found", "Kind"], found.slice(0, MOST_NAMED).map(row));
  });
  return () => (pin.clearLayers(), results.replaceChildren());
}
