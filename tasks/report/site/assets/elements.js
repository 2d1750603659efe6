// Building blocks of the pages. Text only ever enters a page as a text node, never as markup.
"use strict";

const MISSING = "–";

function byId(id) {
  return document.getElementById(id);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child !== null && child !== false && child !== ""));
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

// Fills a node afresh. Charts that were in it are let go.
function emptied(node, children) {
  for (const canvas of node.querySelectorAll(".plot canvas")) Chart.getChart(canvas)?.destroy();
  node.replaceChildren();
  return filled(node, {}, [children]);
}

// A file under data/, which is a script that sets `variable`: a page opened from disk may not fetch.
function loadData(name, variable) {
  return new Promise((resolve, reject) => {
    const script = element("script", { src: `data/${name}.js${document.body.dataset.stamp}` });
    script.addEventListener("load", () => resolve(window[variable]));
    script.addEventListener("error", () => reject(new Error("These figures could not be loaded. Reload the page.")));
    document.head.append(script);
  });
}

// To the heading's significant figures, or more. A rounded number keeps its trailing zeros: 0.49999 is not exactly 0.5.
function cellText(value, heading, extraDigits = 0) {
  if (value === null) return MISSING;
  if (heading.kind !== "number") return String(value);
  // A stage is read to the centimetre, however high the gauge's datum.
  if (heading.name.includes("stage") && Math.abs(value) >= 100) return value.toFixed(2);
  if (/(stage.*|shift)_m$/.test(heading.name) && value) return value.toFixed(Math.abs(value) < 10 ? 3 : 2);
  // A score of two figures takes a third where two would make it look perfect, or lose its decimals.
  const digits = (heading.digits === 2 && Math.abs(value) >= 0.995 ? 3 : (heading.digits ?? 4)) + extraDigits;
  const rounded = value.toPrecision(digits);
  if (Math.abs(rounded) >= 10 ** (digits - 1)) return Math.round(digits < 4 ? rounded : value).toLocaleString("en-US");
  return Number(rounded) === value ? String(value) : rounded;
}

// Values that crowd together, as entropies do under their ceiling, get the digits that tell them apart.
function columnTexts(values, heading) {
  const numbers = values.filter((value) => typeof value === "number");
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const extraDigits = high > low ? Math.floor(Math.log10(Math.max(high, -low) / (high - low))) : 0;
  const isSpeck = (value) => heading.kind === "number" && value && Math.abs(value) < 1e-7 * Math.max(high, -low);
  return values.map((value) => (isSpeck(value) ? "≈0" : cellText(value, heading, Math.min(Math.max(extraDigits, 0), 2))));
}

function headingText(heading) {
  return [heading.label, heading.unit && [" ", element("span", { class: "unit" }, heading.unit)]];
}

function dataTable(title, headings, rows) {
  const kind = (column, text = "") => (headings[column].numeric ? "number" : text.length > 40 && "prose");
  const head = headings.map((heading, i) => element("th", { scope: "col", class: kind(i) }, headingText(heading)));
  const body = rows.map((row) => element("tr", {}, row.map((text, i) => element("td", { class: kind(i, text) }, text))));
  const table = element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, body));
  return element("div", { class: "scroll", role: "region", "aria-label": title, tabindex: 0 }, table);
}

// A disclosure whose content is built when it is first opened.
function disclosure(className, summary, build) {
  const details = element("details", { class: className }, element("summary", {}, summary));
  details.addEventListener("toggle", () => filled(details, {}, [build()]), { once: true });
  return details;
}

function action(text, run) {
  const button = element("button", { type: "button", class: "plain" }, text);
  button.addEventListener("click", run);
  return button;
}

// For searches: without accents or capitals.
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function counted(count, noun) {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

function namedFacts(facts) {
  const known = Object.entries(facts).filter(([, fact]) => fact);
  return element("dl", { class: "about" }, known.map(([name, fact]) => element("div", {}, element("dt", {}, name), element("dd", {}, fact))));
}
