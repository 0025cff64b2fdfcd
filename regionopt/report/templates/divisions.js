// Unpacking the page's data, and writing a division as CSV.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Replays the steps up to `position`. Regions count from 0, and list their areas largest first.
function divisionAt(data, position) {
  const headOf = Int32Array.from(data.ids.keys());
  for (const { moved, to } of data.steps.slice(0, position + 1)) {
    for (let change = 0, area = 0; change < moved.length; change++) headOf[(area += moved[change])] = to[change];
  }
  const step = data.steps[position];
  const numbers = new Map(step.heads.map((head, region) => [head, region]));
  const labels = headOf.map((head) => numbers.get(head));
  const regions = step.heads.map((_, region) => ({ areas: [], people: 0, fill: data.palette?.[step.colours[region]] }));
  data.bySize ??= [...data.ids.keys()].sort((one, other) => data.people[other] - data.people[one]);
  for (const area of data.bySize) {
    regions[labels[area]].areas.push(area);
    regions[labels[area]].people += data.people[area];
  }
  return { ...step, labels, regions };
}

// The same bytes as division.csv: an apostrophe before anything like a formula, and a byte-order mark if Excel needs one.
function toCsv(data, division) {
  const formula = new RegExp(`^(?:${data.formula})`);
  const cell = (text) => {
    const inert = formula.test(text) ? `'${text}` : text;
    return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  const rows = data.ids.map((id, area) => `${cell(id)},${cell(data.names[area])},${division.labels[area] + 1}\r\n`);
  const text = `id,name,region\r\n${rows.join("")}`;
  return new Blob([/\P{ASCII}/u.test(text) ? "\ufeff" : "", text], { type: "text/csv" });
}
