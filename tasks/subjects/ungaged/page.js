// Lists the sites a screenful at a time and draws the chosen one. Users' text only ever becomes text nodes.
"use strict";

const SCREENFUL = 50;
const LISTED = ["mean", "q10", "q50", "q90", "q95"];
// Standard normal deviates of the page's exceedances, for a probability axis.
const DEVIATES = { 1: -2.326, 5: -1.645, 10: -1.282, 25: -0.674, 50: 0, 75: 0.674, 90: 1.282, 95: 1.645, 99: 2.326 };
const UNMATCHED = {
  small: "Too small to be found; the land around the site stands in",
  no_fit: "Not found; the land around the site stands in",
  outside: "Outside the atlas",
};

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const flowUnit = data.units["m³/s"];
const figures = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const figure = (value) => (Number.isNaN(value) ? "–" : figures.format(value));
const label = (stem) => (stem === "mean" ? "Mean" : stem.toUpperCase());

function unpack(packed, ArrayType) {
  const characters = atob(packed);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new ArrayType(bytes.buffer);
}

for (const name in data.numbers) data.numbers[name] = unpack(data.numbers[name], Float32Array);
for (const column of Object.values(data.texts)) column.codes = unpack(column.codes, Int32Array);
const number = (name, row) => data.numbers[name][row];
const text = (name, row) => data.texts[name].distinct[data.texts[name].codes[row]] ?? "";

function fill(node, attributes, children) {
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const numberCell = (value) => html("td", { class: "number" }, figure(value));
const numberHeading = (name, unit) =>
  html("th", { scope: "col", class: "number" }, name, html("span", { class: "unit" }, unit));

function curve(row) {
  const [middle, lower, upper] = ["", "_lower", "_upper"].map((side) =>
    data.percents.map((percent) => number(`q${percent}${side}_m3s`, row)),
  );
  const logs = [...middle, ...lower, ...upper].filter((flow) => flow > 0).map(Math.log10);
  const top = logs.length ? Math.floor(Math.max(...logs)) + 1 : 1;
  const bottom = logs.length ? Math.max(Math.floor(Math.min(...logs)), top - 7) : 0;
  const x = (percent) => 300 + 92 * DEVIATES[percent];
  const y = (flow) => 280 - (250 * (Math.max(Math.log10(flow), bottom) - bottom)) / (top - bottom);
  const points = (flows) => flows.map((flow, at) => `${x(data.percents[at])},${y(flow)}`);
  const parts = [];
  for (let power = bottom; power <= top; power++) {
    const level = y(10 ** power);
    parts.push(svg("line", { x1: 80, x2: 520, y1: level, y2: level, stroke: "#d9e1e7" }));
    parts.push(svg("text", { x: 74, y: level + 4, "text-anchor": "end" }, figure(10 ** power)));
  }
  return svg(
    "svg",
    { id: "curve", viewBox: "0 0 530 330", role: "img", "aria-label": "Predicted curve and its 90% band" },
    ...parts,
    ...data.percents.map((percent) => svg("text", { x: x(percent), y: 298, "text-anchor": "middle" }, percent)),
    svg("text", { x: 300, y: 320, "text-anchor": "middle" }, "Time equalled or exceeded (%)"),
    svg("text", { x: 80, y: 16 }, `Discharge (${flowUnit}), with its 90% band`),
    svg("polygon", { points: [...points(upper), ...points(lower).reverse()].join(" "), fill: "#0072b22e" }),
    svg("polyline", { points: points(middle).join(" "), fill: "none", stroke: "#0072b2", "stroke-width": 2 }),
  );
}

function bandTable(row) {
  const lines = ["mean", ...data.percents.map((percent) => `q${percent}`)].map((stem) => {
    const cells = ["", "_lower", "_upper"].map((side) => numberCell(number(`${stem}${side}_m3s`, row)));
    return html("tr", {}, html("td", {}, label(stem)), ...cells);
  });
  const headings = ["Predicted", "Lower 90%", "Upper 90%"].map((name) => numberHeading(name, flowUnit));
  const head = html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Flow"), ...headings));
  return html("table", {}, head, html("tbody", {}, ...lines));
}

function basin(row) {
  const match = text("basin_match", row);
  if (match !== "found") return UNMATCHED[match];
  const area = `${figure(number("atlas_area_km2", row))} ${data.units["km²"]}`;
  const centre = ["latitude", "longitude"].map((name) => number(`centroid_${name}`, row).toFixed(2)).join(", ");
  return `${area}, centred on ${centre}, mean elevation ${figure(number("elev_m", row))} ${data.units.m}`;
}

function facts(row) {
  const donors = [1, 2, 3]
    .filter((rank) => text(`gauge_${rank}`, row))
    .map((rank) => `${text(`gauge_${rank}`, row)} (${number(`gauge_${rank}_weight`, row).toFixed(2)})`);
  const source = text("precip_source", row);
  const known = {
    Position: `${number("latitude", row).toFixed(4)}, ${number("longitude", row).toFixed(4)}`,
    "Drainage area": `${figure(number("drainage_area_km2", row))} ${data.units["km²"]}`,
    Precipitation: source && `${figure(number("precip_mm_yr", row))} ${data.units["mm/yr"]} (${source})`,
    "Basin in the atlas": basin(row),
    "Gauge upstream": text("upstream_gauge", row),
    "Gauge downstream": text("downstream_gauge", row),
    "Regulated gauge upstream": text("regulated_gauge", row),
    "Gauges that counted most (weight)": donors.join(", "),
  };
  const entries = Object.entries(known).filter(([, value]) => value);
  const pairs = entries.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("dl", { class: "about" }, ...pairs);
}

function showSite(row) {
  const warning = text("warnings", row);
  byId("site").replaceChildren(
    html("h3", {}, [...new Set([text("site_id", row), text("name", row)])].join(" ")),
    facts(row),
    warning && html("p", { class: "notice" }, warning),
    html("div", { class: "pair" }, curve(row), html("div", { class: "scroll" }, bandTable(row))),
  );
}

function siteRow(row) {
  const button = html("button", { type: "button" }, text("site_id", row));
  const line = html(
    "tr",
    {},
    html("th", { scope: "row" }, button, html("span", { class: "id" }, text("name", row))),
    numberCell(number("drainage_area_km2", row)),
    ...LISTED.map((stem) => numberCell(number(`${stem}_m3s`, row))),
    html("td", { class: "wrap" }, text("warnings", row)),
  );
  button.addEventListener("click", () => {
    document.querySelector("#sites [aria-current]")?.removeAttribute("aria-current");
    line.setAttribute("aria-current", "true");
    showSite(row);
    byId("site").scrollIntoView();
  });
  return line;
}

const body = html("tbody", {});
let matches = [];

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
}

const headings = [
  html("th", { scope: "col" }, "Site"),
  numberHeading("Area", data.units["km²"]),
  ...LISTED.map((stem) => numberHeading(label(stem), flowUnit)),
  html("th", { scope: "col" }, "Warnings"),
];
byId("sites").append(html("thead", {}, html("tr", {}, ...headings)), body);
byId("search").addEventListener("input", search);
byId("which").addEventListener("change", search);
byId("more").addEventListener("click", showMore);
search();
showSite(0);
