// The entry point of a page that shows divisions.

import { Chooser } from "./chooser.js";
import { divisionAt, unpackPage } from "./data.js";
import { byId } from "./dom.js";
import { Explorer } from "./explorer.js";

const data = await unpackPage(byId("data").textContent);
export const explorer = new Explorer(data);
document.body.classList.add("ready");
if (data.steps.length > 1) {
  new Chooser(explorer);
} else {
  explorer.show(divisionAt(data, 0), data.steps[0]);
}
