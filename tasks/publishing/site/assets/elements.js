// Building blocks of the pages. Text only ever enters a page as a text node, never as markup.
"use strict";

const MISSING = "–";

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

function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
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

function counted(count, noun) {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
