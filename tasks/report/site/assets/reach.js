// One reach on a page of its own, laid out for printing.
"use strict";

(async function () {
  const [sheet, summary, curve, figures] = ["reach", "summary", "curve", "figures"].map((id) => document.getElementById(id));
  const heading = document.querySelector("h1");
  const map = new RegionMap(sheet.querySelector(".land"), window.ground, L.svg);
  const reaches = new Reaches(new Streams(map, window.streams), window.stationList);
  const segment = new URLSearchParams(location.search).get("id");
  const reach = reaches.find(segment);
  if (reach === null) {
    heading.textContent = "This release has no such reach";
    sheet.hidden = true;
    return;
  }
  const about = await reaches.describe(reach);
  heading.textContent = `${about.title}, draining ${about.area}`;
  document.title = document.title.replace("Reach", about.title);
  document.getElementById("back").href = `index.html#reach=${segment}`;
  document.getElementById("print").addEventListener("click", () => print());
  filled(summary, {}, [about.summary, about.facts, donorList(about.donors)]);
  drawFlowCurve(curve, about.flows, about.unit);
  figures.append(flowTable(about.flows, about.unit));
  reaches.streams.paint(() => "#3d8fd6");
  const places = reaches.mark(reach, about.donors);
  map.frame(places);
  matchMedia("print").addEventListener("change", () => (map.frame(places), Chart.getChart(curve.querySelector("canvas")).resize()));
})();
