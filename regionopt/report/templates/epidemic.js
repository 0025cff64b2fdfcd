// The deterministic simulator: `Response.applied` and the Euler steps of epidemic/equations.py, which tests tie it to.

// Each area's infections over the horizon. `model` is the editor's data.
export function areaInfections(model, division) {
  const { start, rates, steps, contactFactors } = model.epidemic;
  const { people } = division.data;
  const size = people.length;
  const factors = contactFactors.map((factor, area) => {
    return division.isClosed[area] ? factor * model.response.closed_factor : factor;
  });
  const contagion = contagionUnder(model, division.labels, factors);
  const susceptible = Float64Array.from(start.susceptible);
  const exposed = Float64Array.from(start.exposed);
  const tested = Float64Array.from(start.tested);
  const untested = Float64Array.from(start.untested);
  const infections = new Float64Array(size);

  for (let step = 0; step < steps; step++) {
    const prevalence = untested.map((count, area) => count / people[area]);
    const inflow = multiply(contagion, prevalence);
    for (let area = 0; area < size; area++) {
      const local = rates.local * factors[area] * (tested[area] + untested[area]);
      const risk = Math.min(1, (local + rates.travel * inflow[area]) / people[area]);
      const infected = risk * susceptible[area];
      const onsets = rates.onset * exposed[area];
      const detected = rates.detection * untested[area];
      susceptible[area] -= infected;
      exposed[area] += infected - onsets;
      tested[area] += rates.tested * onsets + detected - rates.recovery * tested[area];
      untested[area] += (1 - rates.tested) * onsets - detected - rates.recovery * untested[area];
      infections[area] += infected;
    }
  }
  return infections;
}

// The symmetric matrix W: `count` entries above the diagonal, and on it the contacts that are made at home instead.
function contagionUnder({ pairs, response }, labels, factors) {
  const pairCount = pairs.first.length;
  const rows = new Int32Array(pairCount);
  const columns = new Int32Array(pairCount);
  const weights = new Float64Array(pairCount);
  const diagonal = new Float64Array(labels.length);
  let count = 0;
  for (let pair = 0; pair < pairCount; pair++) {
    const first = pairs.first[pair];
    const second = pairs.second[pair];
    const toFirst = pairs.visitsToFirst[pair];
    const toSecond = pairs.visitsToSecond[pair];
    const keptShare = labels[first] === labels[second] ? 1 : response.leakage;
    const substituted = response.substitution * (1 - keptShare) * (toFirst + toSecond);
    diagonal[first] += substituted * factors[first];
    diagonal[second] += substituted * factors[second];
    if (keptShare === 0) continue;
    rows[count] = first;
    columns[count] = second;
    weights[count] = keptShare * (toFirst * factors[first] + toSecond * factors[second]);
    count++;
  }
  return { rows, columns, weights, count, diagonal };
}

function multiply({ rows, columns, weights, count, diagonal }, vector) {
  const product = diagonal.map((weight, area) => weight * vector[area]);
  for (let entry = 0; entry < count; entry++) {
    product[rows[entry]] += weights[entry] * vector[columns[entry]];
    product[columns[entry]] += weights[entry] * vector[rows[entry]];
  }
  return product;
}
