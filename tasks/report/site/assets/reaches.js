// What the report says of one reach, beside the map and on its own page.
"use strict";

class Reaches {
  constructor(streams, list) {
    Object.assign(this, { streams, list, data: streams.data, files: new Map() });
  }

  find(segment) {
    const reach = /^\d+$/.test(segment ?? "") ? this.data.segment.indexOf(Number(segment)) : -1;
    return reach < 0 ? null : reach;
  }

  measure(value, siUnit) {
    return value === null ? null : `${figure(value)}\u00a0${this.data.units[siUnit][0]}`;
  }

  area(reach) {
    return this.measure(this.data.area_km2[reach] * this.data.units["km²"][1], "km²");
  }

  title(reach) {
    const river = this.streams.river(reach);
    return river ? `${river}, reach ${this.data.segment[reach]}` : `Reach ${this.data.segment[reach]}`;
  }

  // Each river's reaches, from its lowest up. Streams of one name are one river only if one flows into the other.
  rivers() {
    const [rivers, latest] = [[], new Map()];
    for (let reach = 0; reach < this.streams.count; reach++) {
      const name = this.streams.river(reach);
      if (!name) continue;
      const lowest = latest.get(name)?.reaches[0];
      if (!(reach <= lowest + this.data.upstream[lowest])) rivers.push(latest.set(name, { name, reaches: [] }).get(name));
      latest.get(name).reaches.push(reach);
    }
    return rivers.sort((a, b) => this.data.area_km2[b.reaches[0]] - this.data.area_km2[a.reaches[0]]);
  }

  gauge(id) {
    const at = this.list.ids.indexOf(id);
    const label = element("a", { href: `station.html?id=${this.list.files[at]}` }, this.list.names[at] || id);
    return { label, place: this.list.latitudes[at] === null ? null : [this.list.latitudes[at], this.list.longitudes[at]] };
  }

  // `value(column)` for one reach.
  async figures(reach) {
    const file = Math.floor(reach / this.data.per_file);
    if (!this.files.has(file)) this.files.set(file, await loadData(`reaches/${file}`, "reachFigures"));
    return (name) => this.files.get(file)[name]?.[reach % this.data.per_file] ?? null;
  }

  warnings(value) {
    return (value("warnings") ?? "").replaceAll("The site", "The reach");
  }

  async describe(reach) {
    const value = await this.figures(reach);
    const link = (name) => value(name) && this.gauge(value(name)).label;
    const [flows, unit] = [withBands(this.data.flows, value), this.data.units["m³/s"][0]];
    const [donors, end] = [donorsOf(value, (id) => this.gauge(id)), this.streams.lowerEnd(reach)];
    const gauged = Boolean(value("gauge_on_reach"));
    const summary = [
      Boolean(value("warnings")) && element("p", { class: "notice" }, this.warnings(value)),
      gauged && element("p", { class: "notice calm" }, "A gauge is on this reach: ", link("gauge_on_reach"), ". At the gauge, use its own record."),
      flowTiles(flows, unit),
    ];
    const facts = namedFacts({
      "Lower end, schematic": `${end.lat.toFixed(2)}, ${end.lng.toFixed(2)}`,
      "Basin precipitation": this.measure(value("precip_mm_yr"), "mm/yr"),
      "Mean elevation": this.measure(value("elev_m"), "m"),
      "Storage upstream": storageText(value),
      "Gauge upstream": !gauged && link("upstream_gauge"),
      "Gauge downstream": !gauged && link("downstream_gauge"),
      "Regulated gauge upstream": link("regulated_gauge"),
    });
    return { title: this.title(reach), area: this.measure(value("drainage_area_km2"), "km²"), flows, unit, donors, summary, facts };
  }

  // Marks the reach, its basin and its donors, and gives the places that a view of them must hold.
  mark(reach, donors) {
    const { map, marks } = this.streams;
    this.streams.highlight(reach);
    map.names.clear = [this.streams.lowerEnd(reach), ...donors.map((donor) => donor.place).filter(Boolean)];
    map.names.draw();
    map.drawDonors(marks, this.streams.lowerEnd(reach), donors);
    map.dot(this.streams.lowerEnd(reach), "chosen", 0.8).addTo(marks);
    return [...this.streams.basin(reach).flat(), ...donors.map((donor) => donor.place).filter(Boolean)];
  }
}
