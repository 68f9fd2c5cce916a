// Taking back this tablet's latest fish, one after another, even after the browser was closed.

import { takeBack } from "../link/outbox.js";
import { recent, remember } from "../link/recent.js";
import { changed } from "../link/state.js";
import { local } from "../link/time.js";
import { lastOf } from "../lists.js";
import { confirm } from "./dialog.js";
import { box, button, el, patch, small } from "./dom.js";
import { signal } from "./feedback.js";
import { describe } from "./kinds.js";

// Undo always takes back what is written beside it. Each screen has its own list.
export function undoer(screen, { asks = false } = {}) {
	const [last, control] = [el("div", { role: "status" }), button("Undo", undo)];
	let undone = null;

	async function undo() {
		const record = lastOf(recent(screen));
		if (!record) return;
		if (asks && !(await confirm("Take back this fish?", [describe(record)], "Take it back"))) return;
		undone = record;
		takeBack(record);
		signal("undo");
	}

	return {
		node: box("last", control, last),
		undo,
		remember(record) {
			remember(screen, record);
			undone = null;
			changed();
		},
		update() {
			const record = lastOf(recent(screen));
			const heading = undone
				? `Took back ${describe(undone)}.`
				: record && `Last, at ${local(record.time).slice(11)}`;
			control.disabled = !record;
			patch(
				last,
				heading && small(heading),
				record && (undone ? `Now last: ${describe(record)}` : describe(record)),
			);
		},
	};
}
