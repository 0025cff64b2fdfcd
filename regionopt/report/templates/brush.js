// The editor's two choices: what moves (an area or its whole group), and where to.

import { groupBy } from "./components.js";
import { byId, htmlElement, setChildren } from "./dom.js";

// The destinations that are no region. The others are labels.
const NOWHERE = "";
const CLOSED = "closed";
const NEW_REGION = "new";

export class Brush {
  // `onPaint` is called for each change within a stroke, and `onFinish` after a stroke that changed anything.
  constructor(draft, model, { onPaint, onFinish }) {
    this.draft = draft;
    this.groupings = model.groupings;
    this.onPaint = onPaint;
    this.onFinish = onFinish;
    this.destination = NOWHERE;
    byId("destination").addEventListener("change", () => {
      this.destination = byId("destination").value;
    });
  }

  get isChosen() {
    return this.destination !== NOWHERE;
  }

  // Undefined if single areas move.
  get grouping() {
    return this.groupings[byId("unit").value];
  }

  // What moving an area would do, such as "Close Utrecht".
  describe(area, names) {
    const group = this.grouping?.names[area];
    const subject = group ? `all of ${group}` : names[area];
    return `${this.destination === CLOSED ? "Close" : "Move"} ${subject}`;
  }

  paint(area) {
    const { draft, grouping } = this;
    if (this.destination === NEW_REGION) this.destination = String(draft.newLabel());
    const labelOf = this.destination === CLOSED ? (one) => draft.closedLabel(one) : () => Number(this.destination);
    let areas = [area];
    if (grouping) areas = groupBy(grouping.labels.keys(), (one) => grouping.labels[one]).get(grouping.labels[area]);
    if (draft.relabel(areas, labelOf)) this.onPaint();
  }

  finish() {
    if (this.draft.commit()) this.onFinish();
  }

  // Offers the division's regions, those of the proposal that it has lost, and a new one that is still being made.
  listDestinations(division, proposal) {
    const options = new Map([
      [NOWHERE, "Choose where to…"],
      [CLOSED, "Closed"],
      [NEW_REGION, "A new region"],
    ]);
    const offer = (label, text) => {
      if (!options.has(String(label))) options.set(String(label), text);
    };
    for (const { label, number, name } of division.regions) offer(label, `Region ${number}, ${name}`);
    for (const { label, name } of proposal.regions) offer(label, `The former region of ${name}`);
    offer(this.destination, "The new region (it needs two areas)");
    const elements = [...options].map(([value, text]) => htmlElement("option", { value }, text));
    setChildren(byId("destination"), elements);
    byId("destination").value = this.destination;
  }
}
