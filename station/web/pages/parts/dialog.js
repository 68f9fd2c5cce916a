// Questions and forms that open over a screen. Safari 15 has no dialog element, so this is one.

import { lastOf } from "../lists.js";
import { alarm, box, button, buttons, el, list, primary } from "./dom.js";
import { form } from "./form.js";

const SETTLE_MS = 350;
const dialogs = [];
let settling = null;

export const hasDialog = () => dialogs.length > 0;

// A wet glove taps twice. Whatever has just come under it must not take the second tap.
export function settle() {
	document.body.classList.add("settling");
	clearTimeout(settling);
	settling = setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

const controls = (node) =>
	[...node.querySelectorAll("button, input")].filter((each) => !each.disabled && each.offsetParent);

// Gives { node, close(answer), closed }. `closed` resolves to the answer.
export function open(heading, ...children) {
	const attributes = { role: "dialog", "aria-modal": "true", "aria-label": heading, tabindex: -1 };
	const node = el("div", attributes, el("h2", {}, heading), children);
	const [backdrop, opener, dialog] = [box("backdrop", node), document.activeElement, { node }];
	dialog.closed = new Promise((resolve) => {
		dialog.close = (answer) => {
			if (!node.isConnected) return;
			dialogs.splice(dialogs.indexOf(dialog), 1);
			backdrop.remove();
			opener?.focus({ preventScroll: true });
			settle();
			resolve(answer);
		};
	});
	dialogs.push(dialog);
	document.body.append(backdrop);
	(controls(node)[0] ?? node).focus();
	settle();
	return dialog;
}

// The keyboard stays in the top dialog: Tab goes round it, and Escape closes it.
addEventListener("keydown", (event) => {
	const top = lastOf(dialogs);
	if (top && event.key === "Escape") top.close();
	if (!top || event.key !== "Tab") return;
	const stops = event.shiftKey ? controls(top.node).reverse() : controls(top.node);
	if (stops.slice(0, -1).includes(document.activeElement)) return;
	event.preventDefault();
	stops[0].focus();
});
addEventListener("focusin", (event) => {
	const node = lastOf(dialogs)?.node;
	if (node && !node.contains(event.target)) node.focus();
});

// Resolves to whether the answer was yes. Going back is first, so that Enter does not agree.
export function confirm(heading, lines, yes) {
	const dialog = open(
		heading,
		lines.length > 0 && list(lines),
		buttons(
			button("Go back", () => dialog.close()),
			primary(yes, () => dialog.close(true)),
		),
	);
	return dialog.closed.then(Boolean);
}

// `save(values)` may return a complaint to show, or false to stay open without one.
export function ask(heading, fields, initial, save, { label = "Save", before } = {}) {
	const entry = form(fields, initial);
	const complaint = alarm();
	let isSaving = false;
	async function onsubmit(event) {
		event.preventDefault();
		if (isSaving || !dialog.node.isConnected) return;
		isSaving = true;
		const outcome = await save(entry.values());
		isSaving = false;
		if (outcome === undefined) dialog.close();
		else complaint.textContent = outcome || "";
	}
	const actions = buttons(
		button("Cancel", () => dialog.close()),
		el("button", { class: "primary" }, label),
	);
	const dialog = open(heading, before, el("form", { onsubmit }, entry.node, box("foot", complaint, actions)));
}
