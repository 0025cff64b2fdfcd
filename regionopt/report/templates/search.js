// The search box, and the list of what it finds.

import { groupBy } from "./components.js";
import { byId, htmlElement, setChildren } from "./dom.js";
import { formatWhole } from "./format.js";
import { Places } from "./places.js";

const MATCHES_LISTED = 8;

export class SearchBox {
  // `onFind` is called with the area that is `found`, or with undefined.
  constructor(data, onFind) {
    this.data = data;
    this.onFind = onFind;
    this.found = undefined;
    byId("search").oninput = () => this.search();
  }

  // Says where the area that was found lies in a division.
  show(division) {
    this.division = division;
    if (this.found === undefined) return;
    const name = htmlElement("b", {}, this.nameOf(this.found));
    byId("found").replaceChildren(name, " ", division.describe(this.found));
  }

  search() {
    const query = byId("search").value.trim();
    byId("found").replaceChildren();
    if (query === "") {
      this.list([]);
      this.choose(undefined);
      return;
    }
    this.places ??= new Places(this.data);
    const matches = this.places.matches(query);
    if (matches.length) {
      this.list(matches.length > 1 ? matches : []);
    } else {
      const near = this.places.nearMatches(query);
      byId("found").textContent = near.length ? "No such place. Did you mean:" : "No such place.";
      this.list(near);
    }
    this.choose(matches[0]);
  }

  choose(area) {
    this.found = area;
    for (const [listed, button] of this.buttons) button.setAttribute("aria-pressed", listed === area);
    this.show(this.division);
    this.onFind(area);
  }

  list(areas) {
    const button = (area) => htmlElement("button", { onclick: () => this.choose(area) }, this.nameOf(area));
    this.buttons = new Map(areas.slice(0, MATCHES_LISTED).map((area) => [area, button(area)]));
    const remaining = areas.length - this.buttons.size;
    const more = remaining ? `and ${formatWhole(remaining)} more` : "";
    setChildren(byId("matches"), [...this.buttons.values(), more]);
  }

  // With its id, if another area has the same name.
  nameOf(area) {
    const { names, ids } = this.data;
    this.areasByName ??= groupBy(names.keys(), (one) => names[one]);
    return this.areasByName.get(names[area]).length > 1 ? `${names[area]} (${ids[area]})` : names[area];
  }
}
