// Unpacking the page's data.
//
// The data, which explorer.py writes. Areas and regions count from 0. Keys marked * come only with a map.
//   ids, names, people    for each area
//   borders               {first, second}: the pairs of areas that touch
//   formula               a pattern for text that a spreadsheet would read as a formula
//   plotPositions         each division's [x, y] in the trade-off plot
//   palette*              the colours; the last is that of closed areas
//   anchors*              a point [x, y] inside each area, in SVG units
//   hardestHit*           the area that gets a star, or null
//   textSize*             the font size that the labels were placed for, as a share of the map's longer side
//   steps                 for each division, from the strictest to the least strict:
//     keyFigures, advice    the text of the panel
//     heads                 each region's most populous area, which identifies it
//     groupNames            by position in `heads`, the name of each region that is not called after its head
//     movedGaps, newHeads   the areas whose head differs from the step before, as gaps between them, and their heads
//     hatched               the areas that change region from a division in force; `hatchedLegend` says so
//     colours*              each region's position in the palette
//     ties*                 pairs of areas that join the pieces of a region
//     labels*               [area, text, offset, leader, alignment], as `Label` in region_labels.py

import { Division } from "./division.js";

// Reads gzipped JSON in base 64.
export async function unpack(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let position = 0; position < letters.length; position++) bytes[position] = letters.charCodeAt(position);
  const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(json).json();
}

export async function unpackPage(base64) {
  const data = await unpack(base64);
  data.areasByPopulation = [...data.ids.keys()].sort((one, other) => data.people[other] - data.people[one]);
  return data;
}

// The division at a position of the slider.
export function divisionAt(data, position) {
  const step = data.steps[position];
  const regionOfHead = new Map(step.heads.map((head, region) => [head, region]));
  const labels = headsAt(data, position).map((head) => regionOfHead.get(head));
  const fillOf = (region) => data.palette?.at(step.colours[region]);
  return new Division(data, labels, { order: step.heads.keys(), groupNames: step.groupNames, fillOf });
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
