// One reach on a page of its own, laid out for printing.
"use strict";

(async function () {
  const map = new RegionMap(document.querySelector(".land"), window.ground, L.svg);
  const reaches = new Reaches(new Streams(map, window.streams), window.stationList);
  const { streams, data } = reaches;
  const segment = new URLSearchParams(location.search).get("id");
  const reach = reaches.find(segment);
  if (reach === null) return ["absent", "sheets", "print"].forEach((id) => (byId(id).hidden = id !== "absent"));
  const [value, place] = [await reaches.figures(reach), streams.lowerEnd(reach)];
  document.title = document.title.replace("Reach", reaches.title(reach));
  byId("back").href = `index.html#reach=${segment}`;
  streams.paint(() => "#5b9fd6");
  streams.showNames();
  new Sheets(streams, map, { ...window.model, flows: data.flows, units: data.units, stamp: byId("release").textContent }).show({
    title: reaches.title(reach),
    value,
    place,
    reach,
    facts: {
      Position: `${place.lat.toFixed(2)}, ${place.lng.toFixed(2)}: the lower end of the reach's schematic line`,
      "Drainage area": `${reaches.measure(value("drainage_area_km2"), "km²")} at the lower end, where the flows hold`,
      "Gauge here": value("gauge_on_reach") && `${value("gauge_on_reach")}. At the gauge, use its own record`,
    },
    warnings: reaches.warnings(value),
  });
})();
