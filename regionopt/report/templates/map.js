// The map: regions, labels, highlighting, zooming and dragging. Points are [x, y] in SVG units.

const ZOOM_STEP = 2;
const MAX_ZOOM = 32;
// The view is this much larger than what it shows, so that the coastline is not clipped.
const VIEW_PADDING = 1.02;

// In screen pixels.
const MAX_HAIRLINE_WIDTH = 0.7;
const MAX_BORDER_WIDTH = 1.8;
const MAX_LABEL_SIZE = 14;
const STAR_SIZE = 16;
const DOT_RADIUS = 1.6;
const TOOLTIP_GAP = 16;
// Lines get thinner when more shapes than this fit across the view.
const FULL_WIDTH_SHAPES_ACROSS = 12;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class RegionMap {
  // `describe` gives an area's tooltip as a list of nodes.
  constructor(data, describe) {
    this.data = data;
    this.describe = describe;
    const areaElements = [...byId("areas").children];
    this.areaOfElement = new Map(areaElements.map((element, area) => [element, area]));
    this.areaPaths = areaElements.map((element) => element.getAttribute("d"));
    const { width, height } = byId("land").viewBox.baseVal;
    this.size = [width, height];
    this.centre = [width / 2, height / 2];
    this.zoom = 1;
    this.addListeners();
  }

  addListeners() {
    byId("zoom-in").onclick = () => this.setView(this.zoom * ZOOM_STEP, this.zoomTarget ?? this.centre);
    byId("zoom-out").onclick = () => this.setView(this.zoom / ZOOM_STEP, this.centre);
    const land = byId("land");
    land.onpointerdown = (event) => this.onPointer(event);
    land.onpointermove = (event) => this.onPointer(event);
    land.onpointerleave = (event) => {
      // A finger leaves as soon as it is lifted, and its tooltip should stay.
      if (event.pointerType === "mouse") this.clearHighlight();
    };
    new ResizeObserver(() => this.drawAnnotations()).observe(byId("map"));
  }

  show(division) {
    this.division = division;
    this.regionPaths = division.regions.map(({ areas }) => areas.map((area) => this.areaPaths[area]).join(""));
    const outlines = division.regions.map(({ fill }, region) => svgElement("path", { d: this.regionPaths[region], fill }));
    setChildren(byId("outlines"), outlines);
    this.clearHighlight();
    this.setView(this.zoom, this.centre);
  }

  clearHighlight() {
    byId("tooltip").hidden = true;
    byId("highlight").replaceChildren();
    this.highlightedRegion = undefined;
  }

  // Highlights an area and its region.
  highlight(area) {
    byId("tooltip").hidden = true;
    const region = this.division.regionOf[area];
    if (region === this.highlightedRegion) {
      // The region's path can be long, so it is kept.
      byId("highlight").lastElementChild.setAttribute("d", this.areaPaths[area]);
      return;
    }
    byId("highlight").replaceChildren(
      svgElement("path", { class: "region", d: this.regionPaths[region], fill: this.division.regions[region].fill }),
      svgElement("path", { class: "area", d: this.areaPaths[area] }),
    );
    this.highlightedRegion = region;
  }

  // Highlights an area, and makes it the target of the next zoom.
  goTo(area) {
    this.highlight(area);
    const hasShape = this.areaPaths[area] !== "";
    if (!hasShape) return;
    this.setView(this.zoom, this.data.anchors[area]);
    this.zoomTarget = this.data.anchors[area];
  }

  onPointer(event) {
    const previous = this.pointer;
    this.pointer = [event.clientX, event.clientY];
    const dragging = event.type === "pointermove" && event.buttons !== 0 && this.zoom > 1;
    if (dragging && previous) {
      this.drag(previous, this.pointer);
      return;
    }
    const area = this.areaOfElement.get(event.target);
    if (area === undefined) {
      this.clearHighlight();
      return;
    }
    this.highlight(area);
    this.showTooltip(area, event);
  }

  // `from` and `to` are in screen pixels.
  drag(from, to) {
    const unitsPerPixel = this.unitsPerPixel();
    const centre = this.centre.map((coordinate, axis) => coordinate - unitsPerPixel * (to[axis] - from[axis]));
    this.clearHighlight();
    this.setView(this.zoom, centre);
  }

  // Centres the tooltip above the pointer, within the map's width.
  showTooltip(area, event) {
    const tooltip = byId("tooltip");
    const frame = byId("map").getBoundingClientRect();
    tooltip.replaceChildren(...this.describe(area));
    tooltip.hidden = false;
    const centred = event.clientX - frame.left - tooltip.offsetWidth / 2;
    const maxLeft = Math.max(0, frame.width - tooltip.offsetWidth);
    tooltip.style.left = `${clamp(centred, 0, maxLeft)}px`;
    tooltip.style.top = `${event.clientY - frame.top - tooltip.offsetHeight - TOOLTIP_GAP}px`;
  }

  // Zooms, and centres the view as near to `centre` as the map's edges allow.
  setView(zoom, centre) {
    this.zoom = zoom;
    this.zoomTarget = undefined;
    const halfView = this.size.map((side) => side / zoom / 2);
    this.centre = centre.map((coordinate, axis) => clamp(coordinate, halfView[axis], this.size[axis] - halfView[axis]));
    const [x, y] = this.centre;
    const [width, height] = this.size.map((side) => (VIEW_PADDING * side) / zoom);
    const viewBox = `${x - width / 2} ${y - height / 2} ${width} ${height}`;
    byId("land").setAttribute("viewBox", viewBox);
    byId("marks").setAttribute("viewBox", viewBox);

    const pieceCount = this.regionPaths.length + this.division.ties.length;
    byId("areas").style.setProperty("--hairline", this.lineWidth(MAX_HAIRLINE_WIDTH, this.areaPaths.length));
    byId("outlines").style.setProperty("--border", this.lineWidth(MAX_BORDER_WIDTH, pieceCount));
    byId("map").classList.toggle("zoomed", zoom > 1);
    byId("zoom-out").disabled = zoom === 1;
    byId("zoom-in").disabled = zoom === MAX_ZOOM;
    this.drawAnnotations();
  }

  lineWidth(maxWidth, shapeCount) {
    const shapesAcross = Math.sqrt(shapeCount) / this.zoom;
    const width = maxWidth * Math.min(1, FULL_WIDTH_SHAPES_ACROSS / shapesAcross);
    return `${width.toFixed(2)}px`;
  }

  // A map that is not displayed has no scale, and gets 1.
  unitsPerPixel() {
    const pixelsPerUnit = byId("land").getScreenCTM()?.a;
    return pixelsPerUnit ? 1 / pixelsPerUnit : 1;
  }

  // The ties, the labels with their leaders, and the star. They keep their size on the screen at any zoom.
  drawAnnotations() {
    const { anchors, hardestHit } = this.data;
    const pixel = this.unitsPerPixel();
    const dot = ([cx, cy]) => svgElement("circle", { cx, cy, r: DOT_RADIUS * pixel });
    const line = ([x1, y1], [x2, y2], kind) => svgElement("line", { x1, y1, x2, y2, class: kind });
    const text = ([x, y], content, size) => svgElement("text", { x, y, "font-size": size }, content);

    const elements = [];
    for (const [one, other] of this.division.ties) {
      elements.push(line(anchors[one], anchors[other], "tie"), dot(anchors[one]), dot(anchors[other]));
    }
    const labels = this.division.labels.map((label) => this.positionLabel(label, pixel));
    for (const { anchor, leaderEnd } of labels) {
      if (leaderEnd) elements.push(line(anchor, leaderEnd, "leader"), dot(anchor));
    }
    for (const { centre, content, fontSize } of labels) elements.push(text(centre, content, fontSize));
    if (hardestHit !== null) elements.push(text(anchors[hardestHit], "★", STAR_SIZE * pixel));
    setChildren(byId("signs"), elements);
  }

  // A label's geometry in SVG units. Its `offset` and `leader` are shares of the view's longer side.
  positionLabel([area, content, offset, leader], unitsPerPixel) {
    const anchor = this.data.anchors[area];
    const viewSide = Math.max(...this.size) / this.zoom;
    const atOffset = (shares) => anchor.map((coordinate, axis) => coordinate + viewSide * shares[axis]);
    const plannedSize = this.data.textSize * viewSide;
    const fontSize = Math.min(MAX_LABEL_SIZE * unitsPerPixel, plannedSize);
    // A label that is smaller than planned shrinks towards its leader's end, or else towards its anchor.
    const scale = fontSize / plannedSize;
    const origin = leader ?? [0, 0];
    const scaledOffset = offset.map((share, axis) => origin[axis] + scale * (share - origin[axis]));
    return { anchor, content, fontSize, centre: atOffset(scaledOffset), leaderEnd: leader ? atOffset(leader) : null };
  }
}
