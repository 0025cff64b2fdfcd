// What is drawn on top of the map, and keeps its size on the screen at any zoom: ties, labels, the star and the pin.

import { byId, setChildren, svgElement } from "./dom.js";
import { clamp } from "./viewport.js";

// In screen pixels.
const MAX_LABEL_SIZE = 13;
const STAR_SIZE = 16;
const DOT_RADIUS = 2.2;
const PIN_TEXT_SIZE = 15;
// From the pin's tip to the middle of its name, which is above it unless there is no room.
const PIN_TEXT_ABOVE = 36;
const PIN_TEXT_BELOW = 14;
const PIN_PATH = "M0 0C-3-8-8-11-8-17a8 8 0 1 1 16 0C8-11 3-8 0 0z";

const line = ([x1, y1], [x2, y2], kind) => svgElement("line", { x1, y1, x2, y2, class: kind });
const text = ([x, y], content, size) => svgElement("text", { x, y, "font-size": size }, content);

export function drawAnnotations(viewport, division, { ties, labels }) {
  const { anchors, hardestHit, textSize } = division.data;
  const pixel = viewport.unitsPerPixel;
  const dot = ([cx, cy]) => svgElement("circle", { cx, cy, r: DOT_RADIUS * pixel });
  const viewSide = Math.max(...viewport.size) / viewport.zoom;
  const fontSize = Math.min(MAX_LABEL_SIZE * pixel, textSize * viewSide);

  const elements = ties.map(([one, other]) => line(anchors[one], anchors[other], "tie"));
  elements.push(...ties.flat().map((area) => dot(anchors[area])));
  const texts = [];
  for (const [area, content, offset, leader, alignment] of labels) {
    // The offset and the leader are shares of the view's longer side.
    const atOffset = (shares) => anchors[area].map((coordinate, axis) => coordinate + viewSide * shares[axis]);
    if (leader) elements.push(line(anchors[area], atOffset(leader), "leader"), dot(anchors[area]));
    const label = text(atOffset(shrunk(offset, leader, fontSize / (textSize * viewSide))), content, fontSize);
    label.classList.add(alignment);
    label.classList.toggle("closed", division.isClosed[area]);
    texts.push(label);
  }
  if (hardestHit !== null) texts.push(text(anchors[hardestHit], "★", STAR_SIZE * pixel));
  setChildren(byId("signs"), elements.concat(texts));
  byId("hatching").setAttribute("patternTransform", `rotate(45) scale(${pixel})`);
}

// A label that is smaller than planned shrinks towards its leader's end, or else towards its anchor.
function shrunk(offset, leader, scale) {
  const origin = leader ?? [0, 0];
  return offset.map((share, axis) => origin[axis] + scale * (share - origin[axis]));
}

// A pin at a point. While that is in view, so is the whole name.
export function drawPin(viewport, [x, y], name) {
  const pixel = viewport.unitsPerPixel;
  const [left, top, width] = viewport.box;
  const hasRoomAbove = y - (PIN_TEXT_ABOVE + PIN_TEXT_SIZE) * pixel > top;
  const textY = hasRoomAbove ? y - PIN_TEXT_ABOVE * pixel : y + PIN_TEXT_BELOW * pixel;
  const label = text([x, textY], name, PIN_TEXT_SIZE * pixel);
  byId("pin").append(svgElement("path", { d: PIN_PATH, transform: `translate(${x} ${y}) scale(${pixel})` }), label);
  const halfWidth = label.getComputedTextLength() / 2;
  if (x >= left && x <= left + width) label.setAttribute("x", clamp(x, left + halfWidth, left + width - halfWidth));
}
