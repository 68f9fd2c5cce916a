// Questions and forms that open over a screen. Safari 15 has no <dialog> element.

import { lastOf } from "../lists.js";
import { alarm, box, button, buttons, el, list, primary } from "./dom.js";
import { form } from "./form.js";

const SETTLE_MS = 350;
const dialogs = [];
let settling = null;

export const hasDialog = () => dialogs.length > 0;

// Ignore taps for a moment. A wet glove taps twice, and must not hit what has just appeared.
export function settle() {
	document.body.classList.add("settling");
	clearTimeout(settling);
	settling = setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

const controls = (node) =>
	[...node.querySelectorAll("button, input")].filter((control) => !control.disabled && control.offsetParent);

// Returns { node, close(answer), closed }. `closed` resolves to the answer.
function open(heading, ...children) {
	const attributes = { role: "dialog", "aria-modal": "true", "aria-label": heading, tabindex: -1 };
	const node = el("div", attributes, el("h2", {}, heading), children);
	const backdrop = box("backdrop", node);
	const opener = document.activeElement;
	const dialog = { node };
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

// The keyboard stays in the top dialog: Tab cycles through it, and Escape closes it.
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

// A dialog with a Close button, and any `actions` beside it.
export function show(heading, body, actions) {
	const close = button("Close", () => dialog.close());
	const dialog = open(heading, body, box("foot", buttons(close, actions)));
	return dialog;
}

// Resolves to whether the answer was yes. "Go back" comes first, so that Enter does not agree.
export async function confirm(heading, lines, yes, onYes) {
	const answers = [button("Go back", () => dialog.close(false)), primary(yes, () => dialog.close(true))];
	const dialog = open(heading, lines.length > 0 && list(lines), buttons(answers));
	const isYes = Boolean(await dialog.closed);
	if (isYes) onYes?.();
	return isYes;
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
	const cancel = button("Cancel", () => dialog.close());
	const actions = buttons(cancel, el("button", { class: "primary" }, label));
	const dialog = open(heading, before, el("form", { onsubmit }, entry.node, box("foot", complaint, actions)));
}
