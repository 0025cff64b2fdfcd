// A division's figures, as `Problem.evaluate` gives them.

import { areaInfections } from "./epidemic.js";
import { rowValue, sumWhere } from "./rows.js";

// `model` is the editor's data. The `border` is null if it is not known which areas touch.
export function evaluate(model, division) {
  const { pairs, response, objective, openMobility, openInfections } = model;
  const { labels } = division;
  const forbidden = sumWhere(pairs.mobility, (pair) => labels[pairs.first[pair]] !== labels[pairs.second[pair]]);
  const lost = (1 - response.leakage) * forbidden;
  const infectionsByArea = areaInfections(model, division);
  const infections = infectionsByArea.reduce((total, count) => total + count, 0);
  const outcome = { division, mobility: openMobility - lost, infections, infectionsByArea };

  let cost = objective.mobilityWeight * lost + objective.gamma * infections;
  for (const row of objective.termRows) cost += row.lower - Math.min(rowValue(row, outcome), row.upper ?? Infinity);
  return {
    ...outcome,
    cost,
    mobilityShare: outcome.mobility / openMobility,
    preventedShare: openInfections ? 1 - infections / openInfections : 0,
    border: model.borders && borderLength(model, division),
  };
}

function borderLength({ borders, closedAreas }, { data, labels, isClosed }) {
  return sumWhere(borders.lengths, (border) => {
    const first = data.borders.first[border];
    const second = data.borders.second[border];
    const isExempt = closedAreas && isClosed[first] && isClosed[second];
    return labels[first] !== labels[second] && !isExempt;
  });
}
