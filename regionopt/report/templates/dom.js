// Helpers for the document. The page joins dom.js, divisions.js, map.js and explorer.js into one module.

const byId = (id) => document.getElementById(id);

// Strings among the children become text nodes, so a name is never read as markup.
function htmlElement(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS(byId("land").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Spreading a list into replaceChildren overflows the stack when the list is long.
function setChildren(parent, children) {
  const fragment = new DocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}
