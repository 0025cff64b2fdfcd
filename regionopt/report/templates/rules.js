// The checks that editor_rules.py makes of the constraints. Each gives a phrase for every fault that it finds.

import { components, groupBy } from "./components.js";
import { counted, formatShare, formatWhole, listing } from "./format.js";
import { isOutside, rowValue } from "./rows.js";

const AREAS_NAMED = 3;
const sums = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });

const CHECKS = { whole, within, apart, contiguous, population, regions, infections, mobility, rows };

// The rules that an evaluation breaks, each with its `text` and its `faults`.
export function brokenRules(model, evaluation) {
  const faultsOf = (check) => CHECKS[check.kind](check, evaluation, model);
  const checked = model.rules.map(({ text, checks }) => ({ text, faults: checks.flatMap(faultsOf) }));
  return checked.filter(({ faults }) => faults.length > 0);
}

const named = ({ names }, areas) => listing(areas.map((area) => names[area]), AREAS_NAMED);

// For each set of areas that is not all of one kind: the `kept` areas, which are the most, and the `others`.
function outliers(sets, kindOf) {
  return [...sets].flatMap((areas) => {
    const [kept, ...others] = [...groupBy(areas, kindOf).values()].sort((one, other) => other.length - one.length);
    return others.length ? [{ kept, others: others.flat() }] : [];
  });
}

function whole({ groups }, { division: { data, labels } }) {
  const sets = groupBy(data.areasByPopulation, (area) => groups[area]).values();
  const split = outliers(sets, (area) => labels[area]);
  return split.map(({ kept, others }) => `a border parts ${named(data, others)} from ${data.names[kept[0]]}`);
}

function within({ groups }, { division }) {
  const { data } = division;
  const sets = division.regions.map(({ areas }) => areas);
  const mixed = outliers(sets, (area) => groups[area]);
  return mixed.map(({ kept, others }) => `the region of ${data.names[kept[0]]} reaches ${named(data, others)}`);
}

function apart({ pairs }, { division: { data, labels } }) {
  const together = pairs.filter(([first, second]) => labels[first] === labels[second]);
  return together.map(([first, second]) => `${data.names[first]} and ${data.names[second]} share a region`);
}

// A region must be connected, and its part on each land mass must be so without the links that are assumed for islands.
function contiguous({ links, landMass }, { division }) {
  const { data, labels } = division;
  const shareRegion = (one, other) => labels[one] === labels[other];
  const shareLand = (one, other) => shareRegion(one, other) && landMass[one] === landMass[other];
  const piece = components(labels.length, links, shareRegion);
  const pieceOnLand = components(labels.length, links, shareLand);
  const detached = division.regions.flatMap(({ areas }) => {
    const inPieces = outliers([areas], (area) => piece[area]);
    if (inPieces.length) return inPieces;
    return outliers(groupBy(areas, (area) => landMass[area]).values(), (area) => pieceOnLand[area]);
  });
  return detached.map(({ kept, others }) => `no land joins ${named(data, others)} to ${data.names[kept[0]]}`);
}

function population(limits, { division }, { closedAreas }) {
  const { names, people } = division.data;
  const subjects = division.regions.map((region) => [`the region of ${region.name}`, region.people]);
  if (!closedAreas) {
    for (const area of division.zones.flatMap(({ areas }) => areas)) subjects.push([names[area], people[area]]);
  }
  const outside = subjects.filter(([, count]) => isOutside(count, limits));
  return outside.map(([subject, count]) => `${subject} has ${formatWhole(count)}`);
}

function regions(limits, { division }, { closedAreas }) {
  const count = closedAreas ? division.regions.length : division.regionCount;
  const closedCount = count - division.regions.length;
  const including = closedCount ? `, with ${counted(closedCount, "closed area")}` : "";
  return isOutside(count, limits) ? [`it is ${formatWhole(count)}${including}`] : [];
}

function infections(limits, evaluation) {
  return isOutside(evaluation.infections, limits) ? [`there are ${formatWhole(evaluation.infections)}`] : [];
}

function mobility(limits, evaluation) {
  const kept = `${formatWhole(evaluation.mobility)} (${formatShare(evaluation.mobilityShare, 1)})`;
  return isOutside(evaluation.mobility, limits) ? [`${kept} are kept`] : [];
}

function rows(check, evaluation) {
  return check.rows.flatMap((row) => {
    const value = rowValue(row, evaluation);
    return isOutside(value, row) ? [`${row.subject} is ${sums.format(value + row.offset)}`] : [];
  });
}
