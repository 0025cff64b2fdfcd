// Shows one division in the panel, the map, the search box and the tables.

import { download } from "./csv.js";
import { byId, htmlElement, setChildren } from "./dom.js";
import { RegionMap } from "./map.js";
import { SearchBox } from "./search.js";
import { listEveryPlace, PartTable } from "./tables.js";

export class Explorer {
  // It sends the event "found" from the search box whenever that finds another area, or none.
  constructor(data) {
    this.data = data;
    this.map = data.palette ? new RegionMap(data) : null;
    this.searchBox = new SearchBox(data, (area) => {
      this.map?.pin(area);
      byId("search").dispatchEvent(new Event("found"));
    });
    this.regionTable = new PartTable(data, "region");
    this.zoneTable = new PartTable(data, "zone");
    byId("download").onclick = () => download(this.division);
    // A printed page has no search and no buttons, so it lists every place.
    window.addEventListener("beforeprint", () => listEveryPlace(this.division));
    window.addEventListener("afterprint", () => byId("every-place").replaceChildren());
  }

  // `step` is one of the data's, or has the same `keyFigures`, `advice`, `hatched`, `hatchedLegend`, `ties` and `labels`.
  show(division, step) {
    this.division = division;
    setChildren(byId("figures"), step.keyFigures.map(keyFigure));
    byId("advice").textContent = step.advice;
    this.map?.show(division, step);
    this.map?.hatch(step.hatched, step.hatchedLegend);
    this.searchBox.show(division);
    this.regionTable.show(division.regions);
    this.zoneTable.show(division.zones);
  }
}

function keyFigure([value, meaning]) {
  return htmlElement("p", {}, htmlElement("strong", {}, value), " ", htmlElement("span", {}, meaning));
}
