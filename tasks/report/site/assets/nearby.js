// Typed coordinates, and the reaches near them. The nearest line need not be the reader's stream, so the area decides.
"use strict";

// Decimal degrees, or degrees, minutes and seconds, with signs or with N, S, E and W. Null unless all of it is understood.
function parsePosition(text) {
  const number = String.raw`(\d+(?:\.\d+)?)`;
  const angle = String.raw`([-+]?)${number}(?:\s*°(?:\s*${number}\s*['′’](?:\s*${number}\s*(?:"|″|”|''))?)?)?\s*([NSEW]?)`;
  const parts = text.trim().toUpperCase().replaceAll("−", "-").match(new RegExp(`^${angle}(?:\\s*[,;]\\s*|\\s+)${angle}$`));
  if (!parts) return null;
  const angles = [parts.slice(1, 6), parts.slice(6)].map(([sign, degrees, minutes = 0, seconds = 0, side]) => ({
    value: minutes >= 60 || seconds >= 60 ? NaN : (sign === "-" || /[SW]/.test(side) ? -1 : 1) * (Number(degrees) + minutes / 60 + seconds / 3600),
    side,
  }));
  const [north, east] = /[EW]/.test(angles[0].side) || /[NS]/.test(angles[1].side) ? angles.reverse() : angles;
  const isSound = Math.abs(north.value) <= 90 && Math.abs(east.value) <= 180 && !/[EW]/.test(north.side) && !/[NS]/.test(east.side);
  return isSound ? L.latLng(north.value, east.value) : null;
}

function offerNearby(reaches, choose) {
  const [MOST, WITHIN_KM, ZOOM] = [8, 25, 10];
  const { streams } = reaches;
  const [form, results, pin] = [document.getElementById("locate"), document.getElementById("nearby"), streams.map.group()];
  const distance = (km) => `${Number((km * reaches.data.units.km[1]).toPrecision(2)).toFixed(km < 10 ? 1 : 0)} ${reaches.data.units.km[0]}`;
  const middle = streams.map.home.getCenter();
  const example = `${middle.lat.toFixed(2)}, ${middle.lng.toFixed(2)}`;
  const say = (text) => results.replaceChildren(element("p", { class: "notice" }, text));

  function list(place, found) {
    const rows = found.map(({ reach, km }) => {
      const button = element("button", { type: "button", class: "plain" }, `Reach ${reaches.data.segment[reach]}`);
      button.addEventListener("click", () => choose(reach));
      return element("tr", {}, element("td", {}, button), [reaches.area(reach), distance(km)].map((text) => element("td", { class: "number" }, text)));
    });
    const head = ["Nearby", "Drainage area", "Distance"].map((label, at) => element("th", { scope: "col", class: at > 0 && "number" }, label));
    results.replaceChildren(
      element("p", { class: "quiet small" }, "Choose by drainage area: the nearest line may not be your stream, and a small stream is not here at all."),
      element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows)),
    );
    streams.map.label(place, "+", "cross").addTo(pin);
    streams.map.frame([place, ...found.map(({ reach }) => streams.lowerEnd(reach))]);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    pin.clearLayers();
    const text = form.querySelector("input").value;
    if (!text.trim()) return results.replaceChildren();
    const place = parsePosition(text);
    if (!place) return say(`Give the latitude, then the longitude, such as ${example}.`);
    const kmPerPixel = streams.metresPerPixel(place, ZOOM) / 1000;
    const found = streams.near(place, WITHIN_KM / kmPerPixel, ZOOM).slice(0, MOST).map((each) => ({ ...each, km: each.distance * kmPerPixel }));
    if (!found.length) return say(`No predicted reach lies within ${distance(WITHIN_KM)}. Latitude comes first, and west is negative: ${example}.`);
    list(place, found.sort((a, b) => reaches.data.area_km2[b.reach] - reaches.data.area_km2[a.reach]));
  });
}
