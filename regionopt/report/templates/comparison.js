// An edited division's figures and broken rules, beside the proposal's.

import { byId, htmlElement, numberCell, setChildren } from "./dom.js";
import { formatShare, formatWhole, plural } from "./format.js";

const FAULTS_LISTED = 3;
const COUNT = { format: formatWhole, formatChange: formatWhole };
const SHARE = { format: (share) => formatShare(share, 2), formatChange: (share) => `${(100 * share).toFixed(2)} pt` };

// An `outcome` is an evaluation with its `broken` rules.
function quantities({ borders, objective, rules }) {
  const borderName = borders?.inKm ? "Border, km" : "Borders between areas";
  const costName = objective.termRows.length ? "Total cost" : "Cost";
  return [
    { ...COUNT, name: "Closed areas", of: (outcome) => outcome.division.closedCount },
    { ...COUNT, name: "Open regions", of: (outcome) => outcome.division.regions.length },
    { ...COUNT, name: "Trips kept", of: (outcome) => outcome.mobility },
    { ...SHARE, name: "Share of trips kept", of: (outcome) => outcome.mobilityShare },
    { ...COUNT, name: "Infections", of: (outcome) => outcome.infections },
    { ...SHARE, name: "Share prevented", of: (outcome) => outcome.preventedShare },
    borders && { ...COUNT, name: borderName, of: (outcome) => outcome.border },
    { ...COUNT, name: costName, of: (outcome) => outcome.cost },
    rules.length && { ...COUNT, name: "Rules broken", of: (outcome) => outcome.broken.length },
  ].filter(Boolean);
}

export function showComparison(model, proposal, edited) {
  const rows = quantities(model).map((quantity) => comparisonRow(quantity, proposal, edited));
  setChildren(byId("comparison"), rows);
  setChildren(byId("broken"), edited.broken.map(brokenRule));
}

function comparisonRow({ name, of, format, formatChange }, proposal, edited) {
  const valueCell = (outcome) => numberCell(htmlElement("data", { value: of(outcome) }, format(of(outcome))));
  const change = of(edited) - of(proposal);
  const size = formatChange(Math.abs(change));
  const sign = change > 0 ? "+" : "−";
  const changeCell = numberCell(size === formatChange(0) ? "" : sign + size);
  return htmlElement("tr", {}, htmlElement("td", {}, name), valueCell(proposal), valueCell(edited), changeCell);
}

function brokenRule({ text, faults }) {
  const listed = faults.slice(0, FAULTS_LISTED);
  if (faults.length > FAULTS_LISTED) listed.push(`and ${formatWhole(faults.length - FAULTS_LISTED)} more`);
  return htmlElement("li", {}, "Broken: ", htmlElement("b", {}, text), ` (${listed.join("; ")}).`);
}

// The panel's figures for an edited division, in the order and words of the `proposed` ones.
export function keyFigures({ division, mobilityShare, preventedShare, infections, border }, proposed) {
  const [, , trips, prevented, infected, length] = proposed.map(([, meaning]) => meaning);
  const figures = [
    [formatWhole(division.closedCount), plural(division.closedCount, "closed area")],
    [formatWhole(division.regions.length), plural(division.regions.length, "open region")],
    [formatShare(mobilityShare, 1), trips],
    [formatShare(preventedShare, 0), prevented],
    [formatWhole(infections), infected],
  ];
  return length ? [...figures, [formatWhole(border), length]] : figures;
}
