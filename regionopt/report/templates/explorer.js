// Connects the slider, the curve, the map, the table of regions and the tools to the chosen division.

const REGIONS_AT_FIRST = 12;
const REGIONS_AT_A_TIME = 500;
const PLACES_AT_FIRST = 4;
// How long the browser gets to start a download before its URL is released.
const DOWNLOAD_MILLISECONDS = 60_000;

const data = await unpack(byId("data").textContent);
const slider = byId("slider");
// A page may have neither a curve nor a map.
const curve = byId("curve");
const map = data.palette ? new RegionMap(data, describeArea) : null;
let division;
let listedRegions = REGIONS_AT_FIRST;

const formatWhole = (number) => Math.round(number).toLocaleString("en");
const counted = (count, noun) => `${formatWhole(count)} ${noun}${count === 1 ? "" : "s"}`;
const namesOf = (areas) => areas.map((area) => data.names[area]);
const alphabetically = new Intl.Collator().compare;

function chooseDivision(position) {
  slider.value = position;
  division = divisionAt(data, position);
  setChildren(byId("figures"), division.keyFigures.map(keyFigure));
  slider.ariaValueText = division.keyFigures.map(([value, meaning]) => `${value} ${meaning}`).join(", ");
  byId("advice").textContent = division.advice;
  if (curve) moveMarker(byId("chosen"), position);
  map?.show(division);
  listRegions();
  search();
}

function keyFigure([value, meaning]) {
  return htmlElement("p", {}, htmlElement("strong", {}, value), " ", htmlElement("span", {}, meaning));
}

function describeArea(area) {
  const region = division.regionOf[area];
  const { areas, people } = division.regions[region];
  const summary = `Region ${region + 1}: ${counted(areas.length, "area")}, ${formatWhole(people)} people`;
  return [htmlElement("b", {}, data.names[area]), " ", summary];
}

function listRegions() {
  setChildren(byId("region-rows"), division.regions.slice(0, listedRegions).map(regionRow));
  const remaining = division.regions.length - listedRegions;
  byId("more-regions").hidden = remaining <= 0;
  byId("more-regions").textContent = `Show ${counted(Math.min(remaining, REGIONS_AT_A_TIME), "more region")}`;
}

function regionRow({ areas, people, fill }, region) {
  const swatch = map ? htmlElement("span", { className: "swatch", style: `background: ${fill}` }) : "";
  return htmlElement(
    "tr",
    {},
    htmlElement("td", {}, swatch, formatWhole(region + 1)),
    htmlElement("td", { className: "number" }, formatWhole(areas.length)),
    htmlElement("td", { className: "number" }, formatWhole(people)),
    htmlElement("td", {}, placeList(areas)),
  );
}

// The largest places, and the others in a disclosure that is filled only when it is opened.
function placeList(areas) {
  const largest = namesOf(areas.slice(0, PLACES_AT_FIRST)).join(", ");
  const others = areas.slice(PLACES_AT_FIRST);
  if (others.length === 0) return largest;
  const summary = htmlElement("summary", {}, `${largest} and ${formatWhole(others.length)} more`);
  const body = htmlElement("p", {});
  const details = htmlElement("details", {}, summary, body);
  details.ontoggle = () => {
    body.textContent = namesOf(others).join(", ");
  };
  return details;
}

function regionInFull({ areas }, region) {
  const names = namesOf(areas).sort(alphabetically);
  return htmlElement("p", {}, htmlElement("b", {}, `${region + 1} `), names.join(", "));
}

function search() {
  const query = normalised(byId("search").value);
  map?.clearHighlight();
  if (query === "") {
    byId("found").textContent = "";
    return;
  }
  const area = findArea(query);
  if (area === undefined) {
    byId("found").textContent = "No such place.";
    return;
  }
  byId("found").replaceChildren(...describeArea(area));
  map?.goTo(area);
}

// Without case, accents and surrounding spaces.
function normalised(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

// The most populous area whose name or id equals the query, or else whose name contains it.
function findArea(query) {
  data.normalisedNames ??= data.names.map(normalised);
  const equals = (area) => data.normalisedNames[area] === query || data.ids[area].toLowerCase() === query;
  const contains = (area) => data.normalisedNames[area].includes(query);
  return data.areasByPopulation.find(equals) ?? data.areasByPopulation.find(contains);
}

function moveMarker(circle, position) {
  const [x, y] = data.plotPositions[position];
  circle.setAttribute("cx", x);
  circle.setAttribute("cy", y);
}

// The position of the division that is drawn nearest to the pointer.
function nearestOnCurve(event) {
  const screenToPlot = curve.getScreenCTM().inverse();
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(screenToPlot);
  const distances = data.plotPositions.map(([x, y]) => Math.hypot(x - pointer.x, y - pointer.y));
  return distances.reduce((best, distance, position) => (distance < distances[best] ? position : best), 0);
}

function download() {
  const href = URL.createObjectURL(toCsv(data, division));
  htmlElement("a", { href, download: "division.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

slider.oninput = () => chooseDivision(slider.valueAsNumber);
byId("search").oninput = search;
byId("download").onclick = download;
byId("more-regions").onclick = () => {
  listedRegions += REGIONS_AT_A_TIME;
  listRegions();
};
// A printed page has no search and no buttons, so it lists every place.
window.onbeforeprint = () => setChildren(byId("every-place"), division.regions.map(regionInFull));
window.onafterprint = () => byId("every-place").replaceChildren();
if (curve) {
  curve.onclick = (event) => chooseDivision(nearestOnCurve(event));
  curve.onpointermove = (event) => moveMarker(byId("aimed"), nearestOnCurve(event));
}
document.body.classList.add("ready");
chooseDivision(slider.valueAsNumber);
