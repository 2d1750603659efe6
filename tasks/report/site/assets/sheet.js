// The two sheets that describe one place: a site of a batch, or a reach of a release.
"use strict";

class Sheets {
  // Within margins of 12 mm, both Letter and A4 have room for this, in pixels.
  static HEIGHT = 955;
  static TYPE_SIZES = [12, 11.5, 11, 10.5, 10, 9.5, 9, 8.5, 8, 7.5, 7];

  // `model` is from sheet.py, with the page's `flows`, `units` and `stamp`.
  constructor(streams, map, model) {
    Object.assign(this, { streams, map, model, marks: map.group(), unit: model.units["m³/s"][0] });
    this.gauges = model.gauges.id.map((_, at) => Object.fromEntries(Object.entries(model.gauges).map(([name, values]) => [name, values[at]])));
    for (const gauge of this.gauges) gauge.place = L.latLng(gauge.latitude, map.nearLongitude(gauge.longitude));
    byId("print").addEventListener("click", () => print());
    addEventListener("beforeprint", () => this.fit(true));
    addEventListener("afterprint", () => this.fit(false));
  }

  measure(value, siUnit) {
    return Number.isFinite(value) && `${figure(value)}\u00a0${this.model.units[siUnit][0]}`;
  }

  // `value(column)` is the place's figure in the page's units, and `reach` its position among the streams, or null.
  show({ title, value, place, reach, facts, warnings, measurements = [], listings = [], chart = null, colours }) {
    const { model, map } = this;
    const away = (gauge) => ({ ...gauge, distance: (gauge.place.distanceTo(place) / 1000) * model.units.km[1] });
    const nearest = this.gauges.map(away).sort((a, b) => a.distance - b.distance).slice(0, 3);
    const donors = donorsOf(value, (id) => away(this.gauges.find((gauge) => gauge.id === id)));
    const ratio = model.has_flows && value("drainage_area_km2") / nearest[0].area;
    const flows = withBands(model.flows, value).map((flow) => ({ ...flow, scaled: ratio && Number.isFinite(nearest[0][flow.stem]) ? ratio * nearest[0][flow.stem] : null }));
    const isWide = ({ headings }) => headings.length > 5;
    const river = value("river") || "Stream not named";
    const findings = [warnings, ...model.cautions].filter(Boolean);

    emptied(byId("site-title"), [
      element("p", { class: "eyebrow" }, "Flow statistics at an ungaged site · predicted, not observed"),
      element("h2", {}, title),
      element("p", {}, [title.startsWith(river) ? "" : river, map.whereabouts(place)].filter(Boolean).join(", ").replace(/^n/, "N")),
    ]);
    emptied(byId("site-findings"), findings.length > 0 && element("section", { class: "notice" }, element("h3", {}, "Findings"), element("ul", {}, findings.map((text) => element("li", {}, text)))));
    emptied(byId("site"), [flowTiles(flows, this.unit), namedFacts({ ...facts, ...this.basinFacts(value) })]);
    emptied(byId("figures"), this.figures(flows, value, ratio && nearest[0], ratio));
    if (chart) drawChart(emptied(byId("curve"), []), chart, colours);
    else drawFlowCurve(emptied(byId("curve"), []), flows, this.unit);
    emptied(byId("evidence"), [this.gaugeTable(donors, nearest), this.measurements(measurements, value("visit_advice"))]);
    emptied(byId("listings"), [...this.months(flows), ...listings].sort((a, b) => isWide(b) - isWide(a)).map(({ title: name, headings, rows }) => element("section", { class: isWide({ headings }) && "across" }, element("h3", {}, name), dataTable(name, headings, rows))));
    emptied(byId("method"), [element("h3", {}, "Method and limits"), element("p", {}, model.method.join(" "), measurements.some(({ used }) => used) && " The measurements that were used have updated the mean, low and duration flows, and their bands.")]);
    document.querySelectorAll(".stamp").forEach((stamp, at) => emptied(stamp, [element("span", {}, `${title} · ${model.stamp}`), element("span", {}, `Sheet ${at + 1} of 2`)]));
    this.mark(place, reach, donors.length ? donors : nearest, donors.length > 0);
  }

