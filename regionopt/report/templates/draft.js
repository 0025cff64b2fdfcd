// The division that is being edited, with its history.
//
// A region keeps its label through all edits. Labels below the number of areas n are the proposal's, n + a is that of
// the area a when it is closed, and new regions have those from 2 n on.

export class Draft {
  constructor(proposed) {
    this.proposed = proposed;
    this.labels = proposed;
    this.committed = proposed;
    this.undoable = [];
    this.redoable = [];
    this.nextLabel = 2 * proposed.length;
  }

  newLabel() {
    return this.nextLabel++;
  }

  closedLabel(area) {
    return this.proposed.length + area;
  }

  // Gives each of `areas` its `labelOf`, and says whether that changed any.
  relabel(areas, labelOf) {
    if (areas.every((area) => this.labels[area] === labelOf(area))) return false;
    this.labels = this.labels.slice();
    for (const area of areas) this.labels[area] = labelOf(area);
    return true;
  }

  // Makes all changes since the last commit one step of the history, and says whether there were any.
  commit() {
    if (this.labels === this.committed) return false;
    this.undoable.push(this.committed);
    this.redoable = [];
    this.committed = this.labels;
    return true;
  }

  // It can be undone too.
  reset() {
    this.labels = this.proposed;
    this.commit();
  }

  undo() {
    this.step(this.undoable, this.redoable);
  }

  redo() {
    this.step(this.redoable, this.undoable);
  }

  step(from, to) {
    if (from.length === 0) return;
    to.push(this.committed);
    this.committed = from.pop();
    this.labels = this.committed;
  }
}
