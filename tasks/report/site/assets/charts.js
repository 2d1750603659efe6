// Draws a chart description (axes and series, as in tasks/core/chart.py) with Chart.js.
"use strict";

const MARKS = {
  line: { showLine: true },
  dashed: { showLine: true, borderDash: [6, 4] },
  points: { pointRadius: 2.8, borderWidth: 0, order: -1 },
  crosses: { pointStyle: "crossRot", pointRadius: 5, borderWidth: 1.5 },
  band: { showLine: true, borderWidth: 0, order: 2 },
  bars: { type: "bar", borderWidth: 0, grouped: false, barPercentage: 0.85, categoryPercentage: 1, order: 1 },
};
const OPACITY = { band: "2e", bars: "cc", points: "cc" };

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = "#44525f";

function axisTitle(axis) {
  return axis.unit ? `${axis.label} (${axis.unit})` : axis.label;
}

// Chart.js datasets for one series. A band is two: its lower edge, and the upper, filled down to it.
function datasetsOf(series, chart, colour) {
  const edge = (values) => ({
    series,
    data: values.map((value, i) => ({ x: placed(series.x[i], chart.x), y: placed(value, chart.y) })),
    borderColor: colour,
    backgroundColor: colour + (OPACITY[series.mark] ?? ""),
    borderWidth: values.length > 500 ? 1.2 : 2,
    pointRadius: 0,
    pointHoverRadius: 4,
    ...MARKS[series.mark],
  });
  return series.mark === "band" ? [edge(series.y), { ...edge(series.upper), fill: "-1" }] : [edge(series.y)];
}

// Zero has no place on a log axis, so a band that reaches it runs to the foot of the chart and does not stop short.
function groundBands(datasets, foot) {
  datasets.forEach(({ series, fill, data }, at) => {
    if (!fill) return;
    datasets[at - 1].data.forEach((point, i) => series.y[i] === 0 && data[i].y !== null && (point.y ??= foot));
  });
}

function limits(axis, which, datasets) {
  if (axis.categories.length) return [-0.5, axis.categories.length - 0.5];
  const drawn = (dataset) => dataset.data.filter(({ x, y }) => x !== null && y !== null).map((point) => point[which]);
  const [values, bars] = [datasets.flatMap(drawn), datasets.filter((each) => each.type === "bar").flatMap(drawn)];
  if (!values.length) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
  const flat = axis.scale === "date" ? DAY_MS : Math.abs(low) * 0.1 || 1;
  let margin = high - low > 1e-6 * Math.abs(high) ? 0.04 * (high - low) : flat;
  if (bars.length && which === "y" && axis.scale === "linear") return [low < 0 ? low - margin : 0, Math.max(high, 0) + margin];
  if (bars.length > 1 && which === "x") {
    margin = 0.6 * Math.min(...bars.slice(1).map((value, i) => Math.abs(value - bars[i]) || Infinity));
  }
  return [low - margin, high + margin];
}

function scaleOptions(axis, which, datasets) {
  const [min, max] = limits(axis, which, datasets);
  const named = axis.categories.length > 0;
  const isWhole = axis.scale === "linear" && datasets.every((d) => d.data.every((p) => Number.isInteger(p[which] ?? 0)));
  let texts = new Map();
  return {
    type: "linear",
    min,
    max,
    offset: false,
    reverse: axis.reverse,
    title: { display: Boolean(axis.label), text: axisTitle(axis) },
    grid: { color: "#e7ecf0", offset: false },
    ticks: { autoSkip: false, maxRotation: named ? 90 : 0, callback: (value) => texts.get(value) },
    afterBuildTicks(scale) {
      const most = Math.max(which === "x" ? Math.floor(scale.chart.width / 70) : Math.floor(scale.chart.height / 42), 4);
      const ticks = named ? axis.categories.map((name, i) => [i, name]) : SCALES[axis.scale].ticks(min, max, most);
      texts = new Map(isWhole ? ticks.filter(([value]) => Number.isInteger(value)) : ticks);
      scale.ticks = [...texts.keys()].map((value) => ({ value }));
    },
  };
}

function pointTexts(series, i, chart) {
  const range = series.mark === "band" ? ` to ${valueText(series.upper[i], chart.y)}` : "";
  return [valueText(series.x[i], chart.x), valueText(series.y[i], chart.y) + range];
}

function tooltip(chart) {
  const texts = (item) => pointTexts(item.dataset.series, item.dataIndex, chart);
  return {
    displayColors: false,
    filter: (_, position) => position === 0,
    callbacks: {
      title: ([item]) => item?.dataset.series.name,
      label: (item) => [chart.x, chart.y].map((axis, i) => [axisTitle(axis), texts(item)[i]].filter(Boolean).join(": ")),
    },
  };
}

// Buttons, unlike the library's own legend, can be reached by keyboard. Each hides or shows its series.
function legendButton(series, colour, drawing) {
  const swatch = element("span", { class: `swatch ${series.mark}` });
  swatch.style.color = colour;
  const button = element("button", { type: "button", "aria-pressed": "true" }, swatch, series.name);
  button.addEventListener("click", () => {
    const visible = button.getAttribute("aria-pressed") === "false";
    button.setAttribute("aria-pressed", visible);
    drawing.data.datasets.forEach((each, i) => each.series === series && drawing.setDatasetVisibility(i, visible));
    drawing.update();
  });
  return button;
}

function valuesTable(chart) {
  const headings = [{ label: "Series", unit: "" }, ...[chart.x, chart.y].map((axis) => ({ ...axis, numeric: true }))];
  const rows = chart.series.flatMap((series) => series.x.map((_, i) => [series.name, ...pointTexts(series, i, chart)]));
  return dataTable(chart.title, headings, rows);
}

function drawChart(parent, chart, colours) {
  const colourOf = (series) => colours[series.colour % colours.length];
  const canvas = element("canvas", { role: "img", "aria-label": `Chart: ${chart.title}. Its values follow.` });
  const plot = element("div", { class: chart.y.categories.length > 10 ? "plot tall" : "plot" }, canvas);
  const legend = element("div", { class: "legend" });
  const caption = element("figcaption", {}, chart.caption, disclosure("values", "Values", () => valuesTable(chart)));
  parent.append(element("figure", { class: "card chart" }, element("h3", {}, chart.title), plot, legend, caption));

  const datasets = chart.series.flatMap((series) => datasetsOf(series, chart, colourOf(series)));
  const scales = { x: scaleOptions(chart.x, "x", datasets), y: scaleOptions(chart.y, "y", datasets) };
  groundBands(datasets, scales.y.min);
  const drawing = new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", intersect: false },
      scales,
      plugins: { legend: { display: false }, tooltip: tooltip(chart) },
    },
  });
  if (chart.series.length > 1) legend.append(...chart.series.map((each) => legendButton(each, colourOf(each), drawing)));
}
