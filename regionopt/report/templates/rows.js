// Linear rows, as `RowTable` in model/rows.py. editor_rules.py writes them; a limit of null is none.

// The sum of those `values` whose position `counts` accepts.
export function sumWhere(values, counts) {
  let total = 0;
  for (let position = 0; position < values.length; position++) {
    if (counts(position)) total += values[position];
  }
  return total;
}

// The sum of a row's terms for a simulated division.
export function rowValue(row, { division, mobility, infections, infectionsByArea }) {
  const { labels, isClosed } = division;
  const { together, closed, areaInfections } = row;
  const regionCount = row.countsOpenRegions ? division.regions.length : division.regionCount;
  let value = row.mobility * mobility + row.infections * infections + row.regions * regionCount;
  value += sumWhere(together.coefficients, (term) => labels[together.first[term]] === labels[together.second[term]]);
  value += sumWhere(closed.coefficients, (term) => isClosed[closed.first[term]] && isClosed[closed.second[term]]);
  for (const [term, area] of areaInfections.areas.entries()) {
    value += areaInfections.coefficients[term] * infectionsByArea[area];
  }
  return value;
}

export function isOutside(value, { lower, upper, tolerance = 0 }) {
  return value < (lower ?? -Infinity) - tolerance || value > (upper ?? Infinity) + tolerance;
}
