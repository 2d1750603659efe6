// Draws the charts of the page on the network.
"use strict";

for (const holder of document.querySelectorAll("[data-charts]")) {
  for (const chart of networkCharts.charts[holder.dataset.charts]) drawChart(holder, chart, networkCharts.colours);
}
