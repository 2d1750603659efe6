// One station's page. The address names its data file, which is loaded as a script.
"use strict";

(function (layout) {
  const page = document.getElementById("station");

  // The table as text, less the columns in which this station has nothing.
  function known(name, columns) {
    return layout.tables[name].headings
      .map((heading, i) => ({ ...heading, texts: columnTexts(columns[i], heading) }))
      .filter(({ texts }) => texts.some((text) => text !== MISSING && text !== ""));
  }

  function factsOf(name, columns) {
    return known(name, columns).map((column) => ({ ...column, text: column.texts[0] }));
  }

  function factList(className, facts) {
    const items = facts.map(({ label, text, unit, description }) =>
      element(
        "div",
        { class: text.length > 40 && "long" },
        element("dt", {}, label),
        element("dd", {}, headingText({ label: text, unit })),
        className !== "about" && element("dd", { class: "meaning" }, description),
      ),
    );
    return element("dl", { class: className }, items);
  }

  function tableContent(name, columns) {
    const { title, description } = layout.tables[name];
    const download = element("a", { href: `downloads.html#${name}` }, "Download the table for all stations");
    const introduction = element("p", { class: "quiet" }, description, " ", download, ".");
    if (!Array.isArray(columns)) return [introduction, element("p", {}, `This station has ${columns} rows, too many to show.`)];
    if (columns[0].length === 1) return [introduction, factList("facts", factsOf(name, columns))];
    const shown = known(name, columns);
    const rows = columns[0].map((_, row) => shown.map((column) => column.texts[row]));
    const meanings = () =>
      element("dl", {}, shown.map((each) => [element("dt", {}, each.label), element("dd", {}, each.description)]));
    return [introduction, dataTable(title, shown, rows), disclosure("terms", "What the columns mean", meanings)];
  }

  function tableList(names, station) {
    const item = (name, position) => {
      const isSummary = position === 0 && layout.analyses.some((analysis) => analysis.tables[0] === name);
      const title = isSummary ? "All summary figures" : layout.tables[name].title;
      return disclosure("table", title, () => tableContent(name, station.tables[name]));
    };
    return element("div", { class: "card list" }, names.filter((name) => name in station.tables).map(item));
  }

  function notice(title, items) {
    const list = element("ul", {}, items.map((item) => element("li", {}, item)));
    return items.length > 0 && element("div", { class: "notice" }, element("strong", {}, title), list);
  }

  function showAnalysis(analysis, station) {
    const { warnings, charts } = station.results[analysis.name];
    const summary = factsOf(analysis.tables[0], station.tables[analysis.tables[0]]);
    const gallery = element("div", { class: "pair" });
    page.append(
      element(
        "section",
        { id: analysis.name },
        element("h2", {}, analysis.title),
        notice("Keep in mind", warnings),
        factList("headline", analysis.headline.flatMap((name) => summary.filter((fact) => fact.name === name))),
        factList("about", summary.filter((fact) => fact.kind === "date" || /_years?$/.test(fact.name))),
        element("p", { class: "intro" }, analysis.reading),
        gallery,
        tableList(analysis.tables, station),
      ),
    );
    for (const chart of charts) drawChart(gallery, chart, layout.colours);
  }

  function about(station) {
    const degrees = (value, sides) => `${Math.abs(value).toFixed(4)}° ${sides[Number(value < 0)]}`;
    const facts = [{ label: "Station", text: station.id, unit: "" }];
    if (station.position) {
      const [latitude, longitude] = station.position;
      facts.push({ label: "Position", text: `${degrees(latitude, "NS")}, ${degrees(longitude, "EW")}`, unit: "" });
    }
    return factList("about", [...facts, ...factsOf("stations", station.tables.stations)]);
  }

  function show(station) {
    const name = station.name || station.id;
    const analyses = layout.analyses.filter((analysis) => analysis.name in station.results);
    const links = analyses.map((analysis) => element("a", { href: `#${analysis.name}` }, analysis.title));
    document.title = document.title.replace("Station", () => name);
    filled(page, {}, [
      element("h1", {}, name),
      about(station),
      links.length > 1 && element("nav", { class: "jump", "aria-label": "Results" }, links),
      notice("This station's data are in doubt", station.suspects),
      notice("Left out", station.left_out.map(([step, reason]) => [element("em", {}, step), element("br"), reason])),
    ]);
    for (const analysis of analyses) showAnalysis(analysis, station);

    const shown = new Set(["stations", ...layout.analyses.flatMap((analysis) => analysis.tables)]);
    const others = Object.keys(station.tables).filter((table) => !shown.has(table));
    if (others.length) page.append(element("h2", {}, "More about this station"), tableList(others, station));
    document.getElementById(location.hash.slice(1) || null)?.scrollIntoView();
  }

  function showNotFound() {
    const advice = ["This release has no such station. ", element("a", { href: "stations.html" }, "Search the list"), "."];
    page.append(element("h1", {}, "Station not found"), element("p", { class: "intro" }, advice));
  }

  const file = new URLSearchParams(location.search).get("id") ?? "";
  if (!/^[A-Za-z0-9][\w.-]*$/.test(file)) return showNotFound();
  loadData(`stations/${file}`, "stationData").then(show, showNotFound);
})(window.stationLayout);