  basinFacts(value) {
    const gauge = value("usgs_gauge");
    const land = [[value("precip_mm_yr"), "mm/yr", "Precipitation"], [value("elev_m"), "m", "mean elevation"]];
    return {
      "Its land": land.filter(([number]) => Number.isFinite(number)).map(([number, siUnit, name]) => `${name} ${this.measure(number, siUnit)}`).join(", "),
      "Storage upstream": storageText(value),
      "USGS gauge": gauge && `${gauge} is or was at about this place. Its record, if long, is better evidence`,
      "Gauges on this river": [["upstream_gauge", "upstream"], ["downstream_gauge", "downstream"]].filter(([name]) => value(name)).map(([name, side]) => `${value(name)} ${side}`).join(", "),
    };
  }

  figures(flows, value, gauge, ratio) {
    const { unit } = this;
    const number = (label) => ({ label, unit, numeric: true });
    const headings = [{ label: "Flow", unit: "" }, number("Predicted"), number("90% band"), ...(gauge ? [number("Scaled gauge")] : [])];
    const table = (title, some) => dataTable(title, headings, some.map((flow) => [flow.label, figure(flow.middle), `${figure(flow.lower)} to ${figure(flow.upper)}`, ...(gauge ? [figure(flow.scaled)] : [])]));
    const dry = value("zero_7q10_chance");
    const notes = [
      "Q90 is equalled or exceeded 90% of the time. 7Q10 is the least 7-day mean flow of one year in ten. A true flow should lie within its band at nine sites in ten, unless dams or diversions change it.",
      dry >= 0.05 && `The chance that 7Q10 is zero is ${Math.round(100 * dry)}%.`,
      gauge && `The scaled gauge is the nearest one, ${gauge.id}, ${this.measure(gauge.distance, "km")} away: its flows times the ratio of areas, ${figure(ratio)}.`,
      gauge && (ratio < 0.5 || ratio > 1.5) && "Such scaling is usually trusted only from 0.5 to 1.5.",
    ];
    return element("div", { class: "halves" },
      element("section", {}, element("h3", {}, "Mean and design low flows"), table("Mean and low flows", flows.filter((flow) => !flow.percent && !flow.monthly)), element("p", { class: "quiet small" }, notes.filter(Boolean).join(" "))),
      element("section", {}, element("h3", {}, "Flow duration"), table("Flow duration", flows.filter((flow) => flow.listed))));
  }

  // As two listings, which stand side by side.
  months(flows) {
    const cells = flows.filter((flow) => flow.monthly).map((flow) => [flow.label, figure(flow.middle), `${figure(flow.lower)} to ${figure(flow.upper)}`]);
    const headings = [{ label: "Month", unit: "" }, ...["Predicted", "90% band"].map((label) => ({ label, unit: this.unit, numeric: true }))];
    const half = (title, rows) => ({ title, headings, rows });
    return cells.length ? [half("Mean flow, January to June", cells.slice(0, 6)), half("Mean flow, July to December", cells.slice(6))] : [];
  }

  gaugeTable(donors, nearest) {
    const has = this.model.has_flows;
    const gauges = has ? [...donors, ...nearest.slice(0, 1).filter(({ id }) => !donors.some((donor) => donor.id === id))] : nearest;
    const title = has ? `Donors: the gauges that counted most${gauges.length > donors.length ? ", and the nearest" : ""}` : "Nearest USGS gauges with daily records, to check against";
    const text = (label) => ({ label, unit: "" });
    const number = (label, siUnit) => ({ label, unit: siUnit ? this.model.units[siUnit][0] : "", numeric: true });
    const headings = [text("Map"), text("Gauge"), text("Name"), ...(has ? [text("Record")] : []), number("Area", "km²"), number("Distance", "km"), ...(has ? [number("Weight")] : [])];
    const row = (gauge, at) => [
      at < (has ? donors : nearest).length ? String(at + 1) : MISSING, gauge.id, gauge.name ?? "", ...(has ? [gauge.record] : []),
      figure(gauge.area), figure(gauge.distance), ...(has ? [gauge.weight?.toFixed(2) ?? MISSING] : []),
    ];
    return gauges.length > 0 && element("section", { class: "gauges" }, element("h3", {}, title), dataTable(title, headings, gauges.map(row)));
  }

