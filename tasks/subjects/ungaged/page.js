// Lists the sites a screenful at a time, and shows the chosen one on its two sheets.
"use strict";

(function () {
  const SCREENFUL = 50;
  const UNMATCHED = {
    small: "Too small for the atlas, so the land around the site stands in",
    no_fit: "Not found, so the land around the site stands in",
    outside: "Outside the atlas",
  };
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
  const measure = (name, row, siUnit) => `${figure(number(name, row))}\u00a0${unit(siUnit)}`;
  const titleOf = (row) => [...new Set([text("site_id", row), text("name", row)])].filter(Boolean).join(": ");

  const map = new RegionMap(document.querySelector(".land"), data.ground, L.svg);
  const streams = data.streams && new Streams(map, data.streams);
  const sheets = new Sheets(streams, map, { ...data.model, flows: data.flows, units: data.units, stamp: data.stamp });
  const placeOf = (row) => L.latLng(number("latitude", row), map.nearLongitude(number("longitude", row)));
  const gauges = new Crowd(map, (gauge) => gauge.place, (gauge) => map.dot(gauge.place, "gauge", 0.75));
  const sites = new Crowd(map, placeOf, (row) => map.dot(placeOf(row), "site", data.count > 800 ? 0.6 : 1));
  const listed = data.flows.filter((flow) => flow.headline);
  const body = element("tbody");
  let [matches, current] = [[], 0];

  function facts(row) {
    const match = text("basin_match", row);
    const snapped = () => `, found in NHDPlus on ${text("stream_name", row) || "an unnamed stream"}, ${measure("snap_distance_m", row, "m")} from the position`;
    const taken = () => `Reach ${number("atlas_segment", row)} of the atlas, which drains ${measure("atlas_area_km2", row, "km²")}`;
    return {
      Position: `${number("latitude", row).toFixed(4)}, ${number("longitude", row).toFixed(4)}`,
      "Drainage area": measure("drainage_area_km2", row, "km²") + (text("area_source", row) === "found" ? snapped() : ", as given"),
      "Basin taken": match === "found" ? taken() : UNMATCHED[match],
    };
  }

  function showSite(row) {
    const reach = data.streams?.segment.indexOf(number("atlas_segment", row)) ?? -1;
    const charts = [...(data.charts[row] ?? [])];
    // The curve with its measurements goes on the sheet. Other charts are for the screen.
    const isCurve = charts[0]?.x.scale === "probability" && charts[0].y.unit === unit("m³/s");
    sheets.show({
      title: titleOf(row),
      value: (name) => (name in data.texts ? text(name, row) : number(name, row)),
      place: placeOf(row),
      reach: reach < 0 ? null : reach,
      facts: facts(row),
      warnings: text("warnings", row),
      measurements: data.measurements[row],
      listings: data.listings[row],
      chart: isCurve && charts.shift(),
      colours: data.colours,
    });
    const gallery = emptied(byId("charts"), []);
    for (const chart of charts) drawChart(gallery, chart, data.colours);
    current = row;
    for (const line of body.rows) line.setAttribute("aria-current", Number(line.dataset.row) === row);
    byId("place").textContent = `Site ${(row + 1).toLocaleString("en")} of ${data.count.toLocaleString("en")}`;
  }

  function choose(row) {
    showSite(row);
    history.replaceState(null, "", `#site=${encodeURIComponent(text("site_id", row))}`);
  }

  function siteRow(row) {
    const button = action(text("site_id", row), () => {
      choose(row);
      byId("sheets").focus({ preventScroll: true });
      byId("sheets").scrollIntoView();
    });
    const cell = (name) => element("td", { class: "number" }, figure(number(name, row)));
    return element("tr", { "data-row": row, "aria-current": String(row === current) },
      element("th", { scope: "row" }, button, element("span", { class: "id" }, text("name", row))),
      element("td", {}, text("river", row) || MISSING),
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
      const found = !wanted || `${text("site_id", row)} ${text("name", row)} ${text("river", row)}`.toLowerCase().includes(wanted);
      if (found && (!onlyWarned || text("warnings", row))) matches.push(row);
    }
    body.replaceChildren();
    showMore();
    sites.show(matches);
  }

  function find(latlng, pixels) {
    const row = map.nearest(latlng, sites.shown, placeOf, pixels);
    if (row !== null) return { label: titleOf(row), choose: () => choose(row) };
    const gauge = map.nearest(latlng, gauges.shown, (each) => each.place, pixels);
    const label = gauge && `Gauge ${gauge.id} ${gauge.name ?? ""}`;
    return gauge && { label, choose: () => map.say(gauge.place, label) };
  }

  function addressed() {
    const { distinct, codes } = data.texts.site_id;
    const code = distinct.indexOf(new URLSearchParams(location.hash.slice(1)).get("site"));
    return code < 0 ? 0 : codes.indexOf(code);
  }

  const heading = (label, siUnit) =>
    element("th", { scope: "col", class: Boolean(siUnit) && "number" }, headingText({ label, unit: siUnit ? unit(siUnit) : "" }));
  const headings = [heading("Site"), heading("River"), heading("Area", "km²"), listed.map((flow) => heading(flow.label, "m³/s")), heading("Warnings")];
  byId("sites").append(element("thead", {}, element("tr", {}, headings)), body);
  byId("search").addEventListener("input", search);
  byId("which").addEventListener("change", search);
  byId("more").addEventListener("click", showMore);
  for (const [id, step] of [["previous", data.count - 1], ["next", 1]]) byId(id).addEventListener("click", () => choose((current + step) % data.count));
  addEventListener("hashchange", () => location.hash.startsWith("#site=") && showSite(addressed()));
  streams?.paint(() => "#5b9fd6", () => false, 0.7);
  streams?.showNames();
  map.offer(find);
  showSite(addressed());
  gauges.show(sheets.gauges);
  search();
})();
