// Ties the slider, the curve, the map, the table of regions and the tools to the chosen division.

const REGIONS_AT_FIRST = 12;
const REGIONS_AT_A_TIME = 500;
const PLACES_AT_FIRST = 4;

const data = await unpack(byId("data").textContent);
const slider = byId("slider");
const map = data.palette && new RegionMap(data, describe);
let division;
let listed = REGIONS_AT_FIRST;

const whole = (number) => Math.round(number).toLocaleString("en");
const alphabetically = new Intl.Collator().compare;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

// Strings among the children become text nodes, so a name is never read as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function choose(position) {
  slider.value = position;
  division = divisionAt(data, position);
  const figures = division.figures.map(([value, meaning]) => [element("strong", {}, value), " ", element("span", {}, meaning)]);
  fill(byId("figures"), figures.map((parts) => element("p", {}, ...parts)));
  slider.ariaValueText = division.figures.map((parts) => parts.join(" ")).join(", ");
  byId("advice").textContent = division.advice;
  if (byId("curve")) place(byId("chosen"), position);
  map?.show(division);
  listRegions();
  find();
}

function describe(area) {
  const { areas, people } = division.regions[division.labels[area]];
  const region = `Region ${division.labels[area] + 1}: ${counted(areas.length, "area")}, ${whole(people)} people`;
  return [element("b", {}, data.names[area]), " ", region];
}

function listRegions() {
  fill(byId("region-rows"), division.regions.slice(0, listed).map(regionRow));
  const rest = division.regions.length - listed;
  byId("more-regions").hidden = rest <= 0;
  byId("more-regions").textContent = `Show ${counted(Math.min(rest, REGIONS_AT_A_TIME), "more region")}`;
}

function regionRow({ areas, people, fill: colour }, region) {
  const names = (some) => some.map((area) => data.names[area]).join(", ");
  const [largest, rest] = [names(areas.slice(0, PLACES_AT_FIRST)), areas.slice(PLACES_AT_FIRST)];
  const others = element("p", {});
  const ontoggle = () => (others.textContent = names(rest));
  const summary = element("summary", {}, `${largest} and ${whole(rest.length)} more`);
  const swatch = map ? element("span", { className: "swatch", style: `background: ${colour}` }) : "";
  return element(
    "tr",
    {},
    element("td", {}, swatch, whole(region + 1)),
    element("td", { className: "number" }, whole(areas.length)),
    element("td", { className: "number" }, whole(people)),
    element("td", {}, rest.length ? element("details", { ontoggle }, summary, others) : largest),
  );
}

function regionInFull({ areas }, region) {
  const names = areas.map((area) => data.names[area]).sort(alphabetically);
  return element("p", {}, element("b", {}, `${region + 1} `), names.join(", "));
}

// The largest place with the very name or id typed, or else with a name that holds it. Case and accents are ignored.
function find() {
  const loose = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const wanted = loose(byId("search").value);
  byId("found").textContent = wanted && "No such place.";
  map?.highlight();
  if (!wanted) return;
  data.looseNames ??= data.names.map(loose);
  const area =
    data.bySize.find((area) => data.looseNames[area] === wanted || data.ids[area].toLowerCase() === wanted) ??
    data.bySize.find((area) => data.looseNames[area].includes(wanted));
  if (area === undefined) return;
  byId("found").replaceChildren(...describe(area));
  map?.goTo(area);
}

function place(circle, position) {
  circle.setAttribute("cx", data.places[position][0]);
  circle.setAttribute("cy", data.places[position][1]);
}

function nearestOnCurve(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(byId("curve").getScreenCTM().inverse());
  const distances = data.places.map(([across, down]) => Math.hypot(across - x, down - y));
  return distances.reduce((best, distance, position) => (distance < distances[best] ? position : best), 0);
}

function download() {
  const href = URL.createObjectURL(toCsv(data, division));
  element("a", { href, download: "division.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

slider.oninput = () => choose(slider.valueAsNumber);
byId("search").oninput = find;
byId("download").onclick = download;
byId("more-regions").onclick = () => {
  listed += REGIONS_AT_A_TIME;
  listRegions();
};
// Paper has no search and no button to ask for the rest.
window.onbeforeprint = () => fill(byId("every-place"), division.regions.map(regionInFull));
window.onafterprint = () => byId("every-place").replaceChildren();
if (byId("curve")) {
  byId("curve").onclick = (event) => choose(nearestOnCurve(event));
  byId("curve").onpointermove = (event) => place(byId("aimed"), nearestOnCurve(event));
}
document.body.classList.add("ready");
choose(slider.valueAsNumber);
