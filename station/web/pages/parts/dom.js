// Builds the page from elements and text nodes, never from markup, so that text stays text.
// A child that is false, null or undefined is left out.

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function fill(node, attributes, children) {
	for (const [name, value] of Object.entries(attributes)) {
		if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
		else if (value || value === 0 || value === "") node.setAttribute(name, value === true ? "" : value);
	}
	node.append(...shown(children));
	return node;
}

export const el = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
	fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const card = (id, title, ...children) =>
	el("section", { id, class: "card" }, el("h2", {}, title), children);
export const button = (label, onclick, attributes = {}) =>
	el("button", { type: "button", onclick, ...attributes }, label);
export const primary = (label, onclick, more) => button(label, onclick, { class: "primary", ...more });
export const box = (style, ...children) => el("div", { class: style }, children);
export const span = (style, ...text) => el("span", { class: style }, text);
export const buttons = (...children) => box("buttons", children);
export const big = (text) => span("big", text);
export const small = (text) => el("small", {}, text);
export const quiet = (...text) => el("p", { class: "quiet" }, text);
export const warning = (text) => el("p", { class: "bad" }, text);
export const alarm = (text) => el("p", { class: "bad", role: "alert" }, text);
export const div = (...children) => el("div", {}, children);
export const paragraph = (...text) => el("p", {}, text);
const bullet = (text) => el("li", {}, text);
export const list = (lines) => el("ul", {}, lines.map(bullet));

// A line of a list with its buttons. `key` must change whenever what the buttons act on does.
export const line = (key, text, ...actions) =>
	el("div", { class: "line", "data-key": key }, div(text), actions);

// Each row is its heading and then its cells.
export function table(headings, rows) {
	const heading = (text) => el("th", { scope: "col" }, text);
	const cell = (text, index) => (index ? el("td", {}, text) : el("th", { scope: "row" }, text));
	const row = (cells) => el("tr", {}, cells.map(cell));
	const head = headings && el("thead", {}, el("tr", {}, headings.map(heading)));
	return el("table", {}, head, el("tbody", {}, rows.map(row)));
}

export function setText(node, text) {
	if (node.textContent !== text) node.textContent = text;
}

// Show these children, changing only what differs: a button replaced under a finger loses its tap.
export function patch(parent, ...children) {
	const fresh = shown(children);
	const old = [...parent.childNodes];
	fresh.forEach((node, index) => {
		const was = old[index];
		const isText = !(node instanceof Node);
		if (!was) parent.append(node);
		else if (isText && was instanceof Text) setText(was, `${node}`);
		else if (isText) was.replaceWith(node);
		else if (was.isEqualNode(node)) return;
		else if (was.matches?.("section, div") && was.cloneNode().isEqualNode(node.cloneNode()))
			patch(was, ...node.childNodes);
		else was.replaceWith(node);
	});
	for (const extra of old.slice(fresh.length)) extra.remove();
}
