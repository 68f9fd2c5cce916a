// Builds the page from elements and text nodes, never from markup, so that text stays text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export function el(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function card(id, title, ...children) {
  return el("section", { id, class: "card" }, el("h2", {}, title), ...children);
}

// Each row is its heading and then its cells.
export function table(headings, rows) {
  const heading = (text) => el("th", { scope: "col" }, text);
  const row = ([first, ...cells]) =>
    el("tr", {}, el("th", { scope: "row" }, first), cells.map((cell) => el("td", {}, cell)));
  return el(
    "table",
    {},
    headings && el("thead", {}, el("tr", {}, headings.map(heading))),
    el("tbody", {}, rows.map(row)),
  );
}
