// The map: regions and zones, highlighting, the tooltip and the pin.

import { drawAnnotations, drawPin } from "./annotations.js";
import { byId, htmlElement, setChildren, svgElement } from "./dom.js";
import { counted } from "./format.js";
import { MapPointer } from "./pointer.js";
import { clamp, Viewport } from "./viewport.js";

// In screen pixels.
const MAX_HAIRLINE_WIDTH = 0.7;
const MAX_BORDER_WIDTH = 1.8;
const TOOLTIP_GAP = 16;
// Lines get thinner when more shapes than this fit across the view.
const FULL_WIDTH_SHAPES_ACROSS = 12;

export class RegionMap {
  constructor(data) {
    this.data = data;
    this.areaPaths = [...byId("areas").children].map((element) => element.getAttribute("d"));
    this.viewport = new Viewport(() => this.drawAtScale());
    this.pointer = new MapPointer(this);
    new ResizeObserver(() => this.drawAtScale()).observe(byId("map"));
    window.addEventListener("beforeprint", () => this.showWhole());
    window.addEventListener("afterprint", () => this.restoreView());
  }

  // `annotations` has the `ties` and `labels`.
  show(division, annotations) {
    this.division = division;
    this.annotations = annotations;
    const outlines = division.parts.map(({ areas, fill }) => svgElement("path", { d: this.pathOf(areas), fill }));
    setChildren(byId("outlines"), outlines);
    const { zones, closedCount } = division;
    byId("closed-lines").setAttribute("d", this.pathOf(zones.flatMap((zone) => zone.areas)));
    const inZones = zones.length < closedCount ? ` in ${counted(zones.length, "zone")}` : "";
    byId("legend-closed").textContent = closedCount ? `Closed: ${counted(closedCount, "area")}${inZones}` : "";
    this.clearHighlight();
    this.viewport.setView(this.viewport.zoom, this.viewport.target);
  }

  hatch(areas, legend) {
    byId("moved").setAttribute("d", this.pathOf(areas));
    byId("legend-moved").textContent = legend;
  }

  pathOf(areas) {
    return areas.map((area) => this.areaPaths[area]).join("");
  }

  clearHighlight() {
    byId("tooltip").hidden = true;
    byId("highlight").replaceChildren();
    this.highlightedPart = undefined;
  }

  // Highlights an area and its region or zone.
  highlight(area) {
    const part = this.division.partOf[area];
    if (part === this.highlightedPart) {
      // The part's path can be long, so it is kept.
      byId("highlight").lastElementChild.setAttribute("d", this.areaPaths[area]);
      return;
    }
    byId("highlight").replaceChildren(
      svgElement("path", { class: "region", d: this.pathOf(part.areas), fill: part.fill }),
      svgElement("path", { class: "area", d: this.areaPaths[area] }),
    );
    this.highlightedPart = part;
  }

  // Centres the tooltip above the pointer, within the map's width.
  showTooltip(area, event) {
    const tooltip = byId("tooltip");
    const frame = byId("map").getBoundingClientRect();
    tooltip.replaceChildren(htmlElement("b", {}, this.data.names[area]), " ", this.division.describe(area));
    tooltip.hidden = false;
    const centred = event.clientX - frame.left - tooltip.offsetWidth / 2;
    const maxLeft = Math.max(0, frame.width - tooltip.offsetWidth);
    tooltip.style.left = `${clamp(centred, 0, maxLeft)}px`;
    tooltip.style.top = `${event.clientY - frame.top - tooltip.offsetHeight - TOOLTIP_GAP}px`;
  }

  // Pins an area, or none, and makes it the target of zooming. An area without a shape gets no pin.
  pin(area) {
    this.pinned = this.areaPaths[area] ? area : undefined;
    this.clearHighlight();
    this.viewport.setView(this.viewport.zoom, this.data.anchors[this.pinned] ?? this.viewport.target);
  }

  showWhole() {
    const { zoom, target } = this.viewport;
    this.viewOnScreen ??= { zoom, target };
    this.viewport.setView(1, target);
  }

  restoreView() {
    const { zoom, target } = this.viewOnScreen ?? this.viewport;
    this.viewOnScreen = undefined;
    this.viewport.setView(zoom, target);
  }

  // Redraws all that depends on the zoom or on the map's size.
  drawAtScale() {
    const { data, division, annotations, viewport, pinned } = this;
    const pieceCount = division.parts.length + annotations.ties.length;
    byId("land").style.setProperty("--hairline", this.lineWidth(MAX_HAIRLINE_WIDTH, this.areaPaths.length));
    byId("outlines").style.setProperty("--border", this.lineWidth(MAX_BORDER_WIDTH, pieceCount));
    drawAnnotations(viewport, division, annotations);
    byId("pin").replaceChildren();
    if (pinned === undefined) return;
    byId("pin").append(svgElement("path", { class: "area", d: this.areaPaths[pinned] }));
    drawPin(viewport, data.anchors[pinned], data.names[pinned]);
  }

  lineWidth(maxWidth, shapeCount) {
    const shapesAcross = Math.sqrt(shapeCount) / this.viewport.zoom;
    const width = maxWidth * Math.min(1, FULL_WIDTH_SHAPES_ACROSS / shapesAcross);
    return `${width.toFixed(2)}px`;
  }
}
