// The station finder's map, which shows the stations that match.
"use strict";

class Locator {
  // `describe(i)` gives station i's `label` and `href`, and whether it `hasResult`.
  constructor(figure, ground, list, describe) {
    figure.hidden = false;
    Object.assign(this, { list, describe, matches: [], map: new RegionMap(figure.querySelector(".land"), { ...ground, tiles: null }) });
    this.wanted = new Set();
    this.crowd = new Crowd(this.map, (station) => this.placeOf(station), (station) => this.dotOf(station));
    this.placed = [...list.ids.keys()].filter((station) => list.latitudes[station] !== null);
    this.map.offer((latlng, pixels) => {
      const station = this.map.nearest(latlng, this.crowd.shown.filter((each) => this.wanted.has(each)), (each) => this.placeOf(each), pixels);
      return station === null ? null : { label: describe(station).label, choose: () => this.offerLink(station) };
    });
  }

  placeOf(station) {
    return [this.list.latitudes[station], this.list.longitudes[station]];
  }

  dotOf(station) {
    const scale = this.placed.length > 800 ? 0.6 : this.map.leaflet.getSize().x < 400 ? 0.75 : 1;
    const kind = !this.wanted.has(station) ? "other" : this.describe(station).hasResult ? "result" : "none";
    return this.map.dot(this.placeOf(station), kind, scale);
  }

  show(matches) {
    this.wanted = new Set(matches);
    this.matches = this.placed.filter((station) => this.wanted.has(station));
    this.crowd.show([...this.matches, ...this.placed.filter((station) => !this.wanted.has(station))]);
    this.map.say(null);
  }

  point(station) {
    this.map.say(this.list.latitudes[station] !== null && this.placeOf(station), this.describe(station).label);
  }

  // A finger cannot hover, so a tap names the station and a tap on the name opens it.
  offerLink(station) {
    const { label, href } = this.describe(station);
    if (matchMedia("(pointer: coarse)").matches) this.map.leaflet.openPopup(element("a", { href }, label), this.placeOf(station));
    else location.href = href;
  }
}