  measurements(all, advice) {
    const headings = [{ label: "Date", unit: "" }, ...["Measured", "Expected"].map((label) => ({ label, unit: this.unit, numeric: true })), { label: "Used", unit: "" }];
    const row = (each) => [each.date ?? MISSING, figure(each.discharge), figure(each.expected), each.used ? "Yes" : `No. ${each.problem}`];
    const count = all[0]?.count;
    const some = count > all.length && `Of ${count.toLocaleString("en-US")}, these are the lowest and any left out; measurement_checks.csv has all. `;
    return element("section", {},
      element("h3", {}, "Measurements at the site"),
      all.length > 0 && dataTable("Measurements", headings, all.map(row)),
      element("p", { class: "quiet small" }, all.length ? some : "None were given. ", advice ? `${advice} That would narrow the bands most.` : ""));
  }

  mark(place, reach, gauges, areDonors) {
    const { map, streams, marks } = this;
    streams?.highlight(reach);
    marks.clearLayers();
    map.drawDonors(marks, place, gauges, areDonors);
    map.dot(place, "chosen").addTo(marks);
    byId("basin-key").hidden = reach === null;
    byId("donor-key").textContent = areDonors ? "Donors" : "Nearest gauges";
    const basin = [place, ...(reach === null ? [] : streams.basin(reach).flat())];
    // A far gauge would shrink the basin to a speck. Its line still shows where it is.
    const span = basin.reduce((most, point) => Math.max(most, point.distanceTo(place)), 12_000);
    const around = [place.toBounds(span), ...basin.slice(1).map((point) => point.toBounds(streams.washMetres))];
    const close = gauges.map((gauge) => gauge.place).filter((each) => each.distanceTo(place) < 2 * span);
    this.view = [...around.flatMap((box) => [box.getNorthWest(), box.getSouthEast()]), ...close];
    map.names.clear = [place, ...gauges.map((gauge) => gauge.place)];
    map.frame(this.view, false, 11);
    this.framed = map.viewKey();
  }

  // Parts move to the first sheet, and then the type shrinks, until each sheet fits its page.
  // A view that the reader chose is kept.
  fit(isPrinting) {
    const [root, { leaflet }] = [document.documentElement, this.map];
    const own = this.framed !== this.map.viewKey() && [leaflet.getCenter(), leaflet.getZoom()];
    const redraw = () => Chart.getChart(byId("curve").querySelector("canvas")).resize();
    const overflows = () => [...document.querySelectorAll(".leaf")].some((leaf) => leaf.offsetHeight > Sheets.HEIGHT + 1);
    root.classList.toggle("printing", isPrinting);
    const [first, second] = document.querySelectorAll(".leaf");
    const movable = [byId("curve"), byId("evidence")];
    const arrange = (size, moved) => {
      root.style.fontSize = size && `${size}px`;
      second.prepend(...movable.slice(moved));
      first.lastElementChild.before(...movable.slice(0, moved));
      return !overflows();
    };
    if (isPrinting) Sheets.TYPE_SIZES.some((size) => [0, 1, 2].some((moved) => arrange(size, moved)));
    else arrange("", 0);
    redraw();
    leaflet.invalidateSize();
    if (own) return leaflet.setView(...own, { animate: false });
    this.map.frame(this.view, false, 11);
    this.framed = this.map.viewKey();
  }
}
