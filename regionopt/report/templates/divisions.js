// Unpacking the page's data, and writing a division as CSV.
//
// The data, which explorer.py writes. Areas and regions count from 0. Keys marked * come only with a map.
//   ids, names, people    for each area
//   formula               a pattern for text that a spreadsheet would read as a formula
//   plotPositions         each division's [x, y] in the trade-off plot
//   palette*              the colours
//   anchors*              a point [x, y] inside each area, in SVG units
//   hardestHit*           the area that gets a star, or null
//   textSize*             the font size that the labels were placed for, as a share of the map's longer side
//   steps                 for each division, from the strictest to the least strict:
//     keyFigures, advice    the text of the panel
//     heads                 each region's most populous area, which identifies it
//     movedGaps, newHeads   the areas whose head differs from the step before, as gaps between them, and their heads
//     colours*              each region's position in the palette
//     ties*                 pairs of areas that join the pieces of a region
//     labels*               [area, text, offset, leader], as `Label` in region_labels.py

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(json).json();
  data.areasByPopulation = [...data.ids.keys()].sort((one, other) => data.people[other] - data.people[one]);
  return data;
}

// Each area's head after replaying the steps up to `position`, starting from the closed country.
function headsAt(data, position) {
  const headOf = Int32Array.from(data.ids.keys());
  for (const { movedGaps, newHeads } of data.steps.slice(0, position + 1)) {
    let area = 0;
    for (let change = 0; change < movedGaps.length; change++) {
      area += movedGaps[change];
      headOf[area] = newHeads[change];
    }
  }
  return headOf;
}

// The step at `position`, with each area's region (`regionOf`) and the `regions`, which list their areas largest first.
function divisionAt(data, position) {
  const step = data.steps[position];
  const regionOfHead = new Map(step.heads.map((head, region) => [head, region]));
  const regionOf = headsAt(data, position).map((head) => regionOfHead.get(head));
  const regions = step.heads.map((_, region) => ({ areas: [], people: 0, fill: data.palette?.[step.colours[region]] }));
  for (const area of data.areasByPopulation) {
    const region = regions[regionOf[area]];
    region.areas.push(area);
    region.people += data.people[area];
  }
  return { ...step, regionOf, regions };
}

// The same bytes as division.csv: an apostrophe before anything like a formula, and a byte-order mark if Excel needs one.
function toCsv(data, division) {
  const formula = new RegExp(`^(?:${data.formula})`);
  const cell = (text) => {
    const escaped = formula.test(text) ? `'${text}` : text;
    const needsQuotes = /[",\r\n]/.test(escaped);
    return needsQuotes ? `"${escaped.replaceAll('"', '""')}"` : escaped;
  };
  const rows = data.ids.map((id, area) => `${cell(id)},${cell(data.names[area])},${division.regionOf[area] + 1}\r\n`);
  const text = `id,name,region\r\n${rows.join("")}`;
  const byteOrderMark = /\P{ASCII}/u.test(text) ? "\ufeff" : "";
  return new Blob([byteOrderMark, text], { type: "text/csv" });
}
