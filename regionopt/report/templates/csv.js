// Saving a division as CSV.

import { htmlElement } from "./dom.js";

// How long the browser gets to start a download before its URL is released.
const DOWNLOAD_MILLISECONDS = 60_000;

export function download(division) {
  const href = URL.createObjectURL(toCsv(division));
  htmlElement("a", { href, download: "division.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

// The same bytes as division.csv: an apostrophe before what looks like a formula, and a byte-order mark for Excel.
function toCsv({ data, labels, numberOfLabel, partOf }) {
  const formula = new RegExp(`^(?:${data.formula})`);
  const cell = (text) => {
    const escaped = formula.test(text) ? `'${text}` : text;
    const needsQuotes = /[",\r\n]/.test(escaped);
    return needsQuotes ? `"${escaped.replaceAll('"', '""')}"` : escaped;
  };
  const row = (id, area) => {
    const { closed, name } = partOf[area];
    const cells = [cell(id), cell(data.names[area]), numberOfLabel.get(labels[area]), closed ? "closed" : cell(name)];
    return `${cells.join(",")}\r\n`;
  };
  const text = `id,name,region,region_name\r\n${data.ids.map(row).join("")}`;
  const byteOrderMark = /\P{ASCII}/u.test(text) ? "\ufeff" : "";
  return new Blob([byteOrderMark, text], { type: "text/csv" });
}
