// The map: regions, signs, highlighting, zooming and dragging.

const byId = (id) => document.getElementById(id);

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(byId("land").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// Spreading a list into replaceChildren overflows the stack when the list is long.
function fill(parent, children) {
  const fragment = new DocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}

class RegionMap {
  static MOST_ZOOM = 32;

  // `describe` gives an area's tooltip as a list of nodes.
  constructor(data, describe) {
    this.data = data;
    this.describe = describe;
    this.areaOf = new Map([...byId("areas").children].map((path, area) => [path, area]));
    this.paths = [...this.areaOf.keys()].map((path) => path.getAttribute("d"));
    const { width, height } = byId("land").viewBox.baseVal;
    this.size = [width, height];
    this.centre = [width / 2, height / 2];
    this.zoom = 1;
    byId("zoom-in").onclick = () => this.look(this.zoom * 2, this.focus ?? this.centre);
    byId("zoom-out").onclick = () => this.look(this.zoom / 2, this.centre);
    byId("land").onpointermove = byId("land").onpointerdown = (event) => this.point(event);
    byId("land").onpointerleave = (event) => event.pointerType === "mouse" && this.highlight();
    new ResizeObserver(() => this.drawSigns()).observe(byId("map"));
  }

  show(division) {
    this.division = division;
    this.outlines = division.regions.map(({ areas }) => areas.map((area) => this.paths[area]).join(""));
    fill(byId("outlines"), this.outlines.map((d, region) => shape("path", { d, fill: division.regions[region].fill })));
    this.highlight();
    this.look(this.zoom, this.centre);
  }

  // Lifts out a region and one of its areas; with no arguments, nothing.
  highlight(region, area) {
    const part = byId("highlight").lastElementChild;
    byId("tooltip").hidden = true;
    if (region === undefined) byId("highlight").replaceChildren();
    else if (region === this.lifted) part.setAttribute("d", this.paths[area] ?? "");
    else {
      byId("highlight").replaceChildren(
        shape("path", { class: "region", d: this.outlines[region], fill: this.division.regions[region].fill }),
        shape("path", { class: "area", d: this.paths[area] ?? "" }),
      );
    }
    this.lifted = region;
  }

  // Highlights an area, and makes it the spot to zoom in on.
  goTo(area) {
    this.highlight(this.division.labels[area], area);
    if (!this.paths[area]) return;
    this.look(this.zoom, this.data.anchors[area]);
    this.focus = this.data.anchors[area];
  }

  point(event) {
    const from = this.pointer;
    this.pointer = [event.clientX, event.clientY];
    if (event.type === "pointermove" && event.buttons && this.zoom > 1 && from) {
      const unit = this.unitsPerPixel();
      this.highlight();
      return this.look(this.zoom, this.centre.map((at, axis) => at - unit * (this.pointer[axis] - from[axis])));
    }
    const area = this.areaOf.get(event.target);
    this.highlight(this.division.labels[area], area);
    if (area === undefined) return;
    const tooltip = byId("tooltip");
    const frame = byId("map").getBoundingClientRect();
    tooltip.replaceChildren(...this.describe(area));
    tooltip.hidden = false;
    const left = Math.min(event.clientX - frame.left - tooltip.offsetWidth / 2, frame.width - tooltip.offsetWidth);
    tooltip.style.left = `${Math.max(0, left)}px`;
    tooltip.style.top = `${event.clientY - frame.top - tooltip.offsetHeight - 16}px`;
  }

  look(zoom, centre) {
    this.zoom = zoom;
    this.focus = undefined;
    const seen = this.size.map((side) => side / zoom);
    this.centre = centre.map((at, axis) => Math.min(Math.max(at, seen[axis] / 2), this.size[axis] - seen[axis] / 2));
    // A little margin keeps the coast's line from being clipped.
    const box = [...this.centre.map((at, axis) => at - 0.51 * seen[axis]), ...seen.map((side) => 1.02 * side)];
    for (const layer of [byId("land"), byId("marks")]) layer.setAttribute("viewBox", box.join(" "));
    const width = (most, parts) => `${Math.min(most, (most * 12 * zoom) / Math.sqrt(parts)).toFixed(2)}px`;
    byId("areas").style.setProperty("--hairline", width(0.7, this.paths.length));
    byId("outlines").style.setProperty("--border", width(1.8, this.outlines.length + this.division.ties.length));
    byId("map").classList.toggle("zoomed", zoom > 1);
    byId("zoom-out").disabled = zoom === 1;
    byId("zoom-in").disabled = zoom === RegionMap.MOST_ZOOM;
    this.drawSigns();
  }

  unitsPerPixel() {
    return 1 / (byId("land").getScreenCTM()?.a || 1);
  }

  // Labels were placed for the whole map, as shares of its longer side. Zooming in keeps their size on the screen.
  drawSigns() {
    const { anchors, seat, textSize } = this.data;
    const { ties, signs } = this.division;
    const unit = this.unitsPerPixel();
    const side = Math.max(...this.size) / this.zoom;
    const from = (area, offset) => anchors[area].map((at, axis) => at + side * offset[axis]);
    const size = Math.min(14 * unit, textSize * side);
    // Letters that are smaller than planned move up to their leader.
    const shrunk = (offset, end) => offset.map((at, axis) => end[axis] + ((at - end[axis]) * size) / (textSize * side));
    const text = ([x, y], words, size) => shape("text", { x, y, "font-size": size }, words);
    const dot = (area) => shape("circle", { cx: anchors[area][0], cy: anchors[area][1], r: 1.6 * unit });
    const line = ([x1, y1], [x2, y2], kind) => shape("line", { x1, y1, x2, y2, class: kind });
    const pointer = (area, leader) => [line(anchors[area], from(area, leader), "leader"), dot(area)];
    fill(byId("signs"), [
      ...ties.flatMap((ends) => [line(...ends.map((area) => anchors[area]), "tie"), ...ends.map(dot)]),
      ...signs.flatMap(([area, , , leader]) => (leader ? pointer(area, leader) : [])),
      ...signs.map(([area, words, offset, leader]) => text(from(area, shrunk(offset, leader ?? [0, 0])), words, size)),
      ...(seat === null ? [] : [text(anchors[seat], "★", 16 * unit)]),
    ]);
  }
}
