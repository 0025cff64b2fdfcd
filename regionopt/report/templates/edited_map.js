// The colours and labels of an edited division. They stay those of the proposal where they can.

import { Division } from "./division.js";

const REGIONS_LABELLED = 12;
const ZONES_LABELLED = 8;
// Where a new label goes, as [offset, leader, alignment].
const ABOVE_ANCHOR = [[0, -0.03], [0, 0], "center"];

export class EditedMap {
  constructor(proposal, step) {
    this.data = proposal.data;
    this.proposal = proposal;
    this.step = step;
    this.fills = new Map(proposal.regions.map(({ label, fill }) => [label, fill]));
  }

  division(labels) {
    const fillOf = (label) => this.fillOf(label);
    return new Division(this.data, labels, { groupNames: this.step.groupNames, fillOf });
  }

  // A new region gets the colour that the fewest regions have.
  fillOf(label) {
    if (!this.fills.has(label) && this.data.palette) {
      const used = [...this.fills.values()];
      const uses = (fill) => used.filter((other) => other === fill).length;
      const regionColours = this.data.palette.slice(0, -1);
      this.fills.set(label, regionColours.sort((one, other) => uses(one) - uses(other))[0]);
    }
    return this.fills.get(label);
  }

  // The areas that are in another region than proposed, or that were closed or reopened.
  movedAreas({ labels, isClosed }) {
    const { proposal } = this;
    return [...labels.keys()].filter((area) => {
      if (isClosed[area] !== proposal.isClosed[area]) return true;
      return !isClosed[area] && labels[area] !== proposal.labels[area];
    });
  }

  // The ties and labels of the largest regions and zones. Only Python lays out ties, so there are none.
  annotations({ regions, zones }) {
    if (!this.data.palette) return {};
    const parts = [...regions.slice(0, REGIONS_LABELLED), ...zones.slice(0, ZONES_LABELLED)];
    const drawn = parts.filter(({ areas: [head] }) => this.data.anchors[head].some(Boolean));
    return { ties: [], labels: drawn.map((part) => this.label(part)) };
  }

  label({ areas, name, number, closed }) {
    const others = areas.length > 1 ? ` +${areas.length - 1}` : "";
    const text = closed ? name + others : `${number} ${name}`;
    const isItsOwn = ([area, oldText]) => area === areas[0] || (areas.includes(area) && oldText.includes(name));
    const [area, , ...position] = this.step.labels.find(isItsOwn) ?? [areas[0], "", ...ABOVE_ANCHOR];
    return [area, text, ...position];
  }
}
