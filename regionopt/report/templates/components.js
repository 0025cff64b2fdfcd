// Connected components, by union-find.

// For each of `size` areas, a number for its component in the graph of the pairs that `joins` accepts.
export function components(size, { first, second }, joins) {
  const parent = Int32Array.from({ length: size }, (_, area) => area);
  const root = (start) => {
    let area = start;
    while (parent[area] !== area) {
      parent[area] = parent[parent[area]];
      area = parent[area];
    }
    return area;
  };
  for (let pair = 0; pair < first.length; pair++) {
    if (joins(first[pair], second[pair])) parent[root(first[pair])] = root(second[pair]);
  }
  return parent.map((_, area) => root(area));
}

// A Map from each key to its areas, in the order given.
export function groupBy(areas, keyOf) {
  const groups = new Map();
  for (const area of areas) {
    const key = keyOf(area);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(area);
  }
  return groups;
}
