// The part of the map that is in view: zooming and panning. Points are [x, y] in SVG units.

import { byId } from "./dom.js";

const ZOOM_STEP = 2;
const MAX_ZOOM = 32;
// The view is this much larger than what it shows, so that the coastline is not clipped.
const VIEW_PADDING = 1.02;
// An arrow key pans by this share of the view.
const PAN_STEP = 0.2;
const PAN_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  // `onChange` is called after every change of the view.
  constructor(onChange) {
    this.onChange = onChange;
    const { width, height } = byId("land").viewBox.baseVal;
    this.size = [width, height];
    // The point to centre on. The map's edges may prevent that, until the zoom is high enough.
    this.target = [width / 2, height / 2];
    this.zoom = 1;
    byId("zoom-in").onclick = () => this.zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.zoomBy(1 / ZOOM_STEP);
    byId("map").addEventListener("keydown", (event) => this.onKey(event));
  }

  get centre() {
    return this.target.map((coordinate, axis) => {
      const halfView = this.size[axis] / this.zoom / 2;
      return clamp(coordinate, halfView, this.size[axis] - halfView);
    });
  }

  // The left, top, width and height of what is in view.
  get box() {
    const [x, y] = this.centre;
    const [width, height] = this.size.map((side) => (VIEW_PADDING * side) / this.zoom);
    return [x - width / 2, y - height / 2, width, height];
  }

  // A map that is not displayed has no scale, and gets 1.
  get unitsPerPixel() {
    const pixelsPerUnit = byId("land").getScreenCTM()?.a;
    return pixelsPerUnit ? 1 / pixelsPerUnit : 1;
  }

  setView(zoom, target) {
    this.zoom = zoom;
    this.target = target;
    byId("land").setAttribute("viewBox", this.box.join(" "));
    byId("marks").setAttribute("viewBox", this.box.join(" "));
    byId("map").classList.toggle("zoomed", zoom > 1);
    // A disabled button would lose the focus, and with it the arrow keys.
    byId("zoom-out").setAttribute("aria-disabled", zoom === 1);
    byId("zoom-in").setAttribute("aria-disabled", zoom === MAX_ZOOM);
    this.onChange();
  }

  zoomBy(factor) {
    this.setView(clamp(factor * this.zoom, 1, MAX_ZOOM), this.target);
  }

  panBy(offset) {
    const target = this.centre.map((coordinate, axis) => coordinate + offset[axis]);
    this.setView(this.zoom, target);
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ZOOM_KEYS) {
      this.zoomBy(ZOOM_KEYS[event.key]);
    } else if (event.key in PAN_KEYS && this.zoom > 1) {
      event.preventDefault();
      this.panBy(PAN_KEYS[event.key].map((sign, axis) => (sign * PAN_STEP * this.size[axis]) / this.zoom));
    }
  }
}
