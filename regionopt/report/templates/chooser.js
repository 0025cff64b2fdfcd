// Choosing among a frontier's divisions: the slider, the curve, and the address that remembers the choice.

import { divisionAt } from "./data.js";
import { byId } from "./dom.js";

export class Chooser {
  constructor(explorer) {
    this.explorer = explorer;
    this.data = explorer.data;
    const slider = byId("slider");
    slider.oninput = () => this.choose(slider.valueAsNumber);
    const curve = byId("curve");
    curve.onclick = (event) => this.choose(this.nearestOnCurve(event));
    curve.onpointermove = (event) => this.moveMarker(byId("aimed"), this.nearestOnCurve(event));
    window.addEventListener("hashchange", () => this.showRemembered());
    this.showRemembered();
  }

  // The address ends in "#division=7" for the seventh from the strictest.
  showRemembered() {
    const position = Number(new URLSearchParams(location.hash.slice(1)).get("division")) - 1;
    this.show(position in this.data.steps ? position : Number(byId("slider").defaultValue));
  }

  choose(position) {
    this.show(position);
    try {
      history.replaceState(null, "", `#division=${position + 1}`);
    } catch (error) {
      // A page inside a mail viewer or a notebook may not change its address.
      if (error.name !== "SecurityError") throw error;
    }
  }

  show(position) {
    const step = this.data.steps[position];
    byId("slider").value = position;
    byId("slider").setAttribute("aria-valuetext", step.keyFigures.map((figure) => figure.join(" ")).join(", "));
    this.moveMarker(byId("chosen"), position);
    this.explorer.show(divisionAt(this.data, position), step);
  }

  moveMarker(circle, position) {
    const [x, y] = this.data.plotPositions[position];
    circle.setAttribute("cx", x);
    circle.setAttribute("cy", y);
  }

  // The position of the division that is drawn nearest to the pointer.
  nearestOnCurve(event) {
    const screenToPlot = byId("curve").getScreenCTM().inverse();
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(screenToPlot);
    const distances = this.data.plotPositions.map(([x, y]) => Math.hypot(x - pointer.x, y - pointer.y));
    return distances.reduce((best, distance, position) => (distance < distances[best] ? position : best), 0);
  }
}
