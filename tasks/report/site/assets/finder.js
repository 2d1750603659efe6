// The station finder: search, filter and sort. Its state is kept in the address, so Back returns to it.
"use strict";

(function (list) {
  const PAGE = 50;
  const [search, show, count, more, table] = ["search", "show", "count", "more", "stations"].map((id) =>
    document.getElementById(id),
  );
  const everyone = list.ids.map((_, station) => station);
  const searchable = everyone.map((i) => folded(`${list.ids[i]} ${list.names[i] ?? ""} ${list.states[i] ?? ""}`));
  const labels = everyone.map((i) => list.names[i] || list.ids[i]);
  const results = everyone.map((i) => list.analyses.filter((analysis) => analysis.has[i]));
  const describe = (i) => ({
    label: labels[i],
    href: `station.html?id=${list.files[i]}`,
    hasResult: results[i].length > 0,
  });
  const locator = window.ground && new Locator(document.getElementById("locator"), window.ground, list, describe);
  const collator = new Intl.Collator("en", { numeric: true });

  const address = new URLSearchParams(location.search);
  search.value = address.get("q") ?? "";
  show.value = address.get("show") ?? "";
  show.selectedIndex = Math.max(show.selectedIndex, 0);
  let sortedBy = Number(address.get("sort")) || 0;
  let descending = address.has("descending");
  let columns = [];
  let matches = [];

  function columnsFor(analysis) {
    const textColumn = (label, values, cell) => ({ heading: { label, unit: "" }, values, cell });
    const name = textColumn("Station", labels, (i) =>
      element(
        "th",
        { scope: "row" },
        element("a", { href: describe(i).href }, labels[i]),
        Boolean(list.names[i]) && element("span", { class: "id" }, list.ids[i]),
      ),
    );
    const state = textColumn("State", list.states, (i) => element("td", {}, list.states[i] ?? MISSING));
    const titles = results.map((found) => found.map((each) => each.title).join(", ") || null);
    const kinds = textColumn("Results", titles, (i) => element("td", { class: "wrap" }, titles[i] ?? "None"));
    const figures = (analysis?.figures ?? []).map((figure) => ({
      ...figure,
      cell: (i) => element("td", { class: "number" }, cellText(figure.values[i], figure.heading)),
    }));
    const manyStates = new Set(list.states.filter(Boolean)).size > 1;
    return [name, ...figures, ...(manyStates ? [state] : []), ...(analysis ? [] : [kinds])];
  }

  function drawHeadings() {
    const sole = list.analyses.length === 1 ? list.analyses[0] : null;
    columns = columnsFor(list.analyses.find((analysis) => analysis.name === show.value) ?? sole);
    if (!columns[sortedBy]) sortedBy = 0;
    const cells = columns.map(({ heading }, position) => {
      const button = element("button", { type: "button", title: heading.description ?? null }, headingText(heading));
      button.addEventListener("click", () => {
        descending = position === sortedBy && !descending;
        sortedBy = position;
        update();
      });
      return element("th", { scope: "col", class: Boolean(heading.numeric) && "number" }, button);
    });
    table.tHead.replaceChildren(element("tr", {}, cells));
  }

  function isShown(i) {
    if (show.value === "none") return results[i].length === 0;
    return !show.value || results[i].some((analysis) => analysis.name === show.value);
  }

  // Stations without a value come last, whichever way the column runs.
  function inOrder(a, b) {
    const { heading, values } = columns[sortedBy];
    if (values[a] === null || values[b] === null) return (values[a] === null) - (values[b] === null);
    const order = heading.numeric ? values[a] - values[b] : collator.compare(values[a], values[b]);
    return descending ? -order : order;
  }

  function update() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    matches = everyone.filter((i) => isShown(i) && words.every((word) => searchable[i].includes(word))).sort(inOrder);
    const all = counted(everyone.length, "station");
    count.textContent = matches.length === everyone.length ? all : `${matches.length.toLocaleString("en-US")} of ${all}`;
    [...table.tHead.rows[0].cells].forEach((cell, position) => {
      if (position === sortedBy) cell.setAttribute("aria-sort", descending ? "descending" : "ascending");
      else cell.removeAttribute("aria-sort");
    });
    table.tBodies[0].replaceChildren();
    addRows();
    if (!matches.length) {
      table.tBodies[0].append(element("tr", {}, element("td", { colspan: columns.length }, "No station matches.")));
    }
    if (locator) {
      locator.show(matches);
      const unplaced = matches.length - locator.matches.length;
      document.getElementById("unplaced").textContent = unplaced ? `${counted(unplaced, "station")} with no position` : "";
    }
    const kept = { q: search.value, show: show.value, sort: sortedBy, descending };
    history.replaceState(null, "", `?${new URLSearchParams(Object.entries(kept).filter(([, value]) => value))}`);
  }

  function addRows() {
    const body = table.tBodies[0];
    const rows = matches.slice(body.rows.length, body.rows.length + PAGE).map((station) => {
      const row = element("tr", {}, columns.map((column) => column.cell(station)));
      for (const event of ["mouseenter", "focusin"]) row.addEventListener(event, () => locator?.point(station));
      return row;
    });
    body.append(...rows);
    more.hidden = body.rows.length >= matches.length;
    return rows;
  }

  search.addEventListener("input", update);
  search.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && matches.length === 1) location.href = describe(matches[0]).href;
  });
  show.addEventListener("change", () => {
    drawHeadings();
    update();
  });
  more.addEventListener("click", () => addRows()[0].querySelector("a").focus({ preventScroll: true }));
  drawHeadings();
  update();
})(window.stationList);
