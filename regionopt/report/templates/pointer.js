// What a mouse, pen or finger does on the map: pointing at an area, dragging the view, and painting with a brush.

import { byId } from "./dom.js";

// A press that travels further than this many pixels is a drag, and no tap.
const TAP_TOLERANCE = 8;
// A stroke is sampled every so many pixels, since a fast mouse passes several areas between two events.
const STROKE_SPACING = 4;

export class MapPointer {
  // An editor may set `brush`, whose `paint(area)` is called for each area of a stroke, and `finish()` after it.
  constructor(map) {
    this.map = map;
    this.brush = undefined;
    this.areaOfElement = new Map([...byId("areas").children].map((element, area) => [element, area]));
    const land = byId("land");
    land.onpointerdown = (event) => this.onDown(event);
    land.onpointermove = (event) => this.onMove(event);
    land.onclick = () => this.onClick();
    // Otherwise the browser takes a fast pan for scrolling, and sends no click for the next tap.
    land.addEventListener("touchmove", (event) => this.claimPan(event), { passive: false });
    land.onpointerleave = (event) => {
      // A finger leaves as soon as it is lifted, and its tooltip should stay.
      if (event.pointerType === "mouse") map.clearHighlight();
    };
    // A stroke that comes back starts anew, and paints no line from where it left.
    land.onpointerenter = (event) => {
      if (this.press?.paints) this.position = [event.clientX, event.clientY];
    };
    // A press may end outside the map. The browser cancels one that it takes for scrolling.
    window.addEventListener("pointerup", (event) => this.onUp(event));
    window.addEventListener("pointercancel", () => this.endPress());
    window.addEventListener("wheel", () => map.clearHighlight(), { passive: true });
  }

  onDown(event) {
    if (event.button !== 0) return;
    this.position = [event.clientX, event.clientY];
    // A finger paints only by tapping, so that it can still scroll and pan.
    const paints = this.brush !== undefined && event.pointerType === "mouse" && !event.shiftKey;
    this.press = { start: this.position, paints, isTap: true };
    this.map.clearHighlight();
    if (paints) this.paint(event.target);
  }

  onMove(event) {
    const previous = this.position;
    this.position = [event.clientX, event.clientY];
    if (this.press?.paints) {
      this.paintFrom(previous);
    } else if (this.press) {
      this.drag(previous);
    } else if (event.pointerType !== "touch" && String(previous) !== String(this.position)) {
      // A pointer that has not moved is only over an area because the page scrolled.
      this.pointAt(event);
    }
  }

  claimPan(event) {
    const isPan = this.press?.isTap === false && this.map.viewport.zoom > 1;
    if (isPan && event.cancelable) event.preventDefault();
  }

  onUp(event) {
    this.tap = this.press?.isTap ? { event, paints: !this.press.paints && !event.shiftKey } : undefined;
    this.endPress();
  }

  // A tap acts on its click, since the browser sends none for a touch that only stops the page from scrolling.
  onClick() {
    if (!this.tap) return;
    const { event, paints } = this.tap;
    this.tap = undefined;
    if (paints) {
      this.paint(event.target);
      this.brush?.finish();
    }
    this.pointAt(event);
  }

  endPress() {
    if (this.press) this.brush?.finish();
    this.press = undefined;
  }

  paint(element) {
    const area = this.areaOfElement.get(element);
    if (area !== undefined) this.brush?.paint(area);
  }

  // Paints along the straight line from `start` to the pointer.
  paintFrom(start) {
    const offset = this.position.map((coordinate, axis) => coordinate - start[axis]);
    const sampleCount = Math.ceil(Math.hypot(...offset) / STROKE_SPACING);
    for (let sample = 1; sample <= sampleCount; sample++) {
      const point = start.map((coordinate, axis) => coordinate + (offset[axis] * sample) / sampleCount);
      this.paint(document.elementFromPoint(...point));
    }
  }

  drag(previous) {
    const { viewport } = this.map;
    const [x, y] = this.position;
    const [startX, startY] = this.press.start;
    if (Math.hypot(x - startX, y - startY) > TAP_TOLERANCE) this.press.isTap = false;
    if (viewport.zoom === 1) return;
    const { unitsPerPixel } = viewport;
    viewport.panBy(previous.map((coordinate, axis) => unitsPerPixel * (coordinate - this.position[axis])));
  }

  pointAt(event) {
    const area = this.areaOfElement.get(event.target);
    if (area === undefined) {
      this.map.clearHighlight();
      return;
    }
    this.map.highlight(area);
    this.map.showTooltip(area, event);
  }
}
