// The tables of regions and of zones, and the list of every place that is printed after them.

import { byId, htmlElement, numberCell, setChildren } from "./dom.js";
import { counted, formatWhole, listing } from "./format.js";

const ROWS_AT_FIRST = 12;
const ROWS_AT_A_TIME = 500;
const PLACES_AT_FIRST = 4;

const alphabetically = new Intl.Collator().compare;

export class PartTable {
  // `noun` is "region" or "zone", which also names the table's elements.
  constructor(data, noun) {
    this.data = data;
    this.noun = noun;
    this.rowCount = ROWS_AT_FIRST;
    byId(`more-${noun}s`).onclick = () => {
      this.rowCount += ROWS_AT_A_TIME;
      this.show(this.parts);
    };
  }

  show(parts) {
    const { noun, rowCount } = this;
    this.parts = parts;
    byId(`${noun}s`).hidden = parts.length === 0;
    const rows = parts.slice(0, rowCount).map((part) => this.row(part));
    setChildren(byId(`${noun}-rows`), rows);
    const remaining = parts.length - rowCount;
    byId(`more-${noun}s`).hidden = remaining <= 0;
    byId(`more-${noun}s`).textContent = `Show ${counted(Math.min(remaining, ROWS_AT_A_TIME), `more ${noun}`)}`;
  }

  row({ areas, people, name, number, fill, closed }) {
    const swatch = fill ? htmlElement("span", { className: "swatch", style: `background: ${fill}` }) : "";
    return htmlElement(
      "tr",
      {},
      htmlElement("td", {}, swatch, closed ? name : `${number} ${name}`),
      numberCell(formatWhole(areas.length)),
      numberCell(formatWhole(people)),
      htmlElement("td", {}, placeList(areas.map((area) => this.data.names[area]))),
    );
  }
}

// The largest places, and the others in a disclosure that is filled only when it is opened.
function placeList(names) {
  const largest = listing(names, PLACES_AT_FIRST);
  if (names.length <= PLACES_AT_FIRST) return largest;
  const body = htmlElement("p", {});
  const details = htmlElement("details", {}, htmlElement("summary", {}, largest), body);
  details.ontoggle = () => {
    body.textContent = names.slice(PLACES_AT_FIRST).join(", ");
  };
  return details;
}

// A paragraph for each zone and each region. The areas that are closed by themselves share one.
export function listEveryPlace({ data, regions, zones }) {
  const paragraph = (title, areas) => {
    const names = areas.map((area) => data.names[area]).sort(alphabetically);
    return htmlElement("p", {}, htmlElement("b", {}, `${title}: `), names.join(", "));
  };
  const larger = zones.filter(({ areas }) => areas.length > 1);
  const single = zones.filter(({ areas }) => areas.length === 1).flatMap(({ areas }) => areas);
  const paragraphs = larger.map(({ name, areas }) => paragraph(`Closed, in the zone of ${name}`, areas));
  if (single.length) paragraphs.push(paragraph("Closed, each by itself", single));
  for (const { number, name, areas } of regions) paragraphs.push(paragraph(`Region ${number}, ${name}`, areas));
  setChildren(byId("every-place"), paragraphs);
}
