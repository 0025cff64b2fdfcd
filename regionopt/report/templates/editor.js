// The entry point of an editable page: connects the brush, the history and the comparison to the explorer.
//
// The `model`, which editor.py writes:
//   epidemic                      {start, rates, steps, contactFactors}, as `Dynamics`
//   pairs                         for each pair with trips: {first, second, mobility, visitsToFirst, visitsToSecond}
//   response                      {leakage, substitution, closed_factor}
//   objective                     {gamma, mobilityWeight, termRows}
//   openMobility, openInfections  without restrictions
//   closedAreas                   whether closed areas count as no region, and have no borders in common
//   borders                       {lengths, inKm} of the page's `borders`, or null
//   groupings                     for each grouping column, each area's group: {labels, names}
//   rules                         for each constraint: {text, checks}

import { Brush } from "./brush.js";
import { keyFigures, showComparison } from "./comparison.js";
import { unpack } from "./data.js";
import { byId } from "./dom.js";
import { Draft } from "./draft.js";
import { EditedMap } from "./edited_map.js";
import { evaluate } from "./evaluate.js";
import { counted, formatWhole } from "./format.js";
import { explorer } from "./page.js";
import { brokenRules } from "./rules.js";

const model = await unpack(byId("model").textContent);
const { data, map, searchBox } = explorer;
const [step] = data.steps;
const proposal = score(explorer.division);
const draft = new Draft(proposal.division.labels);
const editedMap = new EditedMap(proposal.division, step);
const brush = new Brush(draft, model, { onPaint: showStroke, onFinish: showDraft });
let pendingFrame;

function score(division) {
  const evaluation = evaluate(model, division);
  return { ...evaluation, broken: brokenRules(model, evaluation) };
}

// While a stroke lasts only the map follows, once a frame.
function showStroke() {
  cancelAnimationFrame(pendingFrame);
  pendingFrame = requestAnimationFrame(() => {
    const division = editedMap.division(draft.labels);
    map?.show(division, editedMap.annotations(division));
  });
}

function showDraft() {
  cancelAnimationFrame(pendingFrame);
  const division = editedMap.division(draft.labels);
  const moved = editedMap.movedAreas(division);
  const outcome = moved.length ? score(division) : proposal;
  if (moved.length) {
    showEdited(outcome, moved);
  } else {
    explorer.show(proposal.division, step);
  }
  document.body.classList.toggle("edited", moved.length > 0);
  showComparison(model, proposal, outcome);
  brush.listDestinations(outcome.division, proposal.division);
  byId("undo").setAttribute("aria-disabled", draft.undoable.length === 0);
  byId("redo").setAttribute("aria-disabled", draft.redoable.length === 0);
  byId("reset").setAttribute("aria-disabled", moved.length === 0);
}

function showEdited(outcome, moved) {
  const people = moved.reduce((total, area) => total + data.people[area], 0);
  const legend = `Edited: ${counted(moved.length, "area")}, ${formatWhole(people)} people`;
  const broken = outcome.broken.length ? ` This breaks ${counted(outcome.broken.length, "rule")}.` : "";
  explorer.show(outcome.division, {
    ...editedMap.annotations(outcome.division),
    keyFigures: keyFigures(outcome, step.keyFigures),
    advice: `${legend}.${broken}`,
    hatched: moved,
    hatchedLegend: legend,
  });
}

// The map paints, and the place that was found can be moved, once a destination is chosen.
function updateBrush() {
  if (map) map.pointer.brush = brush.isChosen ? brush : undefined;
  document.body.classList.toggle("painting", brush.isChosen);
  const button = byId("move-found");
  button.hidden = !brush.isChosen || searchBox.found === undefined;
  if (!button.hidden) button.textContent = brush.describe(searchBox.found, data.names);
}

function moveFound() {
  if (byId("move-found").hidden) return;
  brush.paint(searchBox.found);
  brush.finish();
}

// `action` is "undo", "redo" or "reset".
function applyHistory(action) {
  draft[action]();
  showDraft();
}

function onShortcut(event) {
  const isUndoKey = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
  if (!isUndoKey) return;
  event.preventDefault();
  applyHistory(event.shiftKey ? "redo" : "undo");
}

for (const action of ["undo", "redo", "reset"]) byId(action).onclick = () => applyHistory(action);
byId("unit").addEventListener("change", updateBrush);
byId("destination").addEventListener("change", updateBrush);
byId("search").addEventListener("found", updateBrush);
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.isComposing) moveFound();
});
byId("move-found").onclick = moveFound;
window.addEventListener("keydown", onShortcut);
showDraft();
document.body.classList.add("editable");
