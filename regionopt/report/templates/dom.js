// Helpers for the document.

export const byId = (id) => document.getElementById(id);

// Strings among the children become text nodes, so a name is never read as markup.
export function htmlElement(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS(byId("land").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Spreading a list into replaceChildren overflows the stack when the list is long.
export function setChildren(parent, children) {
  const fragment = new DocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}

export const numberCell = (text) => htmlElement("td", { className: "number" }, text);
