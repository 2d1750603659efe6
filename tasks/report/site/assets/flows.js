// Predicted flows with their bands, for a reach or a site. `value(column)` gives a figure in the page's units.
"use strict";

const THREE_FIGURES = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const FLOW_COLOURS = ["#0072B2", "#52616e"];

function figure(value) {
  return value === null || Number.isNaN(value) ? MISSING : THREE_FIGURES.format(value);
}

function withBands(flows, value) {
  const sides = { middle: "", lower: "_lower", upper: "_upper" };
  const figures = (flow) => Object.entries(sides).map(([side, ending]) => [side, value(`${flow.stem}${ending}_m3s`)]);
  return flows.map((flow) => ({ ...flow, ...Object.fromEntries(figures(flow)) }));
}

function flowTiles(flows, unit) {
  const tile = (flow) =>
    element("div", { title: flow.meaning, "data-flow": flow.stem },
      element("dt", {}, flow.label),
      element("dd", {}, headingText({ label: figure(flow.middle), unit })),
      element("dd", { class: "quiet" }, `${figure(flow.lower)} to ${figure(flow.upper)}`));
  return [
    element("dl", { class: "flows" }, flows.filter((flow) => flow.headline).map(tile)),
    element("p", { class: "quiet small" }, "Predicted, each with its 90% band. A dam or diversion can put flows far outside it. Q90 is the flow equalled or exceeded 90% of the time.",
      flows.some((flow) => flow.label === "7Q10") && " 7Q10 is the 7-day low flow of one year in ten."),
  ];
}

function flowTable(flows, unit) {
  const headings = [{ label: "Flow", unit: "" }, ...["Predicted", "Lower 90%", "Upper 90%"].map((label) => ({ label, unit, numeric: true }))];
  const rows = flows.map((flow) => [flow.label, ...[flow.middle, flow.lower, flow.upper].map(figure)]);
  return dataTable("Predicted flows", headings, rows);
}

function drawFlowCurve(parent, flows, unit) {
  const curve = flows.filter((flow) => flow.percent);
  const [x, y, lower, upper] = ["percent", "middle", "lower", "upper"].map((name) => curve.map((flow) => flow[name]));
  const dry = lower.includes(0) ? "Zero flow is off this scale: where the band reaches the bottom, the stream may be dry." : "";
  const chart = {
    title: "Flow duration curve",
    caption: dry,
    x: { label: "Time equalled or exceeded", unit: "%", scale: "probability", reverse: false, categories: [] },
    y: { label: "Discharge", unit, scale: "log", reverse: false, categories: [] },
    series: [{ name: "90% band", mark: "band", x, y: lower, upper, colour: 0 }, { name: "Predicted", mark: "line", x, y, colour: 0 }],
  };
  const scaled = curve.map((flow) => flow.scaled ?? null);
  if (scaled.some(Boolean)) chart.series.push({ name: "Nearest gauge, scaled by area", mark: "dashed", x, y: scaled, colour: 1 });
  drawChart(parent, chart, FLOW_COLOURS);
}

function storageText(value) {
  const days = value("storage_days");
  const amount = days === null ? "Not known" : days < 1 ? "Under a day of mean flow" : `${Math.round(days).toLocaleString("en-US")} days of mean flow`;
  return `${amount}${value("largest_dams") ? ` (${value("largest_dams")})` : ""}. ${value("dams_checked")}`;
}

// `gauge(id)` gives a gauge's `label` and `place`.
function donorsOf(value, gauge) {
  return [1, 2, 3].filter((rank) => value(`gauge_${rank}`)).map((rank) => ({ ...gauge(value(`gauge_${rank}`)), weight: value(`gauge_${rank}_weight`) }));
}

function donorList(donors) {
  const item = ({ label, weight }) => element("li", {}, label, Number.isFinite(weight) && element("span", { class: "quiet" }, ` weight ${weight.toFixed(2)}`));
  return donors.length > 0 && [element("h3", {}, "Donors: the gauges that counted most"), element("ol", { class: "donors" }, donors.map(item))];
}
