// Lists the sites a screenful at a time and shows the chosen one, with the report's map and charts.
"use strict";

(function () {
  const [SCREENFUL, MOST_MAPPED] = [50, 5000];
  const UNMATCHED = {
    small: "Too small to be found; the land around the site stands in",
    no_fit: "Not found; the land around the site stands in",
    outside: "Outside the atlas",
  };
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const unit = (siUnit) => data.units[siUnit][0];

  function unpack(packed, ArrayType) {
    const characters = atob(packed);
    const bytes = new Uint8Array(characters.length);
    for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
    return new ArrayType(bytes.buffer);
  }

  for (const name in data.numbers) data.numbers[name] = unpack(data.numbers[name], Float32Array);
  for (const column of Object.values(data.texts)) column.codes = unpack(column.codes, Int32Array);
  const number = (name, row) => (Number.isNaN(data.numbers[name][row]) ? null : data.numbers[name][row]);
  const text = (name, row) => data.texts[name].distinct[data.texts[name].codes[row]] ?? "";
  const measure = (name, row, siUnit) => `${figure(number(name, row))} ${unit(siUnit)}`;
  const titleOf = (row) => [...new Set([text("site_id", row), text("name", row)])].join(" ").trim();

  const map = new RegionMap(document.querySelector(".land"), data.ground);
  const streams = data.streams && new Streams(map, data.streams);
  const gauges = new Map(data.gauges.map(([id, ...place]) => [id, place]));
  const [dots, marks] = [map.group(), map.group()];
  const middle = map.home.getCenter().lng;
  const placeOf = (row) => [number("latitude", row), L.Util.wrapNum(number("longitude", row), [middle - 180, middle + 180])];
  const listed = data.flows.filter((flow) => flow.headline);
  const body = element("tbody");
  let [matches, current] = [[], 0];

  function facts(row) {
    const [match, source] = [text("basin_match", row), text("precip_source", row)];
    const found = () => `${measure("atlas_area_km2", row, "km²")}, mean elevation ${measure("elev_m", row, "m")}`;
    const snapped = () => `${text("stream_name", row) || "An unnamed stream"}, ${measure("snap_distance_m", row, "m")} from the position`;
    return namedFacts({
      Position: `${number("latitude", row).toFixed(4)}, ${number("longitude", row).toFixed(4)}`,
      "Drainage area": measure("drainage_area_km2", row, "km²"),
      "Area found on": text("area_source", row) === "found" && snapped(),
      "Updated by measurements on": number("measured_days", row) > 0 && counted(number("measured_days", row), "day"),
      Precipitation: source && `${measure("precip_mm_yr", row, "mm/yr")} (${source})`,
      "Basin in the atlas": match === "found" ? found() : UNMATCHED[match],
      "Gauge upstream": text("upstream_gauge", row),
      "Gauge downstream": text("downstream_gauge", row),
      "Regulated gauge upstream": text("regulated_gauge", row),
    });
  }

  function markSite(row, donors) {
    const reach = data.streams?.segment.indexOf(number("atlas_segment", row)) ?? -1;
    streams?.highlight(reach < 0 ? null : reach);
    marks.clearLayers();
    map.drawDonors(marks, placeOf(row), donors);
    map.dot(placeOf(row), "chosen").addTo(marks);
    return [placeOf(row), ...donors.map((donor) => donor.place), ...(reach < 0 ? [] : streams.basin(reach).flat())];
  }

  // Gives the places that a view of the site must hold.
  function showSite(row) {
    const value = (name) => (name in data.texts ? text(name, row) : number(name, row));
    const [flows, warning] = [withBands(data.flows, value), text("warnings", row)];
    const donors = donorsOf(value, (id) => ({ label: id, place: gauges.get(id) }));
    emptied(byId("site"), [
      element("h3", {}, titleOf(row)),
      warning && element("p", { class: "notice" }, warning),
      flowTiles(flows, unit("m³/s")),
      facts(row),
      donorList(donors),
      text("visit_advice", row) && element("p", { class: "notice calm" }, text("visit_advice", row)),
    ]);
    const [gallery, charts] = [emptied(byId("charts"), []), data.charts[row] ?? []];
    const curves = charts.filter((chart) => chart.x.scale === "probability");
    if (!curves.length) drawFlowCurve(gallery, flows, unit("m³/s"));
    for (const chart of curves) drawChart(gallery, chart, data.colours);
    gallery.append(element("div", { class: "card", id: "figures" }, flowTable(flows, unit("m³/s"))));
    for (const chart of charts.filter((each) => !curves.includes(each))) {
      drawChart(gallery.appendChild(element("div", { class: "across" })), chart, data.colours);
    }
    current = row;
    for (const line of body.rows) line.setAttribute("aria-current", Number(line.dataset.row) === row);
    return markSite(row, donors);
  }

  function siteRow(row) {
    const button = element("button", { type: "button", class: "plain" }, text("site_id", row));
    const cell = (name) => element("td", { class: "number" }, figure(number(name, row)));
    button.addEventListener("click", () => {
      map.frame(showSite(row));
      byId("chosen").focus({ preventScroll: true });
      byId("chosen").scrollIntoView();
    });
    return element("tr", { "data-row": row, "aria-current": String(row === current) },
      element("th", { scope: "row" }, button, element("span", { class: "id" }, text("name", row))),
      cell("drainage_area_km2"),
      listed.map((flow) => cell(`${flow.stem}_m3s`)),
      element("td", { class: "prose" }, text("warnings", row)));
  }

  function showMore() {
    body.append(...matches.slice(body.rows.length, body.rows.length + SCREENFUL).map(siteRow));
    byId("more").hidden = body.rows.length === matches.length;
    byId("count").textContent = `${body.rows.length.toLocaleString("en")} of ${matches.length.toLocaleString("en")}`;
  }

  function search() {
    const wanted = byId("search").value.trim().toLowerCase();
    const onlyWarned = byId("which").value === "warned";
    matches = [];
    for (let row = 0; row < data.count; row++) {
      const found = !wanted || `${text("site_id", row)} ${text("name", row)}`.toLowerCase().includes(wanted);
      if (found && (!onlyWarned || text("warnings", row))) matches.push(row);
    }
    body.replaceChildren();
    showMore();
    dots.clearLayers();
    for (const row of matches.slice(0, MOST_MAPPED)) map.dot(placeOf(row), "site", matches.length > 800 ? 0.4 : 1).addTo(dots);
    byId("unmapped").textContent = matches.length > MOST_MAPPED ? `Only the first ${counted(MOST_MAPPED, "site")} of the list are drawn.` : "";
  }

  function find(latlng, pixels) {
    const row = map.nearest(latlng, matches.slice(0, MOST_MAPPED), placeOf, pixels);
    if (row !== null) return { label: titleOf(row), choose: () => showSite(row) };
    const gauge = map.nearest(latlng, gauges.keys(), (id) => gauges.get(id), pixels);
    return gauge && { label: `Gauge ${gauge}`, choose: () => map.say(gauges.get(gauge), `Gauge ${gauge}`) };
  }

  const heading = (label, siUnit) =>
    element("th", { scope: "col", class: Boolean(siUnit) && "number" }, headingText({ label, unit: siUnit ? unit(siUnit) : "" }));
  const headings = [heading("Site"), heading("Area", "km²"), listed.map((flow) => heading(flow.label, "m³/s")), heading("Warnings")];
  byId("sites").append(element("thead", {}, element("tr", {}, headings)), body);
  byId("search").addEventListener("input", search);
  byId("which").addEventListener("change", search);
  byId("more").addEventListener("click", showMore);
  streams?.paint(() => "#86b9e4", () => false, 0.7);
  streams?.showNames();
  new Crowd(map, (place) => place, (place) => map.dot(place, "gauge", 0.75)).show([...gauges.values()]);
  map.offer(find);
  search();
  map.frame([...showSite(0), ...matches.slice(0, MOST_MAPPED).map(placeOf)]);
})();
