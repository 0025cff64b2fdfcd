// A division as the page shows it. Its *parts* are the open regions, and the zones of closed areas that touch.

import { components, groupBy } from "./components.js";
import { counted, formatWhole } from "./format.js";

// A part has its `areas` (largest first), `people`, `name`, `fill`, and whether it is `closed`.
// An open region also has its `label`, and the `number` that division.csv gives it.
export class Division {
  // `labels` are equal for areas that share a region, and `fillOf` gives a label's colour.
  // `groupNames` names some regions by label; the others have the name of their largest area.
  // `order` lists the labels by region number; by default that is by population.
  constructor(data, labels, { order, groupNames, fillOf }) {
    this.data = data;
    this.labels = labels;
    const members = groupBy(data.areasByPopulation, (area) => labels[area]);
    this.isClosed = Array.from(labels, (label) => members.get(label).length === 1);
    this.regionCount = members.size;

    const people = this.peopleBy(labels);
    const ordered = [...(order ?? people.keys())];
    this.numberOfLabel = new Map(ordered.map((label, position) => [label, position + 1]));
    const openLabels = ordered.filter((label) => members.get(label).length > 1);
    this.regions = openLabels.map((label) => {
      const part = this.partWith(members.get(label), people.get(label));
      const name = groupNames[label] ?? part.name;
      return { ...part, name, label, number: this.numberOfLabel.get(label), fill: fillOf(label) };
    });
    this.zones = this.findZones();
    this.closedCount = this.regionCount - this.regions.length;

    this.parts = [...this.regions, ...this.zones];
    this.partOf = new Array(labels.length);
    for (const part of this.parts) {
      for (const area of part.areas) this.partOf[area] = part;
    }
  }

  // A Map from each of the areas' `keys` to its people. It is summed and ordered as `Division` in Python does that.
  peopleBy(keys) {
    const people = new Map();
    for (const [area, key] of keys.entries()) people.set(key, (people.get(key) ?? 0) + this.data.people[area]);
    return new Map([...people].sort(([, one], [, other]) => other - one));
  }

  partWith(areas, people) {
    return { areas, people, name: this.data.names[areas[0]], closed: this.isClosed[areas[0]] };
  }

  findZones() {
    const { data, isClosed } = this;
    const zoneOf = components(isClosed.length, data.borders, (one, other) => isClosed[one] && isClosed[other]);
    const closedAreas = data.areasByPopulation.filter((area) => isClosed[area]);
    const members = groupBy(closedAreas, (area) => zoneOf[area]);
    const zones = [...this.peopleBy(zoneOf)].filter(([zone]) => members.has(zone));
    return zones.map(([zone, people]) => ({ ...this.partWith(members.get(zone), people), fill: data.palette?.at(-1) }));
  }

  // Where an area is, such as "Region 2, Breda: 12 areas, 500,000 people".
  describe(area) {
    const { areas, people, name, number, closed } = this.partOf[area];
    const size = `${counted(areas.length, "area")}, ${formatWhole(people)} people`;
    if (!closed) return `Region ${number}, ${name}: ${size}`;
    return areas.length === 1 ? `Closed: ${formatWhole(people)} people` : `Closed, in the zone of ${name}: ${size}`;
  }
}
